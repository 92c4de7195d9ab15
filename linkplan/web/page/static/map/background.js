// What lies beneath the links: the relief, the terrain's outline, and the operator's layers.

import { get } from "../core/api.js";
import { button, fill, h } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { recall, remember } from "../core/storage.js";
import { attempt, attempting } from "../core/toast.js";
import { isPlaced } from "../hop/places.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { addControl, positionOf } from "./parts.js";
import { reliefLayer } from "./relief.js";

const NAMES = { relief: "Relief", street: "Streets", satellite: "Satellite" };
const NEAREST_OVERVIEW_ZOOM = 7;

export function showBackground(map) {
  const shown = L.layerGroup().addTo(map);
  const switches = h("div", { class: "segments", role: "group", "aria-label": "Map layer" });
  addControl(map, "bottomright", switches);

  const draw = (wanted) => {
    const { layers, outlines, credits, edition } = state.map;
    const layer = layers.find(({ kind }) => kind === wanted);
    const kind = layer?.kind ?? "relief";
    const rings = outlines.map((ring) => ring.map(([lon, lat]) => [lat, lon]));
    const attribution = asHtml(credits.join("; "));
    shown.clearLayers();
    shown.addLayer(L.polyline(rings, { className: "coverage", interactive: false, attribution }));
    if (layer)
      shown.addLayer(L.tileLayer(layer.url, { maxZoom: 19, attribution: asHtml(layer.credit) }));
    if (kind !== "satellite") shown.addLayer(reliefLayer(edition));
    map.getContainer().dataset.layer = kind;

    const kinds = layers.length ? ["relief", ...layers.map((each) => each.kind)] : [];
    const pick = (picked) => {
      remember("layer", picked);
      draw(picked);
      switches.querySelector("[aria-pressed=true]").focus();
    };
    fill(
      switches,
      kinds.map((each) =>
        button({ "aria-pressed": String(each === kind), onclick: () => pick(each) }, NAMES[each]),
      ),
    );
  };
  watch(["map"], () => state.map && draw(recall("layer") ?? state.map.layers[0]?.kind));
  followDownloads(map);
}

/** Where terrain is fetched on demand, shades it as it arrives, and offers to fetch the view's. */
function followDownloads(map) {
  const refresh = async () => {
    const latest = await get("map");
    if (latest.edition !== state.map.edition) update({ map: latest });
  };
  const fetchAt = async ({ lat, lon }) => {
    await get("terrain/elevation", { lat, lon });
    await refresh();
  };
  const onclick = attempting(() => fetchAt(positionOf(map.getCenter())));
  const offer = button({ class: "floating", onclick, hidden: true }, "Fetch the terrain here");
  addControl(map, "bottomright", offer);
  const showOffer = () => {
    const isWanted = state.map?.grows && map.getZoom() >= NEAREST_OVERVIEW_ZOOM;
    offer.hidden = !isWanted || isCovered(positionOf(map.getCenter()));
  };
  map.on("moveend", showOffer);
  watch(["map"], showOffer);

  let files;
  watch(["drawing"], () => {
    const used = (state.drawing?.analysis.terrain.sources ?? []).flatMap((each) => each.files);
    if (state.map?.grows && files !== used.join()) attempt(refresh);
    files = used.join();
  });
  watch(["placing"], () => {
    const { a } = state.link;
    if (state.map?.grows && state.placing === "b" && isPlaced(a)) attempt(() => fetchAt(a));
  });
}

function isCovered({ lat, lon }) {
  const edges = state.map.outlines.flatMap((ring) => ring.slice(1).map((to, n) => [ring[n], to]));
  const isCrossed = ([[x1, y1], [x2, y2]]) =>
    y1 > lat !== y2 > lat && lon < x1 + ((lat - y1) / (y2 - y1)) * (x2 - x1);
  return edges.filter(isCrossed).length % 2 === 1;
}

/** Leaflet takes credits only as HTML. */
const asHtml = (text) => h("span", {}, text).innerHTML;
