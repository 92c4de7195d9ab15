// The differences between two versions of a link, in words.

import { spoken, unitOf } from "../core/fields.js";
import { differences, valueAt } from "../core/paths.js";
import { counted, tidy, unitFor } from "../core/units.js";

export const changedPaths = (before, after) => Object.keys(differences(before, after));

export function valueText(link, path) {
  const value = valueAt(link, path);
  if (value === undefined || value.length === 0) return "none";
  if (Array.isArray(value)) return counted(value.length, "item");
  if (typeof value === "object") return value.name ?? spoken(value.kind ?? "set");
  if (typeof value !== "number") return /(name|mode)$/.test(path) ? value : spoken(String(value));
  const { symbol = "", size } = unitFor(unitOf(path));
  return `${size === 1 ? tidy(Number(value.toFixed(6))) : Number((value / size).toFixed(2))} ${symbol}`.trim();
}
