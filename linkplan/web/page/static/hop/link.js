// Opening and changing the link.

import { changed, same, valueAt, withoutNulls } from "../core/paths.js";
import { blankLink, state, update } from "../core/state.js";
import { toast } from "../core/toast.js";

const ONE_GESTURE_MS = 1000;
const MOST_UNDOS = 100;
let lastEdit = { paths: "", time: 0 };

export const isPlaced = (site) => site?.lat != null && site?.lon != null;
export const isComplete = (link) => Boolean(link.profile) || (isPlaced(link.a) && isPlaced(link.b));
export const isEdited = () => !same(state.base, state.link);
export const hasTypos = () => Object.keys(state.typos).length > 0;

/** Tells whether the drawing is of the link as it now stands. */
export const isCurrent = () =>
  state.answer?.link === state.link && Boolean(state.answer.drawing) && !hasTypos();

/** Returns A, B or R1 for `a`, `b` or `repeaters[0]`. */
export function siteLabel(field) {
  const repeater = field.match(/^repeaters\[(\d)]/);
  return repeater ? `R${Number(repeater[1]) + 1}` : field[0].toUpperCase();
}

export const heightPath = (field) => `${field}.${field.length === 1 ? "antenna_agl_m" : "agl_m"}`;

/** Returns the fields of the sites in order from A, less any repeater found to end no leg. */
export function siteFields(link) {
  const { repeaters: found = [], legs } = (link === state.link && state.drawing?.analysis) || {};
  const repeaters = (link.repeaters ?? []).flatMap(({ kind }, n) => {
    const field = `repeaters[${n}]`;
    const isKnown = found[n] && found[n].kind === kind;
    return isKnown && !legs.some(({ end }) => end === field) ? [] : [field];
  });
  return ["a", ...repeaters, "b"];
}

export function titleOf({ name, a, b }) {
  return name || (a.name || b.name ? `${a.name || "A"} to ${b.name || "B"}` : "Untitled link");
}

export function open({ link, base = link, saved = null, demo = null, opening = newKey() }) {
  const placing = isComplete(link) ? null : isPlaced(link.a) ? "b" : "a";
  update({ link, base, saved, demo, opening, placing, past: [], typos: {} });
  update({ answer: null, drawing: null, search: null, probeKm: null });
}

export const openBlank = () => open({ link: blankLink() });
export const openSaved = (saved) => open({ link: withoutNulls(saved.link), saved });
export const openExample = ({ id, link }) => open({ link: withoutNulls(link), demo: id });

/** Sets fields by their paths. Quick changes to the same fields are undone as one. */
export function edit(values) {
  const [paths, time] = [Object.keys(values).join(), performance.now()];
  const continues = paths === lastEdit.paths && time - lastEdit.time < ONE_GESTURE_MS;
  replace(changed(state.link, values), { continues });
  lastEdit = { paths, time };
}

export function replace(link, { continues = false } = {}) {
  if (same(link, state.link)) return;
  const past = continues && state.past.length ? state.past : [...state.past, state.link];
  lastEdit = { paths: "", time: 0 };
  update({ link, past: past.slice(-MOST_UNDOS) });
  if (state.placing === "new") update({ placing: null });
}

export function undo() {
  if (state.past.length) update({ link: state.past.at(-1), past: state.past.slice(0, -1) });
}

/** Moves a site. A ground height that was surveyed at the old place would be wrong at the new. */
export function moveSite(field, { lat, lon, name, ground_m }) {
  const site = valueAt(state.link, field);
  const values = { [`${field}.lat`]: lat, [`${field}.lon`]: lon };
  const leaves = isPlaced(site) && (site.lat !== lat || site.lon !== lon);
  if (leaves && site.ground_m != null && ground_m === undefined) {
    toast(`${siteLabel(field)} has moved, so its surveyed ground height was cleared.`);
  }
  values[`${field}.ground_m`] = ground_m ?? (leaves ? undefined : site.ground_m);
  edit({ ...values, ...(name && { [`${field}.name`]: name }) });
  if (state.placing === field) {
    update({ placing: ["a", "b"].find((end) => !isPlaced(state.link[end])) ?? null });
  }
}

/** Notes, or with no message withdraws, that a field's text cannot be read. */
export function setTypo(path, message) {
  if (state.typos[path] !== message) {
    const { [path]: _, ...others } = state.typos;
    update({ typos: message ? { ...others, [path]: message } : others });
  }
}

/** Returns what is wrong with the input now, as `{field, message}`. */
export function faults() {
  const typos = Object.entries(state.typos).map(([field, message]) => ({ field, message }));
  return [...typos, ...(state.answer?.error?.errors ?? [])];
}

function newKey() {
  return Date.now().toString(36) + Math.random().toString(36).slice(2, 8);
}
