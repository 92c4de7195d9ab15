// The other links on the map, in the colors of their verdicts. A click opens one.

import { h, isolated } from "../core/dom.js";
import { verdictPill } from "../core/icons.js";
import { state, watch } from "../core/state.js";
import { attempt } from "../core/toast.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { demoEntries, savedEntries, tableEntries } from "../library/entries.js";
import { colorOf, cornersOf } from "./parts.js";

// The dashes tell the verdicts apart for those who cannot by color.
const DASHES = { clear: null, marginal: "10 6", obstructed: "3 6", unknown: "10 6 1 6" };
const MOST_WITH_DOTS = 300;

export function showNetwork(map) {
  const renderer = L.canvas({ pane: "network", tolerance: 5 });
  const lines = L.layerGroup().addTo(map);

  watch(["listing", "examples", "table", "tableFilter", "saved", "opening"], () => {
    const saved = savedEntries();
    const entries = state.table
      ? tableEntries()
      : [...saved, ...(saved.length ? [] : demoEntries())];
    const isCrowded = entries.length > MOST_WITH_DOTS;
    lines.clearLayers();
    for (const entry of entries.filter((each) => each.verdict && !each.isOpen)) {
      const [points, color] = [cornersOf(entry.link), colorOf(entry.verdict)];
      if (points.length < 2) continue;
      if (!isCrowded) {
        const quiet = { renderer, interactive: false, color: "#fff" };
        L.polyline(points, { ...quiet, weight: 6, opacity: 0.75 }).addTo(lines);
        for (const end of [points[0], points.at(-1)]) {
          const dot = { ...quiet, radius: 5, weight: 2, fillColor: color, fillOpacity: 1 };
          L.circleMarker(end, dot).addTo(lines);
        }
      }
      const tip = () =>
        h("span", { class: "tip" }, isolated(entry.title), verdictPill(entry.verdict));
      L.polyline(points, {
        renderer,
        color,
        weight: isCrowded ? 1.5 : 3,
        dashArray: DASHES[entry.verdict],
      })
        .bindTooltip(tip, { sticky: true, direction: "top" })
        .on("click", (event) => {
          if (state.placing && state.placing !== "new") return; // the click places a site
          L.DomEvent.stopPropagation(event);
          attempt(entry.open);
        })
        .addTo(lines);
    }
  });
}
