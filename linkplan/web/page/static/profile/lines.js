// The ground, the ray and the Fresnel zone of one leg.

import { svg } from "../core/dom.js";
import { spotAt } from "../hop/spots.js";

export function drawLeg(frame, leg, marginM) {
  const line = (heights) =>
    runs(frame, leg, heights)
      .map((run) => `M${run.join("L")}`)
      .join("");
  const band = (upper, lower) => {
    const back = runs(
      frame,
      leg,
      lower.map((value, n) => (upper[n] === null ? null : value)),
    );
    const outline = (run, n) => `M${[...run, ...back[n].reverse()].join("L")}Z`;
    return runs(frame, leg, upper).map(outline).join("");
  };
  const path = (name, d) => svg("path", { class: name, d });
  const offRay = (share) => leg.ray_m.map((ray, n) => ray + share * leg.fresnel_radius_m[n]);
  const floor = leg.ray_m.map(() => frame.low);
  const hasClutter = leg.top_m.some((top, n) => top > leg.ground_m[n]);
  const margin = leg.top_m.map((top) => (top === null ? null : top + marginM));

  return [
    path("ground", band(leg.ground_m, floor)),
    path(
      "bulge",
      band(
        leg.bulge_m.map((bulge) => frame.low + bulge),
        floor,
      ),
    ),
    hasClutter && path("clutter", band(leg.top_m, leg.ground_m)),
    path("skyline", line(leg.ground_m)),
    marginM > 0 && path("margin", line(margin)),
    path("zone", band(offRay(1), offRay(-1))),
    leg.stretches.map((stretch) => drawStretch(frame, leg, stretch)),
    path("sixty", line(offRay(-0.6))),
    path("ray", line(leg.ray_m)),
  ];
}

/** Splits a line at its gaps into runs of points. */
function runs(frame, leg, heights) {
  const found = [[]];
  heights.forEach((meters, n) => {
    if (meters !== null) found.at(-1).push(frame.point(leg.distance_km[n], meters));
    else if (found.at(-1).length) found.push([]);
  });
  return found.filter((run) => run.length);
}

/** Shades a gap from top to bottom, and colors the ground where it is too high. */
function drawStretch(frame, leg, { verdict, start_km, end_km }) {
  if (verdict === "unknown") {
    const [x, width] = [frame.x(start_km), Math.max((end_km - start_km) * frame.pxPerKm, 2)];
    return svg("rect", { class: "gap", x, width, y: frame.top, height: frame.bottom - frame.top });
  }
  const edge = (km) => [km, spotAt([leg], km).top_m];
  const inside = leg.distance_km.map((km, n) => [km, leg.top_m[n]]);
  const tops = [
    edge(start_km),
    ...inside.filter(([km]) => km > start_km && km < end_km),
    edge(end_km),
  ];
  const known = tops.filter(([, top]) => top !== null).map((top) => frame.point(...top));
  return known.length > 0 && svg("path", { class: `stretch ${verdict}`, d: `M${known.join("L")}` });
}
