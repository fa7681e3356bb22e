"use strict";
// Cells from a spreadsheet's clipboard, and back. Its HTML comes first, since its plain text loses line breaks or is unclear about quotes.
const clipboard = (() => {
  function parseText(text) {
    const lines = [[]], cell = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|[^\t\n]*)([\t\n]|$)/y;
    text = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
    for (let end = "\t"; end; ) {
      const [whole, quoted, after] = cell.exec(text);
      // A spreadsheet quotes only what needs it. Any other quotes are the cell's own.
      lines.at(-1).push(/[\t\n"]/.test(quoted ?? "") ? quoted.replaceAll('""', '"') : whole.slice(0, whole.length - after.length));
      if ((end = after) === "\n") lines.push([]);
    }
    return lines;
  }

  function textOf(node) {
    if (node.nodeType === Node.TEXT_NODE) return node.data.replace(/[ \t\r\n]+/g, " ").replaceAll("\xa0", " ");
    if (node.nodeName === "BR") return "\n";
    return node.nodeName === "COMMENT" ? "" : [...node.childNodes].map(textOf).join("");
  }

  function parseHtml(html) {
    // The page's policy would report a style sheet, even in a document that is never shown.
    const table = new DOMParser().parseFromString(html.replace(/<style[^]*?<\/style>|<link[^>]*>/gi, ""), "text/html").querySelector("table");
    // Excel closes its table with a hidden row that only sets the widths.
    const rows = [...(table?.rows ?? [])].filter((row) => !/display:\s*none/.test(row.getAttribute("style")) || row.textContent.trim());
    const lines = rows.map(() => []);
    rows.forEach((row, y) => {
      let x = 0;
      for (const cell of row.cells) {
        while (x in lines[y]) x++;
        for (const line of lines.slice(y, y + Math.max(cell.rowSpan, 1))) for (let at = x; at < x + cell.colSpan; at++) line[at] = "";
        lines[y][x] = textOf(cell).replace(/ ?\n ?/g, "\n");
      }
    });
    return lines.length ? lines : null;
  }

  const quote = (cell) => (/[\t\n]|^"/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return {
    read(data) {
      const lines = parseHtml(data.getData("text/html")) ?? parseText(data.getData("text/plain"));
      const width = lines.reduce((most, line) => Math.max(most, line.length), 0);
      return lines.map((line) => Array.from({ length: width }, (_, x) => (line[x] ?? "").trim()));
    },
    asText: (lines) => lines.map((line) => line.map(quote).join("\t")).join("\n"),
    asCsv: (lines) => lines.map((line) => line.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(",")).join("\n"),
  };
})();
