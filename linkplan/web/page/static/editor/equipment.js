// The tab for antennas, radios and directors, and for the target.

import { post } from "../core/api.js";
import { button, h } from "../core/dom.js";
import { same, valueAt, withoutNulls } from "../core/paths.js";
import { state } from "../core/state.js";
import { attempt, toast } from "../core/toast.js";
import { edit, siteLabel } from "../hop/link.js";
import { card, fields, fold, menuField, numberField, siteBadge } from "./controls.js";
import { feederFields, protectionFields } from "./feeder.js";
import { varying } from "./field.js";
import { directorFields } from "./rings.js";
import { fadingCard, targetCard } from "./target.js";

const OWN_ANTENNAS = {
  dish: ["Dish, by its diameter", { kind: "dish", diameter_m: 0.6 }],
  gain: ["Any antenna, by its gain", { kind: "gain", gain_dbi: 30 }],
  sector: ["Sector", { kind: "sector", gain_dbi: 16, azimuth_beamwidth_deg: 90 }],
};
const OWN_RADIOS = {
  plain: ["By power and threshold", { tx_power_dbm: 24, rx_threshold_dbm: -74 }],
};
const GENERIC_RADIOS = ["unlicensed-40mhz", "licensed-56mhz", "e-band-500mhz"];
const LOWEST_LICENSED_GHZ = 5.9;
const COPIED = [
  "antenna",
  "radio",
  "feeder",
  "feeder_loss_db",
  "protection",
  "other_loss_db",
  "interference_margin_db",
];

export function equipmentTab() {
  return [endCard("a"), endCard("b"), targetCard(), fadingCard()];
}

/** Gives each end that lacks them a generic dish, and a generic radio for the link's band. */
export function fitGenericEquipment() {
  const ghz = state.link.frequency_ghz;
  const offBand = ({ min_frequency_ghz: low, max_frequency_ghz: high }) =>
    Math.max(low - ghz, ghz - high, 0);
  const radios = GENERIC_RADIOS.slice(ghz < LOWEST_LICENSED_GHZ ? 0 : 1)
    .map((name) => entryOf("radios", `generic-${name}`))
    .sort((one, other) => offBand(one) - offBand(other));
  const generic = {
    antenna: entryOf("antennas", "generic-dish-60cm"),
    radio: radios[0],
  };
  const filled = (end) => ({ ...generic, ...state.link[end] });
  edit({ a: filled("a"), b: filled("b") });
}

export function antennaFields(site, of) {
  const path = `${site}.antenna`;
  const picker = h("input", {
    type: "file",
    hidden: true,
    onchange: () => readPattern(path, picker),
  });
  const sizes = {
    dish: () => [
      numberField(`${path}.diameter_m`, "Diameter", { of, unit: "m", step: 0.1 }),
      numberField(`${path}.efficiency_percent`, "Efficiency", {
        of,
        unit: "%",
        placeholder: "55",
        usual: 55,
      }),
    ],
    gain: () => numberField(`${path}.gain_dbi`, "Gain", { of, unit: "dBi" }),
    sector: () => [
      numberField(`${path}.gain_dbi`, "Gain", { of, unit: "dBi" }),
      numberField(`${path}.azimuth_beamwidth_deg`, "Beam's width", { of, unit: "°" }),
      numberField(`${path}.elevation_beamwidth_deg`, "Beam's height", {
        of,
        unit: "°",
        placeholder: "By the gain",
        usual: 8,
      }),
    ],
  };
  return [
    equipmentMenu(path, "Antenna", "antennas", OWN_ANTENNAS, { of, picker }),
    varying(
      (link) => !valueAt(link, path)?.name && valueAt(link, path)?.kind,
      (kind) => sizes[kind]?.(),
    ),
  ];
}

function endCard(end) {
  const of = `site ${siteLabel(end)}`;
  const loss = (name, label) =>
    numberField(`${end}.${name}`, label, { of, unit: "dB", placeholder: "0" });
  const level = (name, label, more) =>
    numberField(`${end}.radio.${name}`, label, { of, unit: "dBm", ...more });
  const copy = end === "b" && button({ class: "link", onclick: copyToB }, "Same as A");
  const radioShape = (link) =>
    typeof link[end].radio === "object" && (link[end].radio.modes?.length ? "modes" : "plain");
  return card(
    [siteBadge(end), `Site ${siteLabel(end)}`, copy],
    fields(
      antennaFields(end, of),
      equipmentMenu(`${end}.radio`, "Radio", "radios", OWN_RADIOS, { of }),
      varying(radioShape, (shape) => [
        shape === "modes" &&
          level("tx_power_dbm", "Power limit", { placeholder: "None", usual: 20 }),
        shape === "plain" && [
          level("tx_power_dbm", "Power"),
          level("rx_threshold_dbm", "Threshold"),
        ],
      ]),
      varying(
        (link) => Boolean(radioShape(link)) && !link.channel,
        (isFree) =>
          isFree && level("tx_frequency_ghz", "Sends on", { unit: "GHz", placeholder: "Same" }),
      ),
      feederFields(end, of),
    ),
    fold(
      "Director, diversity and losses",
      pointingFields(end, of),
      directorFields(end, of),
      diversityFields(end, of),
      protectionFields(end, of),
      loss("other_loss_db", "Other loss"),
      loss("interference_margin_db", "Interference"),
    ),
  );
}

