// The ground, the ray and the Fresnel zone of one leg.

import { svg } from "../core/dom.js";
import { spotAt } from "../hop/spots.js";
import { LineUtil } from "../leaflet/leaflet-src.esm.js";

const UNSEEN_PX = 0.1;

export function drawLeg(frame, leg, marginM) {
  const trace = (heightAt) => runs(frame, leg.distance_km, heightAt);
  const line = (name, found) =>
    svg("path", { class: name, d: found.map((run) => `M${pathData(run)}`).join("") });
  const band = (name, upper, lower = upper.map(floorOf)) => {
    const outlines = upper.map((run, n) => `M${pathData([...run, ...lower[n].toReversed()])}Z`);
    return svg("path", { class: name, d: outlines.join("") });
  };
  const floorOf = (run) => [run[0], run.at(-1)].map(({ x }) => ({ x, y: frame.bottom }));
  const offRay = (share) => trace((n) => leg.ray_m[n] + share * leg.fresnel_radius_m[n]);
  const overTop = (meters) => trace((n) => (leg.top_m[n] === null ? null : leg.top_m[n] + meters));
  const overDoubt = (n) => (leg.top_m[n] === null ? null : leg.top_m[n] + leg.doubt_m[n]);
  const ground = trace((n) => leg.ground_m[n]);
  const water = leg.water_km.flatMap(([start, end]) =>
    trace((n) =>
      start <= leg.distance_km[n] && leg.distance_km[n] <= end ? leg.ground_m[n] : null,
    ),
  );

  return [
    leg.doubt_m?.some(Boolean) && band("doubt", trace(overDoubt), overTop(0)),
    band("ground", ground),
    band(
      "bulge",
      trace((n) => frame.low + leg.bulge_m[n]),
    ),
    leg.top_m.some((top, n) => top > leg.ground_m[n]) && band("clutter", overTop(0), ground),
    line("skyline", ground),
    water.length > 0 && band("water", water),
    marginM > 0 && line("margin", overTop(marginM)),
    band("zone", offRay(1), offRay(-1)),
    svg(
      "g",
      {},
      leg.stretches.map((stretch) => drawStretch(frame, leg, stretch)),
    ),
    line("sixty", offRay(-0.6)),
    line("ray", offRay(0)),
  ];
}

/** Splits a line at its gaps into runs of pixels, without the bends too slight to be seen. */
function runs(frame, distancesKm, heightAt) {
  const found = [[]];
  distancesKm.forEach((km, n) => {
    const meters = heightAt(n);
    if (meters !== null) found.at(-1).push({ x: frame.x(km), y: frame.y(meters) });
    else if (found.at(-1).length) found.push([]);
  });
  return found.filter((run) => run.length).map((run) => LineUtil.simplify(run, UNSEEN_PX));
}

const pathData = (run) =>
  run.map(({ x, y }) => `${Math.round(x * 10) / 10},${Math.round(y * 10) / 10}`).join("L");

/** Shades a gap from top to bottom, and colors the ground where it is too high. */
function drawStretch(frame, leg, { verdict, start_km, end_km }) {
  if (verdict === "unknown") {
    const [x, width] = [frame.x(start_km), Math.max((end_km - start_km) * frame.pxPerKm, 2)];
    return svg("rect", { class: "gap", x, width, y: frame.top, height: frame.bottom - frame.top });
  }
  const distancesKm = [
    start_km,
    ...leg.distance_km.filter((km) => km > start_km && km < end_km),
    end_km,
  ];
  const first = leg.distance_km.findIndex((km) => km > start_km);
  const isEdge = (n) => n === 0 || n === distancesKm.length - 1;
  const topAt = (n) => (isEdge(n) ? spotAt([leg], distancesKm[n]).top_m : leg.top_m[first + n - 1]);
  const outlines = runs(frame, distancesKm, topAt).map((run) => `M${pathData(run)}h0`);
  return svg("path", { class: `stretch ${verdict}`, d: outlines.join("") });
}
