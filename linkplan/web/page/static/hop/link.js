// Opening and changing the link.

import { changed, same, valueAt, withoutNulls } from "../core/paths.js";
import { blankLink, state, update } from "../core/state.js";
import { newKey } from "../core/storage.js";
import { toast } from "../core/toast.js";
import { hasMoved, isPlaced, pinned } from "./places.js";

const ONE_GESTURE_MS = 1000;
const MOST_UNDOS = 100;
let lastEdit = { paths: "", time: 0 };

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

/** Opens a link, or a draft with all that `origin` says of where it came from. */
export function open({ link, base = link, opening = newKey(), ...origin }) {
  const { saved = null, demo = null, row = null, latest = null, unanswered = null } = origin;
  const placing = isComplete(link) ? null : isPlaced(link.a) ? "b" : "a";
  update({ link, base, saved, demo, row, latest, unanswered, opening });
  update({ placing, past: [], typos: {} });
  update({ answer: null, drawing: null, search: null, probeKm: null });
}

export const openBlank = () => open({ link: blankLink() });
export const isDeleted = (stored) => stored?.deleted_at !== undefined;
export const openSaved = (saved) =>
  open({ link: withoutNulls(saved.link), saved, latest: isDeleted(saved) ? saved : null });
export const openExample = ({ id, link }) => open({ link: withoutNulls(link), demo: id });

/** Sets fields by their paths, and shows any `note`. Quick changes to them are undone as one. */
export function edit(values, note) {
  const [paths, time] = [Object.keys(values).join(), performance.now()];
  const continues = paths === lastEdit.paths && time - lastEdit.time < ONE_GESTURE_MS;
  const link = changed(state.link, values);
  if (note) toast(note);
  replace(hasMoved(state.link, link) ? leftBehind(link, state.link, note) : link, { continues });
  lastEdit = { paths, time };
}

/** Returns a link that has moved, without taking along what was measured on its old route. */
function leftBehind(link, before, note) {
  const { profile, ...moved } = pinned(link, before);
  const news = [
    note,
    profile && "The link's own profile was of the old path, so the terrain is used instead.",
    !same({ ...link, profile: undefined }, moved) &&
      "Obstacles and survey points keep their places on the ground.",
  ].filter(Boolean);
  if (news.length) toast(news.join(" "), { undo: profile && (() => replace(before)) });
  return moved;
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

/** Returns the name of the project's site on which an end or a repeater stands, if on any. */
export const standsOn = (field) => state.saved?.project_id && valueAt(state.link, field)?.site;

/** Moves a site. A ground height that was surveyed at the old place would be wrong at the new. */
export function moveSite(field, { lat, lon, name, ground_m }) {
  if (standsOn(field)) {
    update({ placing: null });
    const remedy = "Move that site in the project, and all its hops follow.";
    toast(`${siteLabel(field)} stands on ${standsOn(field)}. ${remedy}`, { failed: true });
    return;
  }
  const site = valueAt(state.link, field);
  const values = { [`${field}.lat`]: lat, [`${field}.lon`]: lon };
  const leaves = isPlaced(site) && (site.lat !== lat || site.lon !== lon);
  values[`${field}.ground_m`] = ground_m ?? (leaves ? undefined : site.ground_m);
  const note =
    leaves &&
    site.ground_m != null &&
    ground_m === undefined &&
    `${siteLabel(field)} has moved, so its surveyed ground height was cleared.`;
  edit({ ...values, ...(name && { [`${field}.name`]: name }) }, note);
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
