// Numbers as the planner reads and types them. Links and results always hold meters.

import { state } from "./state.js";

const FEET = { m: { symbol: "ft", size: 0.3048 }, km: { symbol: "mi", size: 1.609344 } };
/** For the unit "small m": a field that holds meters, but only a few thousandths of one. */
const SMALL = { meters: { symbol: "mm", size: 0.001 }, feet: { symbol: "in", size: 0.0254 } };

/** Returns what is shown in place of one of the API's units, and its size in that unit. */
export function unitFor(symbol) {
  if (symbol === "small m") return SMALL[state.units];
  return (state.units === "feet" && FEET[symbol]) || { symbol, size: 1 };
}

export function number(value, digits = 1) {
  return value
    .toFixed(digits)
    .replace(/^-(?=[0.]+$)/, "")
    .replace("-", "−");
}

/** Writes a value with its unit, or a dash if it is unknown. */
export function quantity(value, unit, digits = 1) {
  if (value == null) return "–";
  const { symbol, size } = unitFor(unit);
  return `${number(value / size, digits)}${symbol === "°" ? "" : "\u00a0"}${symbol}`;
}

export const height = (meters) => quantity(meters, "m");
export const smallSize = (meters) =>
  meters ? quantity(meters, "small m", state.units === "feet" ? 3 : 2) : "";
export const distance = (km) => quantity(km, "km", 2);
export const fresnel = (ratio) => quantity(ratio, "F1", 2);

/** Rounds a needed height up to a tenth of the unit shown, and returns it in meters. */
export function roundedUp(meters) {
  const { size } = unitFor("m");
  return tidy((Math.ceil(tidy((meters / size) * 10)) / 10) * size);
}

/** Drops the binary noise of a conversion. */
export const tidy = (value) => Number(value.toPrecision(12));

export function kText(k) {
  if (typeof k !== "number") return k;
  const thirds = [2, 4].find((count) => Math.abs(k - count / 3) < 1e-3);
  return thirds ? `${thirds}/3` : String(Number(k.toPrecision(3)));
}

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Reads a number with a decimal point or comma. Where it `mayBeLarge`, "1,200" is NaN. */
export function parseNumber(text, mayBeLarge = false) {
  const plain = text.trim().replace("−", "-");
  if (mayBeLarge && /^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) return NaN;
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(plain) ? Number(plain.replace(",", ".")) : NaN;
}

/** Keeps the numbers in a sentence on the same line as their units. */
export const unbroken = (text) =>
  text
    .replace(/(\d) (?=(%|k?m|ft|mi|dB[mi]?|F1|GHz|Mbit\/s|ns|min|h)(?!\w))/g, "$1\u00a0")
    .replaceAll("k = ", "k\u00a0=\u00a0");
