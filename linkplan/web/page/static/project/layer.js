// A project on the map: its hops by status, its sites to drag, and its cases of interference.

import { button, fill, h, isolated, svg } from "../core/dom.js";
import { icon, pill, statusPill } from "../core/icons.js";
import { shownProject, state, update, watch, watchValues } from "../core/state.js";
import { attempt } from "../core/toast.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { DASHES, keyTo } from "../map/network.js";
import { addControl, badge, beside, positionOf } from "../map/parts.js";
import { STEPS } from "../map/sites.js";
import { openHop, pickSite } from "./hops.js";
import { chooseCase } from "./interference.js";
import { changeSite, showSite } from "./sites.js";
import { words } from "./store.js";
import { interferenceRemark } from "./tab.js";

const MOST_NAMED = 60;
const MOST_CASES = 30;
const KEYS_REST_MS = 700;
const LOWEST_FIRST = ["pass", "check", null, "fail"];

const shown = () => shownProject() && state.project;
/** Returns a place for the map. A project across the 180th meridian stays in one piece. */
const placeOf = ({ lat, lon }) => [lat, beside(lon, state.project.sites[0]?.lon ?? lon)];

export function showProject(map) {
  for (const [name, zIndex] of Object.entries({ hops: 430, towers: 610 })) {
    map.createPane(name).style.zIndex = zIndex;
  }
  const [lines, towers] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  const key = h("ul", { class: "key floating of-project", "aria-label": "Key to the project" });
  const control = addControl(map, "bottomleft", key);
  /** Where sites have been dragged to, by id, until the drawing has them there. */
  const moved = new Map();

  const drawLines = () => {
    lines.clearLayers();
    if (!shown()) return control.remove();
    const cases = moved.size ? [] : casesToDraw();
    for (const line of [...hopLines(moved), ...cases.flatMap(caseLines)]) lines.addLayer(line);
    const sample = svg("svg", {}, svg("path", { d: "M2,4H32" }));
    fill(
      key,
      keyTo(state.project.links),
      cases.length > 0 && h("li", { class: "cases" }, sample, "Interference"),
    );
    return control.addTo(map);
  };
  const drawAll = () => {
    const focused = document.activeElement?.dataset.site;
    towers.clearLayers();
    for (const site of shown() ? state.project.sites : []) {
      addTower(map, towers, site, { moved, drawLines, drawAll });
    }
    if (focused) map.getPane("towers").querySelector(`[data-site="${focused}"]`)?.focus();
    drawLines();
  };
  const catchUp = () => {
    if (state.isProjectBusy && moved.size) return;
    for (const [id, { isHeld }] of moved) if (!isHeld) moved.delete(id);
    if (!moved.size) drawAll(); // else a marker would be taken from under the pointer
  };
  const isSettled = () => !state.isProjectBusy && moved.size > 0;
  watchValues(["tab", "projectId", "project", "caller"], () => [shown(), state.caller], catchUp);
  watch(["isProjectBusy"], () => isSettled() && catchUp());
  watch(["spotlight"], drawLines);
  enableTools(map);
}

function hopLines(moved) {
  const { links, routes } = state.project;
  const route = routes.find(({ name }) => name === state.spotlight?.route);
  const rank = ({ status }) => LOWEST_FIRST.indexOf(status);
  const sites = new Map(state.project.sites.map((site) => [site.id, site]));
  return links
    .toSorted((one, other) => rank(one) - rank(other))
    .flatMap((hop) => {
      const own = Object.values(hop.site_ids).filter((id) => moved.has(id));
      const points = hop.coordinates.map(([lon, lat]) => {
        const isAt = (site) => L.latLng(placeOf(site)).equals(placeOf({ lat, lon }), 1e-5);
        return moved.get(own.find((id) => isAt(sites.get(id))))?.place ?? placeOf({ lat, lon });
      });
      if (points.length < 2) return [];
      const kind = own.length ? "unrated" : (hop.status ?? "unrated");
      const mark = () => (hop.status ? statusPill(hop) : pill("unrated", "Not analyzed"));
      const tip = () =>
        h("span", { class: "tip" }, isolated(hop.name), interferenceRemark(hop), mark());
      const isLit = route?.links.includes(hop.name);
      return [
        target(points, isLit ? "lit" : "", tip, () => attempt(() => openHop(hop))),
        L.polyline(points, {
          pane: "hops",
          interactive: false,
          className: `hop ${kind}`,
          dashArray: DASHES[kind],
        }),
      ];
    });
}

/** Returns the pale band under a line, which takes the pointer. */
function target(points, name, tip, act) {
  return L.polyline(points, { pane: "hops", className: `band ${name}` })
    .bindTooltip(tip, { sticky: true, direction: "top" })
    .on("click", (event) => {
      if (state.tool) return;
      L.DomEvent.stopPropagation(event);
      act();
    });
}

