// Tables of results.

import { h } from "../core/dom.js";

/** Returns a table whose first column holds labels. Rows that are false are left out. */
export function table(headings, rows) {
  const head =
    headings &&
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        headings.map((text) => h("th", { scope: "col" }, text)),
      ),
    );
  const row = ([label, ...cells]) =>
    h(
      "tr",
      { class: label.isStressed && "stressed" },
      h("th", { scope: "row" }, label.text ?? label),
      cells.map((cell) => h("td", {}, cell)),
    );
  return h("table", {}, head, h("tbody", {}, rows.filter(Boolean).map(row)));
}

/** Marks a row's label as that of a sum, or of the one that counts. */
export const stressed = (text) => ({ text, isStressed: true });

/**
 * Returns a maker of rows that compare some documents. `write` gets each value and its document.
 * A row without any value is left out.
 */
export function across(...documents) {
  return (label, pick, write) => {
    const values = documents.map(
      (each) => each && (typeof pick === "string" ? each[pick] : pick(each)),
    );
    const cells = values.map((value, n) => (value == null ? "–" : write(value, documents[n])));
    return values.some((value) => value != null) && [label, ...cells];
  };
}

export const note = (...text) => h("p", { class: "hint" }, text);
