// A coverage map on the map: its cells, hubs, customers and legend. A click opens that hop.

import { fill, h, isolated } from "../core/dom.js";
import { iconButton, STATUSES } from "../core/icons.js";
import { state, watch, watchValues } from "../core/state.js";
import * as L from "../leaflet/leaflet-src.esm.js";
import { addControl, badge, beside, colorOf, positionOf } from "../map/parts.js";
import { isStale, openCoverage, openHop, themesOf } from "./request.js";

const TILE_PX = 256;
const MOST_IN_A_LEGEND = 14;

export function showCoverage(map) {
  const opener = iconButton("reach", "Map the coverage of site A", openCoverage);
  addControl(map, "topleft", h("div", { class: "leaflet-bar" }, opener));
  const legend = h("div", { class: "key classes", role: "group", "aria-label": "Coverage legend" });
  addControl(map, "bottomright", legend);
  const pane = map.createPane("reach");
  pane.style.zIndex = 300;
  const [cells, marks] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];

  const shown = () => state.coverage?.map && themesOf(state.coverage).shown;
  watchValues(
    ["coverage", "units"],
    () => [shown()],
    () => {
      cells.clearLayers();
      fill(legend, shown() && legendOf(shown()));
      if (shown()) cellLayer(state.coverage.map, shown()).addTo(cells);
    },
  );
  let edges;
  watchValues(
    ["coverage"],
    () => [state.coverage?.map],
    () => {
      const found = state.coverage?.map;
      marks.clearLayers();
      for (const mark of found ? marksOf(state.coverage) : []) mark.addTo(marks);
      if (found && found.edges.join() !== edges) map.fitBounds(boundsOf(found), { animate: false });
      edges = found?.edges.join();
    },
  );
  watch(["coverage", "link"], () => {
    const stale = Boolean(state.coverage?.map) && isStale(state.coverage);
    for (const part of [pane, legend]) part.classList.toggle("outdated", stale);
  });
  followPointer(map, shown);
}

const boundsOf = ({ edges: [west, south, east, north] }) =>
  L.latLngBounds([south, west], [north, east]);

/** Returns the row of a latitude and the column of a longitude; they may be off the grid. */
function gridOf({ edges: [west, south, east, north], shape: [rows, columns] }) {
  const [high, wide] = [(north - south) / rows, (east - west) / columns];
  return {
    row: (lat) => Math.floor((north - lat) / high),
    column: (lon) => Math.floor((beside(lon, west) - west) / wide),
    cell: (row, column) =>
      row < 0 || row >= rows || column < 0 || column >= columns ? -1 : row * columns + column,
    center: (row, column) => L.latLng(north - (row + 0.5) * high, west + (column + 0.5) * wide),
  };
}

/** The grid is in degrees and the map is not, so each pixel looks up its own cell. */
function cellLayer(found, { legend, cells }) {
  const grid = gridOf(found);
  const parts = legend.map(({ color, opacity }) => [
    ...[1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16)),
    255 * opacity,
  ]);
  const colors = new Uint32Array(Uint8Array.from([[0, 0, 0, 0], ...parts].flat()).buffer);
  const layer = L.gridLayer({ pane: "reach", maxZoom: 19, updateWhenZooming: false });
  layer.createTile = ({ x, y, z }) => {
    const at = (n) =>
      L.CRS.EPSG3857.pointToLatLng(
        L.point(x, y)
          .multiplyBy(TILE_PX)
          .add([n + 0.5, n + 0.5]),
        z,
      );
    const diagonal = Array.from({ length: TILE_PX }, (_, n) => at(n));
    const columns = diagonal.map(({ lng }) => grid.column(lng));
    const image = new ImageData(TILE_PX, TILE_PX);
    const pixels = new Uint32Array(image.data.buffer);
    diagonal.forEach(({ lat }, down) => {
      const row = grid.row(lat);
      columns.forEach((column, across) => {
        const cell = grid.cell(row, column);
        if (cell >= 0) pixels[down * TILE_PX + across] = colors[cells[cell]];
      });
    });
    const canvas = h("canvas", { width: TILE_PX, height: TILE_PX });
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  };
  return layer;
}

function legendOf({ title, legend }) {
  const entry = ({ label, color, opacity }) => {
    const swatch = h("i", {});
    Object.assign(swatch.style, { background: color, opacity });
    return h("div", {}, swatch, isolated(label));
  };
  const isLong = legend.length > MOST_IN_A_LEGEND;
  const more = isLong && h("small", {}, "Point at a cell for its server.");
  return [h("strong", {}, title), legend.slice(isLong ? -2 : 0).map(entry), more];
}

function marksOf({ map: found, asked }) {
  const place = ({ lat, lon }) => [lat, beside(lon, found.edges[0])];
  const { servers, customers } = found.coverage;
  const hubs = servers.map((server) => {
    const mark = h("span", { class: server.azimuth_deg == null ? "spot" : "sector" });
    mark.style.rotate = `${server.azimuth_deg ?? 0}deg`;
    const icon = badge(mark, server.azimuth_deg == null ? 14 : 72);
    return L.marker(place(server), { icon, interactive: false, keyboard: false });
  });
  const homes = customers.map((customer, n) => {
    const { name, status, server, error } = customer;
    const look = {
      radius: 5,
      color: "#fff",
      weight: 1.5,
      fillOpacity: 1,
      bubblingMouseEvents: false,
    };
    const words = error ? "Not analyzed" : STATUSES[status];
    return L.circleMarker(place(customer), {
      ...look,
      className: "customer",
      fillColor: colorOf(status ?? "muted"),
    })
      .bindTooltip(h("span", {}, isolated(name), `: ${words}`))
      .on(
        "click",
        () =>
          server &&
          openHop(
            servers.findIndex((each) => each.name === server),
            asked.customers[n],
          ),
      );
  });
  return [...hubs, ...homes];
}

function followPointer(map, shown) {
  const tip = L.tooltip({ direction: "top", offset: [0, -8] });
  const under = ({ lat, lng }) => {
    const found = state.coverage?.map;
    if (!found || state.placing === "repeater" || isStale(state.coverage)) return null;
    const grid = gridOf(found);
    const [row, column] = [grid.row(lat), grid.column(lng)];
    const cell = grid.cell(row, column);
    const entry = shown().legend[shown().cells[cell] - 1];
    return entry && { entry, server: found.servers[cell] - 1, center: grid.center(row, column) };
  };
  const choose = (latLng) => {
    const cell = under(latLng);
    if (cell?.server >= 0) openHop(cell.server, positionOf(cell.center));
  };
  map.on("mousemove", ({ latlng, originalEvent }) => {
    const isOnAMark = originalEvent.target.closest(".leaflet-interactive, .leaflet-control");
    const cell = !isOnAMark && under(latlng);
    if (!cell) return tip.remove();
    const { servers } = state.coverage.map.coverage;
    const name = servers.length > 1 && servers[cell.server]?.name;
    const more = name && name !== cell.entry.label && [" · ", isolated(name)];
    return tip
      .setLatLng(latlng)
      .setContent(h("span", {}, isolated(cell.entry.label), more))
      .addTo(map);
  });
  map.on("mouseout", () => tip.remove());
  map.on("click", ({ latlng, originalEvent }) => originalEvent.detail > 1 || choose(latlng));
  const container = map.getContainer();
  container.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === container) choose(map.getCenter());
  });
}
