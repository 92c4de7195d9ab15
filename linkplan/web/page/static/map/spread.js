// Moves the badges of close sites apart, and ties each to its true place with a line.

import { watch } from "../core/state.js";
import * as L from "../leaflet/leaflet-src.esm.js";

const STEP_PX = 32;
const SIDES = [0, 180, 45, 135, 315, 225, 90, 270].map((degrees) => (degrees * Math.PI) / 180);
/** Where a badge may stand, the best first. */
const SHIFTS = [
  L.point(0, 0),
  ...[1, 2, 3].flatMap((steps) =>
    SIDES.map((side) => L.point(Math.cos(side), -Math.sin(side)).multiplyBy(steps * STEP_PX)),
  ),
];

/** Watchers run in order, so this is mounted after the parts that place the badges. */
export function spreadBadges(map) {
  const ties = L.layerGroup().addTo(map);
  const quiet = { className: "tie", pane: "route", interactive: false };
  const spread = () => {
    const taken = [];
    ties.clearLayers();
    for (const marker of badges(map)) {
      const [element, place] = [marker.getElement(), marker.getLatLng()];
      element.style.translate = "";
      const boxes = [element, ...element.querySelectorAll(".tag:not(:empty)")].map(boxOf);
      const at = (by) => boxes.map(({ min, max }) => L.bounds(min.add(by), max.add(by)));
      const isFree = (by) => !at(by).some((box) => taken.some((other) => box.overlaps(other)));
      const shift = SHIFTS.find(isFree) ?? SHIFTS[0];
      taken.push(...at(shift));
      if (shift === SHIFTS[0]) continue;
      element.style.translate = `${shift.x}px ${shift.y}px`;
      ties.addLayer(L.polyline([place, map.unproject(map.project(place).add(shift))], quiet));
      ties.addLayer(L.circleMarker(place, { ...quiet, radius: 2 }));
    }
  };
  watch(["link", "search", "drawing"], spread);
  map.on("zoomend", spread);
}

/** Returns the markers that have a `precedence`, the lowest first: ends, repeaters, candidates. */
function badges(map) {
  const found = [];
  map.eachLayer((layer) => layer.options.precedence !== undefined && found.push(layer));
  return found.sort((one, other) => one.options.precedence - other.options.precedence);
}

function boxOf(element) {
  const { left, top, right, bottom } = element.getBoundingClientRect();
  return L.bounds([left, top], [right, bottom]);
}
