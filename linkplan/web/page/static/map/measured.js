// The open link's obstacles and survey points, and the places that are still to survey.

import { h } from "../core/dom.js";
import { state, watchValues } from "../core/state.js";
import { placesToSurvey } from "../editor/survey.js";
import { positionOn } from "../hop/places.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { badge, beside, cornersOf } from "./parts.js";

const MOST_SHOWN = 300; // of each list
const LABEL_PX = 20; // the labels of closer places wait for a closer view
const NAMES = { obstacles: "obstacle", survey: "surveyed" };

export function showMeasured(map) {
  const layers = L.layerGroup().addTo(map);
  const causes = () => [
    state.link.obstacles,
    state.link.survey,
    cornersOf(state.link).join(),
    JSON.stringify(placesToSurvey().map(({ label, lat, lon }) => [label, lat, lon])),
  ];
  const draw = () => {
    const { link } = state;
    const at = ({ lat, lon }) => [lat, beside(lon, link.a.lon ?? lon)];
    const mark = (place, name, size, text) => {
      const icon = badge(h("span", { class: name }, text), size);
      layers.addLayer(L.marker(at(place), { icon, interactive: false, keyboard: false }));
    };
    layers.clearLayers();
    const labeled = cornersOf(link);
    for (const place of placesToSurvey()) {
      const isApart = (other) => map.project(other).distanceTo(map.project(at(place))) > LABEL_PX;
      const hasRoom = labeled.every(isApart);
      if (hasRoom) labeled.push(at(place));
      mark(place, "to-survey", 10, hasRoom && h("small", {}, place.label));
    }
    for (const [list, name] of Object.entries(NAMES)) {
      for (const item of (link[list] ?? []).slice(-MOST_SHOWN)) {
        const place = positionOn(link, item);
        if (!place) continue;
        mark(place, name, 13);
        if (list !== "obstacles" || item.lat === undefined || item.across_m || !(item.width_m > 0))
          continue;
        const style = { className: "footprint", pane: "route", interactive: false };
        layers.addLayer(L.circle(at(place), { ...style, radius: item.width_m / 2 }));
      }
    }
  };
  watchValues(["link", "drawing"], causes, draw);
  map.on("zoomend", draw);
}
