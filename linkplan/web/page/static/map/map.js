// The map and its layers.

import { state, watch } from "../core/state.js";
import { showCoverage } from "../coverage/layer.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { showProject } from "../project/layer.js";
import { showBackground } from "./background.js";
import { showCandidates } from "./candidates.js";
import { showMeasured } from "./measured.js";
import { showNetwork } from "./network.js";
import { enablePlacing } from "./placing.js";
import { showRings } from "./rings.js";
import { showRoute } from "./route.js";
import { showSites } from "./sites.js";
import { spreadBadges } from "./spread.js";
import { followLinks } from "./view.js";

export function mountMap(element) {
  const map = L.map(element, { center: [20, 0], zoom: 2, minZoom: 2, maxZoom: 19, zoomSnap: 0.5 });
  map.attributionControl.setPrefix("Leaflet");
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  for (const [name, zIndex] of Object.entries({ relief: 250, network: 380, route: 420 })) {
    map.createPane(name).style.zIndex = zIndex;
  }
  const parts = [showBackground, showNetwork, showRoute, showMeasured, showSites, showCandidates];
  for (const part of parts) part(map);
  showRings(map);
  spreadBadges(map);
  enablePlacing(map);
  addScale(map);
  followLinks(map);
  showCoverage(map);
  showProject(map);
}

function addScale(map) {
  let scale;
  watch(["units"], () => {
    scale?.remove();
    scale = L.control.scale({ metric: state.units !== "feet", imperial: state.units === "feet" });
    scale.addTo(map);
  });
}
