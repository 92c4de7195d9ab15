// The open link's path, with the stretches that are not clear and the spot being pointed at.

import { h } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { faults, isCurrent } from "../hop/link.js";
import { spotAt, trackOf } from "../hop/spots.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { badge, beside, cornersOf } from "./parts.js";

const BADGE_PX = 18; // from its middle, with its shadow
const WITHIN_REACH_PX = 14;

export function showRoute(map) {
  const lines = L.layerGroup().addTo(map);
  const add = (points, className) =>
    lines.addLayer(L.polyline(points, { className, pane: "route", interactive: false }));
  let [tracks, drawnFor, shown] = [[], "", ""];

  watch(["link", "answer", "typos"], () => {
    const corners = cornersOf(state.link);
    if (isCurrent()) drawnFor = corners.join();
    // While a mast moves the last stretches may stay; once a site has moved they are elsewhere.
    const holds = state.drawing && drawnFor === corners.join() && !faults().length;
    const legs = holds && corners.length ? state.drawing.legs : [];
    const turned = (track) => track.map(([lat, lon]) => [lat, beside(lon, corners[0][1])]);
    tracks = legs.map((leg) => ({ leg, points: turned(trackOf(leg)) }));

    const wanted = JSON.stringify([corners, legs.map((leg) => leg.stretches)]);
    if (wanted === shown) return;
    shown = wanted;
    lines.clearLayers();
    const path = legs.length ? tracks.flatMap(({ points }) => points) : corners;
    add(path, "casing");
    add(path, legs.length ? "route" : "route pending");
    for (const leg of legs) {
      for (const stretch of leg.stretches) {
        const points = turned(trackOf(leg, stretch));
        if (stretch.verdict !== "obstructed") add(points, "casing wide");
        add(points, `stretch ${stretch.verdict}`);
      }
    }
  });

  ringHiddenStretches(map, () => tracks);

  const icon = badge(h("span", { class: "spot" }), 14);
  const probe = L.marker([0, 0], { icon, interactive: false, keyboard: false });
  watch(["probeKm", "answer"], () => {
    if (state.probeKm === null || !tracks.length) return probe.remove();
    const { lat, lon } = spotAt(state.drawing.legs, state.probeKm);
    return probe.setLatLng([lat, beside(lon, tracks[0].points[0][1])]).addTo(map);
  });
  map.on("mousemove", ({ layerPoint }) => update({ probeKm: nearestKm(map, tracks, layerPoint) }));
  map.on("mouseout", () => update({ probeKm: null }));
}

/** Rings a site in the color of any stretch that lies wholly under its badge. */
function ringHiddenStretches(map, tracks) {
  const rings = L.layerGroup().addTo(map);
  const draw = () => {
    rings.clearLayers();
    for (const { leg, points } of tracks()) {
      for (const site of [points[0], points.at(-1)]) {
        const isUnder = ([lat, lon]) =>
          map.project([lat, beside(lon, site[1])]).distanceTo(map.project(site)) < BADGE_PX;
        const isHidden = (stretch) => trackOf(leg, stretch).every(isUnder);
        const { verdict } = leg.stretches.findLast(isHidden) ?? {}; // the gravest come last
        const style = { className: `stretch halo ${verdict}`, pane: "route", interactive: false };
        if (verdict) rings.addLayer(L.circleMarker(site, { ...style, radius: BADGE_PX }));
      }
    }
  };
  watch(["link", "answer", "typos"], draw);
  map.on("zoomend", draw);
}

/** Returns the distance along the path of the point under the pointer, if there is one. */
function nearestKm(map, tracks, pointer) {
  let best = { gap: WITHIN_REACH_PX, km: null };
  for (const { leg, points } of tracks) {
    const pixels = points.map((point) => map.project(point).subtract(map.getPixelOrigin()));
    const [start, end] = [L.latLng(points[0]), L.latLng(points.at(-1))];
    const [firstKm, lastKm] = [leg.distance_km[0], leg.distance_km.at(-1)];
    for (let n = 1; n < pixels.length; n++) {
      const foot = L.LineUtil.closestPointOnSegment(pointer, pixels[n - 1], pixels[n]);
      const gap = foot.distanceTo(pointer);
      if (gap >= best.gap) continue;
      const share = start.distanceTo(map.layerPointToLatLng(foot)) / start.distanceTo(end);
      best = { gap, km: firstKm + Math.min(share, 1) * (lastKm - firstKm) };
    }
  }
  return best.km;
}
