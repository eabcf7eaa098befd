// A search shows the glossary's entries first, and each other result opens at the words that were sought.
// It uses the stemmer and the highlighter that Sphinx puts on every page.
{
  const SOUGHT = "find"; // in a result's address, as browsers differ on sharing storage between files
  const FOLDED = "details:not([open])";

  const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}_]+(?:-\d+|-k\b)?/gu) ?? [];
  const stemOf = (word) => new Stemmer().stemWord(word).replace(/se$/, ""); // alone, it parts "bus" from "buses"
  const stemsOf = (text) => wordsOf(text).map(stemOf);

  /** The entries with a term that has all the query's words, the closest first. publish/site.py lists them. */
  const entriesFor = (query) => {
    const sought = stemsOf(query);
    const spareWords = (term) => {
      const stems = stemsOf(term);
      return sought.length && sought.every((stem) => stems.includes(stem)) ? stems.length - sought.length : Infinity;
    };
    return GLOSSARY.map((entry) => ({ ...entry, spare: Math.min(...entry.terms.map(spareWords)) }))
      .filter((entry) => entry.spare < Infinity)
      .sort((a, b) => a.spare - b.spare);
  };

  const showEntries = (results, query) => {
    const list = document.createElement("dl");
    list.className = "glossary-results";
    for (const { terms, address, meaning } of entriesFor(query)) {
      const link = list.appendChild(document.createElement("dt")).appendChild(document.createElement("a"));
      link.href = address;
      link.textContent = terms.join(", ");
      list.appendChild(document.createElement("dd")).textContent = meaning;
    }
    if (list.children.length) results.prepend(list);
  };

  const termAt = (hash) =>
    GLOSSARY.flatMap((entry) => entry.terms).find((term) => hash === `#term-${term.replace(/[^\w]+/g, "-")}`) ?? "";

  /** Sphinx adds its results one by one. Those with an anchor already lead to the right place. */
  const passOn = (results, query) => {
    const mark = () => {
      for (const link of results.querySelectorAll("ul.search a")) {
        if (!link.hash) link.search = new URLSearchParams({ [SOUGHT]: query });
        if (link.hash.startsWith("#term-")) link.dataset.term = termAt(link.hash);
      }
    };
    new MutationObserver(mark).observe(results, { childList: true, subtree: true });
    mark();
  };

  const goToWords = (query) => {
    const article = document.querySelector("article");
    const blocks = [...article.querySelectorAll("h1, h2, h3, p, dt, th, td, figcaption, pre")].filter(
      (block) => !block.closest("gridtweak-explorer"),
    );
    // The search matches stems, so the page may have other forms of a word, or have it only inside a longer one.
    const present = [...new Set(blocks.flatMap((block) => wordsOf(block.textContent)))];
    for (const word of wordsOf(query).filter((word) => !stopwords.includes(word))) {
      const forms = present.filter((each) => each[0] === word[0] && stemOf(each) === stemOf(word));
      for (const form of forms.length ? forms.sort((a, b) => b.length - a.length) : [word]) {
        for (const block of blocks) _highlightText(block, form, "highlighted");
      }
    }
    const marks = [...article.querySelectorAll(".highlighted")];
    const first = marks.find((mark) => !mark.closest(FOLDED)) ?? marks[0];
    while (first?.closest(FOLDED)) first.closest(FOLDED).open = true;
    first?.scrollIntoView({ block: "center", behavior: "instant" });
  };

  addEventListener("load", async () => {
    const given = new URLSearchParams(location.search);
    const results = document.getElementById("search-results");
    if (results && given.has("q")) {
      showEntries(results, given.get("q"));
      passOn(results, given.get("q"));
    } else if (given.has(SOUGHT)) {
      history.replaceState(history.state, "", location.pathname + location.hash);
      await window.MathJax?.startup?.promise; // or a mark could split an equation
      goToWords(given.get(SOUGHT));
    }
  });
}
