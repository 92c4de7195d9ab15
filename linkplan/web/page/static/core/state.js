// Everything that the page knows. Values are replaced, never changed, so `!==` finds a change.

import { recall } from "./storage.js";

export const blankLink = () => ({
  frequency_ghz: 5.8,
  a: { antenna_agl_m: 20 },
  b: { antenna_agl_m: 20 },
});

const blank = blankLink();

export const state = {
  /** The open link, as the API takes it. */
  link: blank,
  /** The link as it was opened or last saved. */
  base: blank,
  /** The stored revision that `base` is, or the id of the demo hop. */
  saved: null,
  demo: null,
  /** The service's newer revision of that link, or its deletion, if one is known. */
  latest: null,
  /** A request to save it that got no answer, and must be sent again before any other. */
  unanswered: null,
  /** The row of the uploaded table that it is, until it is saved. */
  row: null,
  /** Names this session of work on a link, and its draft. */
  opening: null,
  /** Earlier versions of `link`, for undoing. */
  past: [],
  /** Messages by field, for text that could not be put into the link. */
  typos: {},
  /** The newest answer: `{link, drawing}` or `{link, error}`. */
  answer: null,
  /** The newest drawing, even if a later answer was an error. */
  drawing: null,
  /** The link that it is of. */
  drawnLink: null,

  /** What a click on the map sets: a site, the kind of a new repeater, or `new` for a fresh link. */
  placing: null,
  /** The distance from A that map and profile both point at. */
  probeKm: null,
  /** A repeater search; see hop/search.js. */
  search: null,
  /** A comparison of fixes; see hop/fixes.js. */
  fixes: null,
  /** The candidate or the fix under the pointer. */
  /** A coverage map; see coverage/request.js. */
  coverage: null,
  /** The candidate under the pointer. */
  previewed: null,
  tab: "sites",

  /** The open project's id, and its newest drawing or why there is none; see project/store.js. */
  projectId: null,
  project: null,
  projectError: null,
  /** Whether it is being changed or analyzed, so that its drawing may be out of date. */
  isProjectBusy: false,
  /** What this planner did to it, the newest last, each with the way to undo it. */
  projectSteps: [],
  /** What is picked out on its map: `{route}` by name, or a case of `{interference}`. */
  spotlight: null,
  /** What a click on its map does: `{adds: "site"}`, or `{adds: "hop", from}`. */
  tool: null,
  demoProject: null,

  map: null,
  catalog: { radios: {}, antennas: {} },
  channelPlans: [],
  examples: [],
  listing: null,
  drafts: [],
  /** An uploaded table, and the one status of it to show, or `error`. */
  table: null,
  tableFilter: null,

  units: recall("units") === "feet" ? "feet" : "meters",
  token: recall("token", "sessionStorage") ?? recall("token"),
  /** Whose token that is. */
  caller: { name: null, may_save: true },
};

/** Returns the id of the project that is shown in place of the open link, if one is. */
export const shownProject = () => (state.tab === "projects" && state.projectId) || null;

const watchers = [];
let changed = new Set();

/** Changes the state. Watchers hear of it once the running task has made all of its changes. */
export function update(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (state[key] === value) continue;
    state[key] = value;
    if (!changed.size) queueMicrotask(notify);
    changed.add(key);
  }
}

/** Calls `listener` now, and whenever one of the keys has changed. */
export function watch(keys, listener) {
  watchers.push({ keys, listener });
  listener();
}

/** Like `watch`, but only for a change in the values that `pick` lists. */
export function watchValues(keys, pick, listener) {
  watch(keys, onChange(pick, listener));
}

/** Returns a function that calls `listener` only if the values that `pick` lists have changed. */
export function onChange(pick, listener) {
  let last;
  return () => {
    const now = pick();
    const hasChanged = now.length !== last?.length || now.some((value, n) => value !== last[n]);
    last = now;
    if (hasChanged) listener();
  };
}

function notify() {
  const keys = changed;
  changed = new Set();
  for (const watcher of watchers) {
    if (watcher.keys.some((key) => keys.has(key))) watcher.listener();
  }
}
