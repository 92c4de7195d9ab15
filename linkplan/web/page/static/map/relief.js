// Hillshade tiles. They are fetched by script, because a picture element cannot send a token.

import { request } from "../core/api.js";
import { h } from "../core/dom.js";
import * as L from "../leaflet/leaflet-src.esm.js";

const MOST_AT_ONCE = 2; // which leaves the service free for the live profile

export function reliefLayer(edition) {
  const waiting = new Map();
  let running = 0;

  async function loadNext() {
    if (running >= MOST_AT_ONCE || !waiting.size) return;
    const [[canvas, { place, done }]] = waiting;
    waiting.delete(canvas);
    running++;
    try {
      const path = `map/hillshade/${place.z}/${place.x}/${place.y}.png`;
      const response = await request("GET", path, { query: { edition } });
      canvas.getContext("2d").drawImage(await createImageBitmap(await response.blob()), 0, 0);
      done(null, canvas);
    } catch (error) {
      done(error, canvas);
    }
    running--;
    loadNext();
  }

  const layer = L.gridLayer({ pane: "relief", maxZoom: 19, updateWhenZooming: false });
  layer.createTile = (place, done) => {
    const canvas = h("canvas", { width: 256, height: 256 });
    waiting.set(canvas, { place, done });
    loadNext();
    return canvas;
  };
  return layer.on("tileunload", ({ tile }) => waiting.delete(tile));
}
