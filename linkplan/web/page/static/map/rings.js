// The open link's directors and ring segments, where its analysis puts them.

import { h } from "../core/dom.js";
import { state, watchValues } from "../core/state.js";
import { goTo } from "../editor/field.js";
import { positionText } from "../editor/position.js";
import { faults, siteFields, siteLabel } from "../hop/link.js";
import { isPlaced } from "../hop/places.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { badge, beside } from "./parts.js";

export function showRings(map) {
  const layers = L.layerGroup().addTo(map);
  const causes = () => [JSON.stringify(rings())];
  watchValues(["drawing", "answer"], causes, () => {
    layers.clearLayers();
    for (const { field, title, lat, lon } of rings()) {
      const icon = badge(h("span", { class: "hardware" }), 18);
      L.marker([lat, beside(lon, state.link.a.lon ?? lon)], { icon, title, precedence: 0.5 })
        .on("click", () => goTo(field))
        .addTo(layers);
    }
  });
}

function rings() {
  const analysis = !faults().length && state.drawing?.analysis;
  if (!analysis) return [];
  const ring = (field, name, place) =>
    isPlaced(place)
      ? [{ field, title: `${name}: ${positionText(place)}`, lat: place.lat, lon: place.lon }]
      : [];
  const directors = ["a", "b"].flatMap((end) =>
    ring(`${end}.director`, `Ring director at ${siteLabel(end)}`, analysis[end].director),
  );
  const segments = analysis.repeaters.flatMap((built, number) => {
    const site = `repeaters[${number}]`;
    if (siteFields(state.link).includes(site)) return [];
    return ring(`${site}.kind`, `Ring segment ${siteLabel(site)}`, built);
  });
  return [...directors, ...segments];
}
