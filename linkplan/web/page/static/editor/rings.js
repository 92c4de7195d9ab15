// The forms of directors and ring segments, each with what the analysis has made of it.

import { post } from "../core/api.js";
import { h, patch } from "../core/dom.js";
import { spoken } from "../core/fields.js";
import { changed, valueAt, withoutNulls } from "../core/paths.js";
import { state } from "../core/state.js";
import { counted, quantity, smallSize } from "../core/units.js";
import { edit, isCurrent } from "../hop/link.js";
import { menuField, numberField } from "./controls.js";
import { live, varying } from "./field.js";
import { positionText } from "./position.js";

const DIRECTORS = {
  "": "None",
  metal: "Metal ring",
  wire_grid: "Ring of wire grid",
  dielectric: "Dielectric ring",
};
const MATERIALS = { opaque: "Sheet metal", wire_grid: "Wire grid", dielectric: "Dielectric" };
const TRIAL_M = 5; // fits on any path
const LIGHT_M_GHZ = 0.2998;

export function directorFields(end, of) {
  const [path, whose] = [`${end}.director`, `the director at ${of}`];
  const chosen = (ring) =>
    ring?.material
      ? ring.material.kind === "wire_grid"
        ? "wire_grid"
        : "link"
      : (ring?.kind ?? "");
  const size = (name, label, more) =>
    numberField(`${path}.${name}`, label, { of: whose, unit: "m", ...more });
  return [
    menuField(path, "Ring director", {
      of,
      chosen,
      choose: (key) => chooseDirector(end, key),
      choices: (ring) => ({
        ...DIRECTORS,
        [chosen(ring)]:
          DIRECTORS[chosen(ring)] ?? (ring.material ? "As in the link" : spoken(ring.kind)),
      }),
    }),
    varying(
      (link) => chosen(link[end].director),
      (key) =>
        key && [
          size("distance_m", "Distance from the antenna", { wide: true }),
          size("inner_radius_m", "Inner radius", { placeholder: "Best", step: 0.1 }),
          size("outer_radius_m", "Outer radius", { placeholder: "Best", step: 0.1 }),
          materialFields(key, key === "dielectric" ? path : `${path}.material`, whose),
          facts((analysis) => directorFacts(analysis[end])),
        ],
    ),
  ];
}

/** Sets a director's material. A new one starts where the service suggests. */
async function chooseDirector(end, key) {
  const path = `${end}.director`;
  if (!key) return edit({ [path]: undefined });
  const made = key === "wire_grid" ? { kind: "metal", material: newMaterial(key) } : { kind: key };
  const { distance_m, inner_radius_m, outer_radius_m } = state.link[end].director ?? {};
  if (distance_m)
    return edit({ [path]: withoutNulls({ distance_m, inner_radius_m, outer_radius_m, ...made }) });
  const { opening } = state;
  const trial = changed(state.link, { [path]: { ...made, distance_m: TRIAL_M } });
  const ring = await post("analyses", trial).then(
    (found) => found[end].director,
    () => null,
  );
  const start = ring?.suggested_distance_m ?? ring?.nearest_useful_m;
  // Without a start the field stays empty, and the form says what is missing.
  const placed = start ? { ...made, distance_m: Math.ceil(start) } : made;
  return state.opening === opening && edit({ [path]: placed });
}

function directorFacts({ director: ring, director_gain_db: countedDb }) {
  if (!ring) return {};
  const useful = [ring.nearest_useful_m, ring.farthest_useful_m].map((m) => quantity(m, "m", 0));
  return {
    Gain: quantity(countedDb, "dB"),
    Useful: ring.nearest_useful_m === null ? "None" : useful.join(" to "),
    Position: positionText(ring),
    Height: quantity(ring.center_agl_m, "m"),
    Radii: [ring.inner_radius_m, ring.outer_radius_m].map((m) => quantity(m, "m", 3)).join(" and "),
    Thickness: smallSize(ring.thickness_m),
  };
}

export function segmentFields(site, of, number) {
  const path = `${site}.material`;
  const chosen = ({ kind = "opaque" } = {}) => (kind in MATERIALS ? kind : "link");
  return [
    varying(
      (link) => valueAt(link, site)?.segments?.length,
      (count) =>
        count
          ? h("p", { class: "hint wide" }, `${counted(count, "segment")} as built, from the link.`)
          : [
              numberField(`${site}.count`, "Segments", { of, placeholder: "1", usual: 1 }),
              numberField(`${site}.length_m`, "Length", { of, unit: "m", placeholder: "Best" }),
            ],
    ),
    menuField(path, "Material", {
      of,
      chosen,
      choices: (value) => ({
        ...MATERIALS,
        ...(chosen(value) === "link" && { link: "As in the link" }),
      }),
      choose: (kind) => edit({ [path]: newMaterial(kind) }),
    }),
    varying(
      (link) => chosen(valueAt(link, path)),
      (kind) => materialFields(kind, path, of),
    ),
    facts(({ repeaters }) => segmentFacts(repeaters[number])),
  ];
}

function segmentFacts(built) {
  const [lowest] = built?.segments ?? [];
  if (!lowest) return {};
  return {
    Gain: quantity(built.gain_db, "dB"),
    Position: positionText(built),
    "Lowest edge": quantity(lowest.lower_edge_agl_m, "m", 3),
    Size: [lowest.length_m, lowest.width_m].map((m) => quantity(m, "m", 3)).join(" by "),
    Sag: quantity(lowest.sag_m, "m", 3),
    "Arc radius": lowest.arc_radius_m ? quantity(lowest.arc_radius_m, "m") : "Straight",
    Thickness: smallSize(built.thickness_m),
  };
}

function newMaterial(kind) {
  const pitch_m = Number((LIGHT_M_GHZ / (state.link.frequency_ghz || 1) / 6).toPrecision(1));
  const grid = { pitch_m, wire_radius_m: Number((pitch_m / 20).toPrecision(2)) };
  return { kind, ...{ wire_grid: grid, dielectric: { eps_r: 2.25 } }[kind] };
}

function materialFields(kind, path, of) {
  const figure = (name, label, more) => numberField(`${path}.${name}`, label, { of, ...more });
  if (kind === "wire_grid") {
    const small = { unit: "small m", step: 0.1 };
    return [figure("pitch_m", "Wire pitch", small), figure("wire_radius_m", "Wire radius", small)];
  }
  return (
    kind === "dielectric" && [
      figure("eps_r", "Permittivity", { placeholder: "2.25", usual: 2.25, step: 0.1 }),
      figure("loss_tangent", "Loss tangent", { placeholder: "0", step: 0.001 }),
    ]
  );
}

/** Returns a list of labeled figures from the analysis. Empty ones are left out. */
function facts(pick) {
  const list = h("dl", { class: "facts wide" });
  const row = ([label, text]) => text && [h("dt", {}, label), h("dd", {}, text)];
  return live(list, () => {
    if (isCurrent()) patch(list, Object.entries(pick(state.drawing.analysis)).map(row));
    else if (!state.drawing || state.answer?.error) patch(list);
  });
}
