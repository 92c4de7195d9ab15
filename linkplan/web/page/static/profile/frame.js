// The profile's scales and axes.

import { svg } from "../core/dom.js";
import { number, unitFor } from "../core/units.js";

const MARGINS = { left: 58, right: 18, top: 8, bottom: 26 };
const INSET_PX = 14; // keeps the masts off the axes
const HEADROOM_PX = 50; // for the sites' names and the worst point's label

/** Returns the lowest and highest of all that is drawn. */
export function heightRange({ legs, analysis }) {
  let [low, high] = [Infinity, -Infinity];
  for (const leg of legs) {
    leg.ray_m.forEach((ray, n) => {
      const radius = leg.fresnel_radius_m[n];
      const overTop = Math.max(analysis.terrain_margin_m, leg.doubt_m?.[n] ?? 0);
      low = Math.min(low, ray - radius, leg.ground_m[n] ?? low);
      high = Math.max(high, ray + radius, (leg.top_m[n] ?? -Infinity) + overTop);
    });
    high = Math.max(high, ...leg.marks.map((mark) => mark.head_m));
  }
  const span = Math.max(high - low, 10);
  return [low - 0.12 * span, low + span];
}

export class Frame {
  constructor({ width, height }, lengthKm, [low, high]) {
    Object.assign(this, { width, height, lengthKm, low, left: MARGINS.left, top: MARGINS.top });
    this.right = width - MARGINS.right;
    this.bottom = height - MARGINS.bottom;
    this.pxPerKm = (this.right - this.left - 2 * INSET_PX) / lengthKm;
    this.pxPerM = Math.max(this.bottom - this.top - HEADROOM_PX, 1) / (high - low);
  }

  x = (km) => this.left + INSET_PX + km * this.pxPerKm;
  y = (meters) => this.bottom - (meters - this.low) * this.pxPerM;
  kmAt = (x) => Math.min(Math.max((x - this.x(0)) / this.pxPerKm, 0), this.lengthKm);
  point = (km, meters) => `${this.x(km).toFixed(1)},${this.y(meters).toFixed(1)}`;

  axes() {
    const highest = this.low + (this.bottom - this.top - 6) / this.pxPerM;
    const levels = ticks(this.low, highest, 34 / this.pxPerM, "m").map(({ value, text }) => [
      svg("path", { d: `M${this.left},${this.y(value)}H${this.right}` }),
      svg("text", { x: this.left - 6, y: this.y(value) + 4, "text-anchor": "end" }, text),
    ]);
    const distances = ticks(0, this.lengthKm, 75 / this.pxPerKm, "km").map(({ value, text }) => [
      svg("path", { d: `M${this.x(value)},${this.top}V${this.bottom + 4}` }),
      svg("text", { x: this.x(value), y: this.bottom + 17, "text-anchor": "middle" }, text),
    ]);
    return svg("g", { class: "axes" }, levels, distances);
  }
}

/** Returns round values in the reader's unit, at least `leastStep` of the API's unit apart. */
function ticks(from, to, leastStep, unit) {
  const { symbol, size } = unitFor(unit);
  const power = 10 ** Math.floor(Math.log10(leastStep / size));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= leastStep / size) ?? 10);
  const digits = Math.max(-Math.floor(Math.log10(step) + 1e-9), 0);
  const found = [];
  for (let count = Math.ceil(from / size / step); count * step * size <= to; count++) {
    found.push({ value: count * step * size, text: `${number(count * step, digits)} ${symbol}` });
  }
  return found;
}
