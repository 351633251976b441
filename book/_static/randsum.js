// What the book adds to its theme: for a phone, for the keyboard, and for reading from a folder.

// A page opened from a folder cannot download a file beside it, but it can run a script.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function downloadFromAFolder(link) {
  link.addEventListener("click", (event) => {
    if (location.protocol != "file:") return;
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  });
}

// A figure opens at its full size, in a dialog that scrolls.
function makeEnlargeable(image) {
  const button = Object.assign(document.createElement("button"), { className: "enlarge", title: "Enlarge" });
  (image.closest("a.image-reference") ?? image).replaceWith(button);
  button.append(image);
  button.addEventListener("click", () => {
    const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
    dialog.innerHTML = "<button autofocus>Close</button>";
    dialog.append(Object.assign(new Image(), { src: image.src, alt: image.alt }));
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
  });
}

// Plotly's slider knows only the pointer, so its frame takes the keys.
function addKeys(frame) {
  const plot = frame.querySelector(".plotly-graph-div");
  const slider = () => plot.layout.sliders[0];
  const announce = () => {
    const { active, steps } = slider();
    frame.ariaValueMax = steps.length - 1;
    frame.ariaValueNow = active;
    frame.ariaValueText = steps[active].label;
  };
  frame.addEventListener("keydown", async (event) => {
    const { active, steps } = slider();
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -Infinity, End: Infinity };
    if (!(event.key in moves)) return;
    event.preventDefault();
    event.stopPropagation(); // Sphinx may turn the page on an arrow key
    const next = Math.min(Math.max(active + moves[event.key], 0), steps.length - 1);
    await Plotly.update(plot, steps[next].args[0], { "sliders[0].active": next });
    announce();
  });
  plot.on("plotly_sliderchange", announce);
  announce();
}

// What is too wide for its box says so, and can be scrolled by the keyboard.
const widths = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const scrolls = target.scrollWidth > target.clientWidth + 1;
    target.classList.toggle("scrolls", scrolls);
    if (scrolls) target.tabIndex = 0;
  }
});

// The search quotes a page's source, where a formula is still LaTeX.
function keepLatexOutOfSearch() {
  const toText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const formula of page.querySelectorAll(".math")) {
      const tex = formula.textContent.trim().slice(2, -2);
      formula.replaceWith(formula.tagName == "SPAN" && !/[\\{^_]/.test(tex) ? tex : "…");
    }
    return toText(page.documentElement.outerHTML, anchor);
  };
}

// A result of the search tells its page which words to mark.
function passOnSearchWords(event) {
  const link = event.target.closest("#search-results a");
  const words = new URLSearchParams(location.search).get("q");
  if (link && words) link.search = new URLSearchParams({ highlight: words });
}

// Sphinx marks nothing on a page that has the search loaded, and this theme loads it on all of them.
async function showSearchWords() {
  const words = new URLSearchParams(location.search).get("highlight");
  if (!words) return;
  localStorage.setItem("sphinx_highlight_terms", words); // in place of those of a later search
  SphinxHighlight.highlightSearchWords();
  await new Promise((resolve) => setTimeout(resolve, 50));
  const marks = [...document.querySelectorAll("article .highlighted:not(.math *, .toggle-hidden *)")];
  const phrase = words.toLowerCase().trim();
  const best = marks.find((mark) => mark.parentElement.textContent.toLowerCase().includes(phrase));
  if (!location.hash) (best ?? marks[0])?.scrollIntoView({ behavior: "instant", block: "center" });
}

// On a phone the contents are a drawer, which would stay open over the chosen section.
function closeTheContents(event) {
  event.target.closest("a[href*='#']")?.closest("dialog")?.close();
}

document.addEventListener("click", closeTheContents);
document.addEventListener("pointerdown", passOnSearchWords);
document.addEventListener("focusin", passOnSearchWords);

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".rerun a").forEach(downloadFromAFolder);
  document.querySelectorAll("article img").forEach(makeEnlargeable);
  if (typeof Search != "undefined") keepLatexOutOfSearch();
});

window.addEventListener("load", async () => {
  document.querySelectorAll("figure.slider [role=slider]").forEach(addKeys);
  await window.MathJax?.startup?.promise;
  showSearchWords(); // only now, since a mark inside a formula would spoil its LaTeX
  const boxes = "div.math mjx-container, span.math, .cell_output, .cell_output .output, .pst-scrollable-table-container";
  document.querySelectorAll(boxes).forEach((box) => widths.observe(box));
});
