// The open link's sites, which move by dragging or by the arrow keys.

import { fill, h, isolated } from "../core/dom.js";
import { valueAt } from "../core/paths.js";
import { state, watchValues } from "../core/state.js";
import { moveSite, siteFields, siteLabel, standsOn } from "../hop/link.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { badge, placesOf, positionOf } from "./parts.js";

export const STEPS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export function showSites(map) {
  const markers = new Map();
  const causes = () => [
    state.link.profile,
    ...siteFields(state.link).flatMap((field) => {
      const { lat, lon, name } = valueAt(state.link, field);
      return [field, lat, lon, name, standsOn(field)];
    }),
  ];
  watchValues(["link", "drawing"], causes, () => {
    const places = placesOf(state.link);
    for (const [field, marker] of markers) {
      if (!places.has(field) && markers.delete(field)) marker.remove();
    }
    for (const [field, place] of places) {
      if (!markers.has(field)) markers.set(field, addMarker(map, field, place));
      const marker = markers.get(field);
      if (!marker.isDragged) marker.setLatLng(place);
      if (state.link.profile || standsOn(field)) marker.dragging.disable();
      else marker.dragging.enable();

      const { name } = valueAt(state.link, field);
      const tag = fill(marker.getElement().querySelector(".tag"), name && isolated(name));
      // A name stands on the side away from the path.
      const other = places.get(field === "a" ? "b" : "a");
      tag.classList.toggle("above", Boolean(other) && other[0] < place[0]);
    }
  });
}

function addMarker(map, field, place) {
  const label = siteLabel(field);
  const icon = badge(h("span", { class: "site" }, label, h("span", { class: "tag" })));
  const precedence = ["a", "b"].includes(field) ? -1 : 0;
  const marker = L.marker(place, {
    icon,
    precedence,
    draggable: true,
    autoPan: true,
    zIndexOffset: 500,
  });
  marker.addTo(map).on({
    dragstart: () => Object.assign(marker, { isDragged: true }),
    drag: () => moveSite(field, positionOf(marker.getLatLng())),
    dragend: () => Object.assign(marker, { isDragged: false }),
  });
  const element = marker.getElement();
  element.setAttribute("aria-label", `Site ${label}. Arrow keys move it.`);
  element.addEventListener("keydown", (event) => {
    if (!STEPS[event.key] || state.link.profile) return;
    event.preventDefault();
    event.stopPropagation();
    const step = L.point(STEPS[event.key]).multiplyBy(event.shiftKey ? 20 : 2);
    const to = map.unproject(map.project(marker.getLatLng()).add(step));
    moveSite(field, positionOf(to));
    map.panInside(to, { padding: [30, 30] });
  });
  return marker;
}
