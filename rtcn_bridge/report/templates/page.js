"use strict";
// On paper, what is folded away is opened unless it would fill pages.
addEventListener("beforeprint", () =>
  document.querySelectorAll("details:not(#health *, #inputs *)").forEach((d) => {
    d.open ||= d.querySelectorAll(":scope > * > li, :scope > table tr").length <= 40;
  }),
);
const table = document.getElementById("listing");
if (table) {
  const body = table.tBodies[0];
  const [search, count] = ["search", "count"].map((id) => document.getElementById(id));
  const [input, showAll] = [search.querySelector("input"), count.querySelector("button")];
  const folded = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = (row) => [...row.cells].map((cell) => cell.textContent).join(" ");
  const rows = [...body.rows].map((row) => ({ row, words: folded(wordsOf(row)) }));
  const collator = new Intl.Collator(undefined, { numeric: true });
  let limit = body.querySelectorAll("tr:not([hidden])").length;

  const show = () => {
    const wanted = folded(input.value).split(/\s+/);
    const matches = rows.filter(({ words }) => wanted.every((word) => words.includes(word)));
    const shown = document.createDocumentFragment();
    for (const { row } of matches.slice(0, limit)) shown.appendChild(row).hidden = false;
    const [some, all] = [shown.childElementCount, matches.length].map((n) => n.toLocaleString("en"));
    body.replaceChildren(shown);
    showAll.hidden = some === all;
    count.firstChild.value = !matches.length ? "Nothing matches." : some === all ? "" : `The first ${some} of ${all} rows.`;
  };

  const sort = (heading) => {
    const column = heading.cellIndex;
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    for (const entry of rows) {
      const cell = entry.row.cells[column];
      entry.key = column ? Number(cell.dataset.key) : cell.firstChild.textContent;
    }
    // Empty cells come last either way.
    const byNumber = (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
    rows.sort((a, b) => (column ? byNumber(a.key, b.key) : sign * collator.compare(a.key, b.key)));
    show();
  };

  for (const heading of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sort(heading));
    heading.append(button);
  }
  input.addEventListener("input", show);
  showAll.addEventListener("click", () => {
    limit = rows.length;
    show();
  });
  addEventListener("beforeprint", () => document.querySelector(".on-paper") || showAll.click());
  search.hidden = count.hidden = false;
  // The rows stay in the page until someone searches or sorts, so that a saved copy has them all.
  showAll.hidden = limit === rows.length;
  if (!showAll.hidden) count.firstChild.value = `The first ${limit} of ${rows.length.toLocaleString("en")} rows.`;
}
