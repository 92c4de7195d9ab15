// The differences between two versions of a link, in words.

import { differences, valueAt } from "../core/paths.js";
import { counted, tidy, unitFor } from "../core/units.js";

const UNITS = { m: "m", km: "km", ghz: "GHz", db: "dB", dbm: "dBm", dbi: "dBi", percent: "%" };
const WORDS = { lat: "latitude", lon: "longitude", agl: "height", a: "A:", b: "B:" };

const unitOf = (path) => UNITS[path.match(/_([a-z]+)$/)?.[1]];

export const changedPaths = (before, after) => Object.keys(differences(before, after));

/** Returns "A: antenna height" for `a.antenna_agl_m`. */
export function fieldName(path) {
  const words = path.split(/[._]/).slice(0, unitOf(path) ? -1 : undefined);
  const name = words.map((word) => WORDS[word] ?? word).join(" ");
  return name[0].toUpperCase() + name.slice(1);
}

export function valueText(link, path) {
  const value = valueAt(link, path);
  if (value === undefined || value.length === 0) return "none";
  if (Array.isArray(value)) return counted(value.length, "item");
  if (typeof value === "object") return value.name ?? value.kind?.replaceAll("_", " ") ?? "set";
  if (typeof value !== "number") return String(value);
  const { symbol = "", size } = unitFor(unitOf(path));
  return `${size === 1 ? tidy(Number(value.toFixed(6))) : Number((value / size).toFixed(2))} ${symbol}`.trim();
}
