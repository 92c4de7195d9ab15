// What the map's layers share. Leaflet reads strings as HTML, so it is only ever given elements.

import { valueAt } from "../core/paths.js";
import { siteFields } from "../hop/link.js";
import { isPlaced } from "../hop/places.js";
import * as L from "../leaflet/leaflet-src.esm.js";

export function addControl(map, position, element) {
  L.DomEvent.disableClickPropagation(element);
  L.DomEvent.on(element, "click", L.DomEvent.stopPropagation); // even if the button is replaced
  return Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
}

export function badge(element, size = 28) {
  return L.divIcon({ html: element, className: "holder", iconSize: [size, size] });
}

/** Returns a longitude turned by whole circles to lie beside another, across the 180th meridian. */
export const beside = (lon, other) => lon + 360 * Math.round((other - lon) / 360);

/** Returns the positions of a link's placed sites, by their fields. */
export function placesOf(link) {
  const placed = siteFields(link).filter((field) => isPlaced(valueAt(link, field)));
  const sites = placed.map((field) => valueAt(link, field));
  return new Map(sites.map(({ lat, lon }, n) => [placed[n], [lat, beside(lon, sites[0].lon)]]));
}

export const cornersOf = (link) => [...placesOf(link).values()];

/** Returns a place on the map as a link holds it, to about a decimeter. */
export function positionOf(latLng) {
  const { lat, lng } = latLng.wrap();
  return { lat: Number(lat.toFixed(6)), lon: Number(lng.toFixed(6)) };
}

export function colorOf(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
