// The values of a link's fields in words, for showing how two versions differ.

import { fieldName, spoken, unitOf } from "../core/fields.js";
import { isTable } from "../core/paths.js";
import { counted, tidy, unitFor } from "../core/units.js";

const MOST_ITEMS = 3;

export function valueText(value, path) {
  if (value === undefined || value.length === 0) return "none";
  if (Array.isArray(value)) {
    const isBrief = value.length <= MOST_ITEMS && value.every(isTable);
    return isBrief ? value.map(tableText).join("; ") : counted(value.length, "item");
  }
  if (isTable(value)) return tableText(value);
  if (typeof value !== "number") {
    return /(name|mode|label)$/.test(path) ? value : spoken(String(value));
  }
  const { symbol = "", size } = unitFor(unitOf(path));
  const shown = size === 1 ? tidy(Number(value.toFixed(6))) : Number((value / size).toFixed(2));
  return `${shown} ${symbol}`.trim();
}

/** Names a thing, and gives those of its figures that are set. */
function tableText({ name, label, kind, ...fields }) {
  const figures = Object.entries(fields)
    .filter(([, value]) => value && typeof value !== "object")
    .map(([key, value]) => `${fieldName(key).toLowerCase()} ${valueText(value, key)}`);
  const title = name ?? label ?? (kind && spoken(kind));
  return [title, ...figures].filter(Boolean).join(", ") || "set";
}
