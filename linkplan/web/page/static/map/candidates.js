// The sites that a repeater search found, and the route of a site or a fix under the pointer.

import { h } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { applyCandidate, isApplied } from "../hop/search.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { badge, cornersOf } from "./parts.js";

export function showCandidates(map) {
  const markers = L.layerGroup().addTo(map);
  const legs = L.polyline([], { className: "preview", pane: "route", interactive: false }).addTo(
    map,
  );

  watch(["search", "link"], () => {
    markers.clearLayers();
    for (const candidate of state.search?.candidates ?? []) {
      if (isApplied(candidate)) continue;
      const icon = badge(h("span", { class: "candidate" }, String(candidate.rank)), 24);
      const title = `Use repeater site ${candidate.rank}`;
      L.marker(cornersOf(candidate.link)[1], {
        icon,
        title,
        keyboard: false,
        precedence: candidate.rank,
      })
        .on("mouseover", () => update({ previewed: candidate }))
        .on("mouseout remove", () => update({ previewed: null }))
        .on("click", () => applyCandidate(candidate))
        .addTo(markers);
    }
  });
  watch(["previewed", "search", "fixes"], () => {
    const shown = (state.search || state.fixes) && state.previewed;
    legs.setLatLngs(shown ? (shown.links ?? [shown.link]).map(cornersOf) : []);
  });
}