/** Offers the catalog's entries, which are copied into the link, and equipment by its figures. */
function equipmentMenu(path, label, group, own, { of, picker }) {
  const names = () => Object.keys(state.catalog[group]);
  const chosen = (value) => {
    if (!value) return "";
    if (typeof value === "string") return "link";
    const { tx_power_dbm, tx_frequency_ghz } = value;
    const isEntry = (name) =>
      same({ ...entryOf(group, name), tx_power_dbm, tx_frequency_ghz }, value);
    const name = value.name && names().find(isEntry);
    const kind = value.kind ?? (value.modes?.length ? "modes" : "plain");
    return name ? `catalog/${name}` : !value.name && kind in own ? kind : "link";
  };
  return menuField(path, label, {
    of,
    chosen,
    extra: picker && [
      picker,
      button({ class: "link", onclick: () => picker.click() }, "From a pattern file…"),
    ],
    choices: (value) => ({
      "": "None",
      ...(chosen(value) === "link" && { link: nameOf(value) }),
      ...Object.fromEntries(Object.entries(own).map(([key, [name]]) => [key, name])),
      ...Object.fromEntries(names().map((name) => [`catalog/${name}`, entryOf(group, name).name])),
    }),
    choose(key) {
      const { tx_frequency_ghz, kind, diameter_m, gain_dbi } = valueAt(state.link, path) ?? {};
      const isListed = key.startsWith("catalog/");
      const next = isListed ? entryOf(group, key.slice("catalog/".length)) : own[key]?.[1];
      // An end keeps the frequency that it sends on, and an antenna of the catalog gives its size.
      const kept = { tx_frequency_ghz, ...(key === kind && { diameter_m, gain_dbi }) };
      edit({ [path]: next && { ...next, ...withoutNulls(kept) } });
    },
  });
}

const nameOf = (value) => (typeof value === "string" ? value : (value.name ?? "As in the link"));

function entryOf(group, name) {
  const entry = state.catalog[group][name];
  return entry && { name, ...withoutNulls(entry) };
}

function readPattern(path, picker) {
  const [file] = picker.files;
  picker.value = "";
  attempt(async () => {
    const { frequency_ghz, polarization } = state.link;
    const upload = { text: await file.text(), name: file.name, frequency_ghz, polarization };
    // A Radio Mobile file has no gain, and takes the one in the form.
    if (/\.ant$/i.test(file.name)) upload.gain_dbi = valueAt(state.link, path)?.gain_dbi;
    const pattern = withoutNulls(await post("antenna-patterns", upload));
    edit({ [path]: { name: file.name, ...pattern } });
    toast(`The pattern has a gain of ${pattern.gain_dbi} dBi.`);
  });
}

function pointingFields(end, of) {
  const path = `${end}.pointing`;
  const aimed = () => ({ azimuth_deg: Math.round(state.drawing?.analysis[end].azimuth_deg ?? 0) });
  return [
    menuField(path, "Pointing", {
      of,
      choose: (key) => edit({ [path]: key ? aimed() : undefined }),
      choices: () => ({ "": "Along the link", fixed: "Fixed" }),
      chosen: (value) => (value ? "fixed" : ""),
    }),
    varying(
      (link) => Boolean(link[end].pointing),
      (isFixed) =>
        isFixed && [
          numberField(`${path}.azimuth_deg`, "True azimuth", { of, unit: "°" }),
          numberField(`${path}.tilt_deg`, "Tilt, upward", { of, unit: "°", placeholder: "0" }),
        ],
    ),
  ];
}

function diversityFields(end, of) {
  const path = `${end}.diversity`;
  const choose = (key) =>
    edit({ [path]: key ? { antenna_agl_m: state.link[end].antenna_agl_m + 10 } : undefined });
  const choices = () => ({ "": "None", second: "A second antenna" });
  return [
    menuField(path, "Space diversity", {
      of,
      choose,
      choices,
      chosen: (value) => (value ? "second" : ""),
    }),
    varying(
      (link) => Boolean(link[end].diversity),
      (isThere) =>
        isThere &&
        numberField(`${path}.antenna_agl_m`, "Second antenna above ground", {
          of,
          unit: "m",
          wide: true,
        }),
    ),
  ];
}

function copyToB() {
  const { a, b } = state.link;
  const values = Object.fromEntries(COPIED.map((name) => [`b.${name}`, a[name]]));
  if (typeof a.radio === "string") values["b.radio"] = entryOf("radios", a.radio);
  // Each end keeps the frequency that it sends on.
  edit({ ...values, ...(a.radio && { "b.radio.tx_frequency_ghz": b.radio?.tx_frequency_ghz }) });
}
