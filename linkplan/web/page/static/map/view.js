// Brings into view whatever was opened, typed, found or uploaded.

import { h } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { shownProject, state, watch, watchValues } from "../core/state.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { addControl, cornersOf } from "./parts.js";

const PADDING_PX = 60;
const CLOSEST_ZOOM = 15;
const ONE_SITE_ZOOM = 11;

const cornersOfAll = (items) => (items ?? []).flatMap(({ link }) => (link ? cornersOf(link) : []));

const projectCorners = () =>
  shownProject() ? (state.project?.sites ?? []).map(({ lat, lon }) => [lat, lon]) : [];

/** Returns the outlines of the terrain's separate areas, the largest first. */
function areas() {
  const rings = (state.map?.outlines ?? []).map((ring) => ring.map(([lon, lat]) => [lat, lon]));
  const size = (ring) => L.bounds(ring).getSize().distanceTo([0, 0]);
  return rings.sort((one, other) => size(other) - size(one));
}

let begunOnTheMap = null;

/** Leaves the view as it is for the link that was just opened. */
export function keepView() {
  begunOnTheMap = state.opening;
}

export function followLinks(map) {
  const show = (...choices) =>
    frame(
      map,
      choices.find((points) => points.length),
    );
  const showOpen = () =>
    show(
      projectCorners(),
      cornersOf(state.link),
      cornersOfAll(state.listing?.links),
      areas()[0] ?? [],
    );
  const fit = iconButton("fit", "Show the whole link", showOpen);
  addControl(map, "topleft", h("div", { class: "leaflet-bar" }, fit));

  let isFirst = true;
  watch(["opening"], () => {
    if (!state.opening) return;
    map.invalidateSize();
    const hasSites = cornersOf(state.link).length > 0;
    if (state.placing === "new" && state.demo) show(cornersOfAll(state.examples));
    else if (state.opening !== begunOnTheMap && (isFirst || hasSites)) showOpen();
    begunOnTheMap = null;
    isFirst = false;
  });
  const showProject = () => {
    map.invalidateSize(); // a project's map is larger than a link's
    if (state.project) showOpen();
  };
  watchValues(["tab", "project"], () => [shownProject(), state.project?.id], showProject);
  const showCase = () => {
    const path = shownProject() && state.spotlight?.interference?.path;
    map.invalidateSize();
    if (path && !fits(map, cornersOf(path), map.getSize(), PADDING_PX / 2)) show(cornersOf(path));
  };
  watch(["spotlight"], showCase);
  const showTable = () => show(cornersOfAll(state.table?.hops.filter((hop) => hop.verdict)));
  watchValues(["table"], () => [state.table?.id], showTable);
  let found;
  watch(["search"], () => {
    if (state.search?.found !== found) show(cornersOfAll(state.search?.candidates));
    found = state.search?.found;
  });
  const showFixes = () => {
    const corners = state.fixes?.options ? state.fixes.links.flatMap(cornersOf) : [];
    if (corners.length && !fits(map, corners, map.getSize(), 0)) show(corners);
  };
  watchValues(["fixes"], () => [state.fixes?.options], showFixes);
  // Turning a tablet must not crop a link that was in view.
  map.on("resize", ({ oldSize, newSize }) => {
    if (oldSize.x === newSize.x) return;
    const points = [...cornersOf(state.link), ...cornersOfAll(state.search?.candidates)];
    if (fits(map, points, oldSize, 0) && !fits(map, points, newSize, PADDING_PX / 2)) show(points);
  });
  addEventListener("site-typed", ({ detail: field }) => {
    const { lat, lon } = valueAt(state.link, field);
    const isInView = map.getBounds().contains([lat, lon]) && map.getZoom() >= ONE_SITE_ZOOM - 2;
    if (cornersOf(state.link).length > 1 || !isInView) showOpen();
  });
}

/** Tells whether a view of some size about the map's center holds all the points. */
function fits(map, points, size, paddingPx) {
  const center = map.project(map.getCenter());
  const half = size.divideBy(2).subtract([paddingPx, paddingPx]);
  return points.every((point) => half.contains(map.project(point).subtract(center)));
}

/** Fits some points, and uses any spare space to show more of the terrain. */
function frame(map, points) {
  if (!points) return;
  const bounds = L.latLngBounds(points);
  const closest = points.length > 1 ? CLOSEST_ZOOM : ONE_SITE_ZOOM;
  const zoom = Math.min(
    map.getBoundsZoom(bounds, false, [2 * PADDING_PX, 2 * PADDING_PX]),
    closest,
  );
  const inPixels = (area) =>
    L.bounds([area.getNorthWest(), area.getSouthEast()].map((corner) => map.project(corner, zoom)));
  const wanted = inPixels(bounds);
  const around = areas().find((ring) => bounds.intersects(ring));
  const known = inPixels(around ? L.latLngBounds(around) : bounds);
  const center = ["x", "y"].map((axis) => {
    const half = map.getSize()[axis] / 2;
    const middle = wanted.getCenter()[axis];
    const onTerrain = within(middle, known.min[axis] + half, known.max[axis] - half);
    return within(
      onTerrain,
      wanted.max[axis] + PADDING_PX - half,
      wanted.min[axis] - PADDING_PX + half,
    );
  });
  map.setView(map.unproject(center, zoom), zoom, { animate: false });
}

/** Keeps a value between two limits, or midway if they have crossed. */
const within = (value, low, high) =>
  low > high ? (low + high) / 2 : Math.min(Math.max(value, low), high);
