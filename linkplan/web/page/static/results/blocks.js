// Tables and paragraphs, as the service describes them. No label or number is written here.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { unbroken } from "../core/units.js";
import { sketch } from "./sketch.js";

const MOST_BESIDE_A_LABEL = 3; // in a table with more columns, each label has a line to itself
const PARAGRAPHS = { subheading: ["h4"], note: ["p", "hint"], warning: ["p", "note"] };

export function block(given) {
  if (given.kind === "table") return table(given, typeset);
  if (given.kind === "sketch") return sketch(given);
  const [tag, name] = PARAGRAPHS[given.kind] ?? ["p"];
  return h(tag, { class: name }, unbroken(given.text));
}

/** Returns a table whose first column holds labels. `write` makes each cell's content. */
export function table({ heading, rows, align = "right" }, write = (cell) => cell) {
  const others = heading.length - 1;
  const head = heading.map((text) => h("th", { scope: "col" }, text));
  const row = ({ cells: [label, ...cells], stress }) =>
    h(
      "tr",
      { class: stress || false },
      h("th", { scope: "row" }, write(label)),
      cells.map((cell) => h("td", {}, write(cell))),
    );
  const name = others > MOST_BESIDE_A_LABEL ? `${align} stacked` : align;
  const parts = [h("thead", {}, h("tr", {}, head)), h("tbody", {}, rows.map(row))];
  return h("table", { class: name }, parts);
}

export function warningList(warnings) {
  const item = ({ message }) => h("li", {}, icon("check"), h("span", {}, unbroken(message)));
  return h("ul", { class: "warnings" }, warnings.map(item));
}

/** Keeps a number with its sign and unit, and gives a negative quantity a true minus sign. */
export const typeset = (cell) =>
  unbroken(cell)
    .replace(/^([<≤≥≈]) /, "$1\u00a0")
    .replace(/^-(?=[\d.]+(?![\d.,]))/, "−");
