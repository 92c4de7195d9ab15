// The tab with what every link needs: its sites, their masts, the frequency and the k-factor.

import { button, h, patch } from "../core/dom.js";
import { spoken } from "../core/fields.js";
import { icon, iconButton } from "../core/icons.js";
import { state, update } from "../core/state.js";
import { height, kText, parseNumber } from "../core/units.js";
import { edit, heightPath, isCurrent, siteLabel, standsOn } from "../hop/link.js";
import { changeKind, isSegment, placeForSegment } from "../hop/repeaters.js";
import { searchRepeaters } from "../hop/search.js";
import { siteNote } from "../project/member.js";
import { frequencyField, planFields } from "./channel.js";
import {
  card,
  choiceField,
  fields,
  fold,
  menuField,
  numberField,
  siteBadge,
  textField,
} from "./controls.js";
import { antennaFields } from "./equipment.js";
import { live, varying } from "./field.js";
import { positionField } from "./position.js";
import { segmentFields } from "./rings.js";

const MOST_REPEATERS = 3;
const REPEATERS = {
  flat_reflector: "Flat reflector",
  back_to_back: "Back-to-back antennas",
  ring_segment: "Ring segment",
};
const POLARIZATIONS = { vertical: "Vertical", horizontal: "Horizontal", slant: "Slant" };

export function sitesTab() {
  const kinds = (link) => (link.repeaters ?? []).map(({ kind }) => kind);
  return [
    varying(
      (link) => Boolean(link.profile),
      (isGiven) =>
        isGiven &&
        h(
          "p",
          { class: "note" },
          "This link brings its own profile, which is used in place of the terrain.",
        ),
    ),
    varying(
      () => standsOn("a"),
      (site) => endCard("a", site),
    ),
    varying(kinds, (all) => all.map(repeaterCard)),
    varying(repeaterOffers, addRepeater),
    varying(
      () => standsOn("b"),
      (site) => endCard("b", site),
    ),
    card(
      "Frequency and refraction",
      fields(
        frequencyField(),
        choiceField("polarization", "Polarization", POLARIZATIONS, { wide: false }),
        kField(),
        planFields(),
      ),
    ),
  ];
}

/** An end on a project's `site` takes its name, its place, its ground and its limit from that. */
function endCard(end, site) {
  const of = `site ${siteLabel(end)}`;
  const ground = h("span", { class: "aside" });
  live(ground, () => {
    if (isCurrent()) patch(ground, `Ground ${height(state.drawing.analysis[end].ground_m)}`);
    else if (!state.drawing || state.answer?.error) patch(ground);
  });
  return card(
    [siteBadge(end), `Site ${siteLabel(end)}`, ground],
    fields(
      site
        ? siteNote(end, site)
        : [textField(`${end}.name`, "Name", { of, wide: true }), positionField(end, of)],
      mastField(end, "Antenna height", of),
    ),
    fold(
      "Survey and mast limits",
      !site &&
        numberField(`${end}.ground_m`, "Surveyed ground above sea level", {
          of,
          unit: "m",
          wide: true,
          placeholder: "From the terrain",
        }),
      numberField(`${end}.min_agl_m`, "Lowest mast", { of, unit: "m", placeholder: "Usual" }),
      !site &&
        numberField(`${end}.max_agl_m`, "Tallest mast", { of, unit: "m", placeholder: "Any" }),
    ),
  );
}

function mastField(site, label, of) {
  const slider = (value = 0) => {
    const reach = state.units === "feet" ? 300 : 100;
    return { max: reach * Math.max(Math.ceil((1.1 * value) / reach), 1), step: 1, value };
  };
  return numberField(heightPath(site), `${label} above ground`, { of, unit: "m", slider });
}

function kField() {
  const read = (text) => {
    const [top, bottom = "1", excess] = text.split("/");
    if (text.trim().toLowerCase() === "flat") return "flat";
    const k = parseNumber(top) / parseNumber(bottom);
    return Number.isFinite(k) && !excess ? k : NaN;
  };
  const slider = (k = 4 / 3) => ({ min: 0.4, max: 3, step: 0.01, value: k === "flat" ? 3 : k });
  return varying(
    (link) => link.refractivity_gradient_n_km !== undefined,
    (hasGradient) =>
      hasGradient
        ? numberField("refractivity_gradient_n_km", "Refractivity gradient", {
            unit: "N/km",
            wide: true,
          })
        : numberField("k_factor", "Earth radius factor k", {
            read,
            slider,
            write: kText,
            placeholder: "4/3",
            usual: 1.3,
            step: 0.1,
            remedy: "must be a number, a fraction such as 4/3, or flat",
          }),
  );
}

function repeaterCard(kind, number) {
  const site = `repeaters[${number}]`;
  const of = `repeater ${siteLabel(site)}`;
  const size = (name, label, more) =>
    numberField(`${site}.${name}`, label, { of, unit: "m", ...more });
  const remove = iconButton("trash", `Remove ${of}`, () => edit({ [site]: undefined }));
  const own = {
    flat_reflector: () => [
      size("face_width_m", "Face width"),
      size("face_height_m", "Face height"),
    ],
    back_to_back: () => [
      antennaFields(site, of),
      numberField(`${site}.feeder_loss_db`, "Feeder loss", { of, unit: "dB", placeholder: "0" }),
    ],
    ring_segment: () => segmentFields(site, of, number),
  };
  // A kind without a form of its own keeps its other fields as they are.
  const place = kind !== "ring_segment" && [positionField(site, of), mastField(site, "Center", of)];
  const title = REPEATERS[kind] ?? spoken(String(kind ?? "repeater"));
  const menu = menuField(`${site}.kind`, "Kind", {
    of,
    choices: () => ({ ...REPEATERS, [kind]: title }),
    chosen: (value) => value,
    choose: (next) => changeKind(site, next, state.drawing?.analysis.repeaters[number]),
  });
  const usual = { placeholder: "Usual", step: 0.01 };
  const tolerances =
    kind === "flat_reflector" &&
    fold(
      "Tolerances",
      size("aim_error_deg", "Aim", { ...usual, unit: "°" }),
      size("flatness_m", "Flatness", { ...usual, unit: "small m", step: 0.5 }),
      size("position_error_m", "Position error", { ...usual, step: 1 }),
    );
  return card([siteBadge(site), title, remove], fields(menu, place, own[kind]?.()), tolerances);
}

function repeaterOffers(link) {
  const { repeaters = [] } = link;
  const hasRoom = repeaters.length < MOST_REPEATERS;
  return {
    hasRoom,
    segmentAt: hasRoom ? placeForSegment(link, state.drawing?.analysis.legs) : -1,
    canSearch: !link.profile && !repeaters.every(isSegment),
  };
}

function addRepeater({ hasRoom, segmentAt, canSearch }) {
  const offer = (label, onclick, sign = "plus") =>
    button({ class: "link", onclick }, icon(sign), label);
  const addSegment = () =>
    edit({
      repeaters: (state.link.repeaters ?? []).toSpliced(segmentAt, 0, { kind: "ring_segment" }),
    });
  return h(
    "div",
    { class: "adders" },
    hasRoom && offer("Reflector", () => update({ placing: "flat_reflector" })),
    hasRoom && offer("Back-to-back dishes", () => update({ placing: "back_to_back" })),
    segmentAt >= 0 && offer("Ring segment", addSegment),
    canSearch && offer("Search for other sites", () => searchRepeaters(), "search"),
  );
}