/** Returns the worst of the cases that break a criterion, and last the chosen one. */
function casesToDraw() {
  const chosen = state.spotlight?.interference;
  const worst = (state.project.cases ?? []).filter((each) => each.breaks.length && each !== chosen);
  return [...worst.slice(0, MOST_CASES).reverse(), ...(chosen ? [chosen] : [])];
}

/** A case often runs along a hop, so it is drawn as a bow, to the right of its way. */
function caseLines(found) {
  const [from, to] = [found.path.a, found.path.b].map((end) =>
    L.CRS.EPSG3857.project(L.latLng(placeOf(end))),
  );
  const way = to.subtract(from);
  const at = (share, aside = 0) => {
    const bow = L.point(way.y, -way.x).multiplyBy(0.4 * share * (1 - share) + aside);
    return L.CRS.EPSG3857.unproject(from.add(way.multiplyBy(share)).add(bow));
  };
  const points = Array.from({ length: 21 }, (_, n) => at(n / 20));
  const arrow = [at(0.47, 0.018), at(0.51), at(0.47, -0.018)];
  const tip = () =>
    h("span", { class: "tip" }, isolated(words().cases[state.project.cases.indexOf(found)].title));
  const isChosen = found === state.spotlight?.interference;
  return [
    target(points, isChosen ? "lit" : "faint", tip, () => chooseCase(found)),
    L.polyline([points, arrow], { pane: "hops", interactive: false, className: "interferer" }),
  ];
}

function addTower(map, towers, site, { moved, drawLines, drawAll }) {
  const name = state.project.sites.length <= MOST_NAMED && isolated(site.name);
  const dot = h(
    "span",
    { class: `tower ${site.status ?? "unrated"}` },
    h("span", { class: "tag" }, name),
  );
  const draggable = state.caller.may_save;
  const options = {
    icon: badge(dot, 20),
    pane: "towers",
    draggable,
    autoPan: true,
    title: site.name,
  };
  const marker = L.marker(placeOf(site), options).addTo(towers);
  const follow = () => {
    moved.set(site.id, { place: marker.getLatLng(), isHeld: true });
    drawLines();
  };
  const drop = () => {
    moved.get(site.id).isHeld = false;
    if (shown()) attempt(() => changeSite(site, positionOf(marker.getLatLng())));
    else if (moved.delete(site.id)) drawAll();
  };
  marker.on({ drag: follow, dragend: drop, click: () => attempt(() => pickSite(site)) });

  let resting;
  const element = marker.getElement();
  element.dataset.site = site.id;
  element.ariaLabel = `Site ${site.name}. Enter picks it, and arrow keys move it.`;
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && !(draggable && STEPS[event.key])) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Enter") return void attempt(() => pickSite(site));
    const step = L.point(STEPS[event.key]).multiplyBy(event.shiftKey ? 20 : 2);
    marker.setLatLng(map.unproject(map.project(marker.getLatLng()).add(step)));
    map.panInside(marker.getLatLng(), { padding: [30, 30] });
    follow();
    clearTimeout(resting);
    resting = setTimeout(drop, KEYS_REST_MS);
  });
}

/** Adds a site where the map is clicked, and draws a line from a new hop's first site. */
function enableTools(map) {
  const container = map.getContainer();
  const prompt = h("p", { class: "prompt of-project", role: "status" });
  const band = L.polyline([], { className: "route pending", pane: "hops", interactive: false });
  const place = (position) => {
    if (state.tool?.adds !== "site" || !shown()) return;
    update({ tool: null });
    showSite(position);
  };
  L.DomEvent.disableClickPropagation(prompt);
  const tool = () => (shown() && state.tool) || null;
  watchValues(
    ["tool", "project"],
    () => [tool()],
    () => {
      const { adds, from } = tool() ?? {};
      container.classList.toggle("adding", Boolean(adds));
      band.setLatLngs([]).remove();
      if (!adds) return prompt.remove();
      const offer = (label, onclick) => button({ class: "link", onclick }, label);
      const text =
        adds === "site" ? "Click the map" : `Click the ${from ? "second" : "first"} site`;
      const typing = adds === "site" && offer("Type a position", () => place());
      fill(
        prompt,
        icon("aim"),
        text,
        typing,
        offer("Cancel", () => update({ tool: null })),
      );
      container.append(prompt);
      return container.scrollIntoView({ block: "nearest" });
    },
  );
  map.on("mousemove", ({ latlng }) => {
    if (state.tool?.from) band.setLatLngs([placeOf(state.tool.from), latlng]).addTo(map);
  });
  map.on("click", ({ latlng }) => place(positionOf(latlng)));
  container.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== container) return;
    event.preventDefault(); // or it would send the form that it opens
    place(positionOf(map.getCenter()));
  });
}
