// The other links on the map, in the colors of their statuses. A click opens one.

import { fill, h, isolated, svg } from "../core/dom.js";
import { STATUSES, statusPill } from "../core/icons.js";
import { state, watch } from "../core/state.js";
import { attempt } from "../core/toast.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { demoEntries, savedEntries, tableEntries } from "../library/entries.js";
import { addControl, colorOf, cornersOf } from "./parts.js";

// The dashes tell the statuses apart for those who cannot by color.
export const DASHES = {
  pass: null,
  check: "10 6",
  fail: "3 6",
  unrated: "10 6 1 6",
  stale: "10 6 1 6",
};
const NAMES = { ...STATUSES, unrated: "No status", stale: "Out of date" };
const MOST_WITH_DOTS = 300;

export function showNetwork(map) {
  const renderer = L.canvas({ pane: "network", tolerance: 5 });
  const lines = L.layerGroup().addTo(map);
  const key = h("ul", { class: "key floating", "aria-label": "Key to the other links" });
  addControl(map, "bottomleft", key);

  watch(["listing", "examples", "table", "tableFilter", "saved", "opening"], () => {
    const saved = savedEntries();
    const entries = state.table
      ? tableEntries()
      : [...saved, ...(saved.length ? [] : demoEntries())];
    const isCrowded = entries.length > MOST_WITH_DOTS;
    lines.clearLayers();
    const shown = entries.filter((each) => each.verdict && !each.isOpen);
    fill(key, keyTo(shown));
    for (const entry of shown) {
      const [points, color] = [entry.corners ?? cornersOf(entry.link), colorOf(kindOf(entry))];
      if (points.length < 2) continue;
      if (!isCrowded) {
        const quiet = { renderer, interactive: false, color: "#fff" };
        L.polyline(points, { ...quiet, weight: 6, opacity: 0.75 }).addTo(lines);
        for (const end of [points[0], points.at(-1)]) {
          const dot = { ...quiet, radius: 5, weight: 2, fillColor: color, fillOpacity: 1 };
          L.circleMarker(end, dot).addTo(lines);
        }
      }
      const tip = () => h("span", { class: "tip" }, isolated(entry.title), statusPill(entry));
      L.polyline(points, {
        renderer,
        color,
        weight: isCrowded ? 1.5 : 3,
        dashArray: DASHES[kindOf(entry)],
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

const kindOf = ({ status, isStale }) => (status && isStale ? "stale" : (status ?? "unrated"));

/** Returns a line of the key for each status on the map. */
export function keyTo(entries) {
  return Object.entries(NAMES).flatMap(([kind, name]) => {
    const own = entries.filter((entry) => kindOf(entry) === kind);
    const isOfPath = kind === "pass" && own.some((entry) => entry.status_scope === "path");
    const line = svg("path", { d: "M2,4H32", "stroke-dasharray": DASHES[kind] ?? "none" });
    const text = isOfPath ? `${name} (without radios, path only)` : name;
    return own.length ? [h("li", { class: kind }, svg("svg", {}, line), text)] : [];
  });
}
