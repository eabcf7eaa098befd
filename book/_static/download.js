// From file://, a browser ignores a link's `download` and shows the file, and a script may not fetch one.
// It may load another script, so publish/site.py leaves a copy of each file as a script that calls saveDownload.
function saveDownload(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

addEventListener("click", (event) => {
  const link = event.target.closest?.("a[download]");
  const root = new URL(document.documentElement.dataset.content_root, location).href;
  if (link?.protocol !== "file:" || !link.href.startsWith(root)) return;
  event.preventDefault();
  const copy = document.createElement("script");
  copy.src = `${root}_static/downloads/${link.href.slice(root.length)}.js`;
  copy.addEventListener("error", () => location.assign(link.href));
  document.head.append(copy);
});
