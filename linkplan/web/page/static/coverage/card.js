// What a coverage map is asked, what it found, and its files.

import { button, fill, h, isolated, refill } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { state, watch, watchValues } from "../core/state.js";
import { attempt, attempting } from "../core/toast.js";
import { counted, parseNumber, tidy, unbroken, unitFor } from "../core/units.js";
import { isPlaced } from "../hop/places.js";
import { table, typeset, warningList } from "../results/blocks.js";
import {
  closeCoverage,
  downloadCoverage,
  hasPartsOfOnePath,
  isStale,
  mapCoverage,
  readTable,
  showTheme,
  themesOf,
} from "./request.js";

const THEMES = {
  status: "Status",
  level: "Level",
  margin: "Fade margin",
  rate: "Rate",
  mast: "Needed mast",
  server: "Best server",
};
const FILES = [
  ["geotiff", "tif", "GeoTIFF"],
  ["png", "png", "PNG"],
  ["kmz", "kmz", "KMZ"],
  ["gpkg", "gpkg", "GeoPackage"],
];

export function coverageCard() {
  const card = h("section", { class: "card reach", "aria-label": "Coverage" });
  const [asking, tables, bars, outcome] = [0, 1, 2, 3].map(() => h("div", {}));
  const close = iconButton("close", "Close the coverage map", closeCoverage);
  fill(card, h("h3", {}, "Coverage", close), asking, tables, bars, outcome);

  watchValues(
    ["coverage", "units"],
    () => [Boolean(state.coverage), state.units, state.coverage?.tables.customers],
    () => {
      const wasHidden = card.hidden;
      card.hidden = !state.coverage;
      fill(asking, state.coverage && form(state.coverage, bars));
      if (wasHidden && !card.hidden) card.querySelector("input").focus();
    },
  );
  watchValues(
    ["coverage"],
    () => [state.coverage?.tables],
    () => {
      refill(tables, state.coverage && ["hubs", "customers"].map(siteList));
    },
  );
  watch(["coverage", "link", "units"], () =>
    refill(outcome, state.coverage && found(state.coverage, bars)),
  );
  return card;
}

function form({ options, tables }, bars) {
  const { symbol, size } = unitFor("km");
  const input = (value, more) => h("input", { type: "number", step: "any", value, ...more });
  const radius = input(Number((options.radius_km / size).toPrecision(3)), { required: true });
  const value = options.sectors.map(({ azimuth_deg }) => azimuth_deg).join(" ");
  const azimuths = h("input", { type: "text", value, placeholder: "such as 0 120 240" });
  const tilt = input(0 - (options.sectors[0]?.tilt_deg ?? 0), { min: -90, max: 90 });
  const demand = input(options.demand_mbps, { min: 0 });
  const listed = () =>
    azimuths.value
      .split(/[\s,;°]+/)
      .filter(Boolean)
      .map((text) => parseNumber(text));
  azimuths.addEventListener("input", () => {
    const isValid = listed().every((degrees) => degrees >= 0 && degrees <= 360);
    azimuths.setCustomValidity(isValid ? "" : "List azimuths from 0 to 360, with spaces between.");
  });
  const onsubmit = (event) => {
    event.preventDefault();
    const tilt_deg = 0 - (tilt.valueAsNumber || 0);
    const sectors = listed().map((azimuth_deg) => ({ azimuth_deg, tilt_deg }));
    const radius_km = tidy(radius.valueAsNumber * size);
    mapCoverage({ radius_km, sectors, demand_mbps: demand.valueAsNumber || undefined }, bars);
  };
  const field = (label, control, unit) =>
    h(
      "label",
      { class: "field" },
      h("span", {}, label),
      h("span", { class: "box" }, control, h("span", { class: "unit" }, unit)),
    );
  return h(
    "form",
    { onsubmit },
    field("Sectors' azimuths", azimuths, "°"),
    field("Downtilt", tilt, "°"),
    field("Radius", radius, symbol),
    h("button", { class: "primary" }, "Map"),
    tables.customers && field("Each customer's demand", demand, "Mbit/s"),
  );
}

function siteList(name) {
  const read = state.coverage.tables[name];
  if (read) {
    const forget = iconButton("close", `Leave out the ${name}`, () => readTable(name), {
      "data-key": name,
      class: "bare",
    });
    const notes = [
      ...read.unread.slice(0, 3).map(({ error }) => `Left out: ${error}`),
      read.unread.length > 3 && `And ${counted(read.unread.length - 3, "more row")}.`,
      read.unused.length > 0 && `Columns not used: ${read.unused.join(", ")}`,
      ...read.warnings.map(({ plain_message }) => plain_message),
    ].filter(Boolean);
    const count = counted(read.ends.length, name.slice(0, -1));
    return [
      h("p", { class: "listed" }, h("span", {}, `${count} from `, isolated(read.file)), forget),
      notes.map((text) => h("p", { class: "hint" }, text)),
    ];
  }
  const picker = h("input", {
    type: "file",
    hidden: true,
    "aria-label": `File of ${name}`,
    onchange: () => {
      const [file] = picker.files;
      picker.value = "";
      attempt(() => readTable(name, file));
    },
  });
  const label = `List of ${name}`;
  return [
    button(
      { class: "link", "data-key": name, onclick: () => picker.click() },
      icon("upload"),
      label,
    ),
    picker,
  ];
}

function found(coverage, bars) {
  const { map, error, running, tables } = coverage;
  const hint = (text) => h("p", { class: "hint" }, text);
  if (error) return h("p", { class: "error", role: "alert" }, error.message);
  if (running) return h("p", { class: "hint", "aria-busy": "true" }, "Mapping…");
  if (!map) {
    const first =
      isPlaced(state.link.a) || tables.hubs
        ? "Site A is the hub"
        : "Place site A, which is the hub";
    return hint(
      `${first}. Site B's antenna, height and radio are a customer's. Without sectors, the hub sends all around.`,
    );
  }
  if (isStale(coverage))
    return h("p", { class: "note" }, "The plan has changed since this map was made. Map it again.");
  const [summary, ...warnings] = map.notes[state.units];
  const { all, shown } = themesOf(coverage);
  const choices = all.map(({ theme }) =>
    h("option", { value: theme, selected: theme === shown.theme }, THEMES[theme]),
  );
  const onchange = ({ target }) => showTheme(target.value);
  const files = [...FILES, ...(map.coverage.customers.length ? [["csv", "csv", "Customers"]] : [])];
  const file = ([format, ending, label]) =>
    button(
      {
        class: "link",
        "data-key": format,
        onclick: attempting(() => downloadCoverage(format, ending, bars)),
      },
      icon("download"),
      label,
    );
  if (hasPartsOfOnePath(state.link))
    warnings.push("This link's own profile, repeaters, obstacles and survey are not in the map.");
  return [
    h("p", {}, unbroken(summary)),
    warnings.length > 0 && warningList(warnings.map((message) => ({ message }))),
    h(
      "label",
      { class: "field" },
      h("span", {}, "Show"),
      h("select", { "data-key": "theme", onchange }, choices),
    ),
    map.tables[state.units] && table(map.tables[state.units], typeset),
    hint("Click a cell or a customer to open that hop."),
    h("p", { class: "files" }, files.map(file)),
  ];
}
