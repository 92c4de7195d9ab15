// Sets sites by a click on the map, or by Enter at its center.

import { button, fill, h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { shownProject, state, update, watch } from "../core/state.js";
import { isComplete, moveSite, openBlank } from "../hop/link.js";
import { isPlaced } from "../hop/places.js";
import { addTurn, NEW_REPEATERS } from "../hop/repeaters.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { cornersOf, positionOf } from "./parts.js";
import { keepView } from "./view.js";

const PROMPTS = {
  new: "Click two points on the map to plan a link",
  a: "Click the map to place site A",
  b: "Click the map to place site B",
};
const SNAP_PX = 8;
const OF_A_REPEATER = "Click the map to place the repeater";

export function enablePlacing(map) {
  const container = map.getContainer();
  const prompt = h("p", { class: "prompt", role: "status" });
  container.append(prompt, h("div", { class: "sight" }, icon("aim")));
  const cancel = (event) => {
    event.stopPropagation();
    if (isComplete(state.link)) update({ placing: null });
  };
  watch(["placing", "map"], () => {
    const isBare = state.map?.outlines.length === 0 && !state.map.layers.length;
    const canCancel = state.placing !== "new" && isComplete(state.link);
    container.classList.toggle("placing", Boolean(state.placing));
    fill(
      prompt,
      state.placing && [
        icon("aim"),
        isBare
          ? "Type a position under Sites, and its terrain is fetched"
          : (PROMPTS[state.placing] ?? OF_A_REPEATER),
        canCancel && button({ class: "link", onclick: cancel }, "Cancel"),
      ],
    );
  });
  map.on("click", ({ latlng, originalEvent }) => {
    const isSecondOfTwo = originalEvent.detail > 1;
    if (!isSecondOfTwo) place(savedSiteNear(map, latlng) ?? positionOf(latlng));
  });
  // Leaflet focuses the map by script, so :focus-visible cannot tell a click from a key.
  container.addEventListener("keyup", () => container.classList.add("keyed"));
  container.addEventListener("pointerdown", () => container.classList.remove("keyed"));
  stretchBand(map);
  container.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === container) place(positionOf(map.getCenter()));
  });
  addEventListener(
    "keydown",
    (event) => event.key === "Escape" && state.placing !== "new" && cancel(event),
  );
}

/** Draws a line from A to the pointer until B is placed. */
function stretchBand(map) {
  const band = L.polyline([], {
    className: "route pending",
    pane: "route",
    interactive: false,
  }).addTo(map);
  map.on("mousemove", ({ latlng }) => {
    if (state.placing === "b") band.setLatLngs([...cornersOf(state.link).slice(0, 1), latlng]);
  });
  map.on("mouseout", () => band.setLatLngs([]));
  watch(["placing"], () => band.setLatLngs([]));
}

/** Returns the end of a saved link under the pointer, since most towers carry several links. */
function savedSiteNear(map, latLng) {
  const ends = (state.listing?.links ?? []).flatMap(({ link }) => [link.a, link.b]);
  const gap = ({ lat, lon }) => map.project([lat, lon]).distanceTo(map.project(latLng.wrap()));
  const near = ends.filter((end) => isPlaced(end) && gap(end) < SNAP_PX);
  return near.sort((one, other) => gap(one) - gap(other))[0];
}

function place({ lat, lon, name, ground_m }) {
  const site = { lat, lon, ...(name && { name }), ...(ground_m != null && { ground_m }) };
  if (!state.placing || shownProject()) return;
  if (state.placing === "new") {
    openBlank();
    keepView();
  }
  update({ tab: "sites" });
  if (state.placing in NEW_REPEATERS) {
    addTurn(state.placing, site);
    update({ placing: null });
  } else {
    moveSite(state.placing, site);
  }
}
