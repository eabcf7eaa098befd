// On a phone, Contents is a dialog. It would stay open over the section that the reader chose.
addEventListener("click", (event) => {
  event.target.closest?.("a[href^='#']")?.closest("dialog")?.close();
});
