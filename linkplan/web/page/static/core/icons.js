// Line icons on a grid of 24. Each status has its own shape, so that none is told by color alone.

import { button, h, svg } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18z";
const CLOCK = `${RING}M12 7v5l3.5 2`;
const PATHS = {
  pass: `${RING}M8 12.5l3 3l5-6.5`,
  check: "M12 3.5l9.5 16.5h-19zM12 10v4.5M12 17.2v.1",
  fail: "M8.3 3h7.4l5.3 5.3v7.4l-5.3 5.3h-7.4l-5.3-5.3v-7.4zM9 9l6 6M15 9l-6 6",
  unrated: `${RING}M9.5 9.5a2.5 2.5 0 1 1 3.8 2.1c-.8.5-1.3 1-1.3 2M12 16.8v.1`,
  error: `${RING}M12 7.5v5.5M12 16.4v.1`,
  stale: CLOCK,
  plus: "M12 5v14M5 12h14",
  close: "M6 6l12 12M18 6l-12 12",
  undo: "M8 5l-4 4l4 4M4 9h10a5 5 0 0 1 0 10h-4",
  history: CLOCK,
  download: "M12 4v11M7.5 11l4.5 4.5l4.5-4.5M5 20h14",
  upload: "M12 16v-11M7.5 9l4.5-4.5l4.5 4.5M5 20h14",
  aim: "M12 6a6 6 0 1 0 0 12a6 6 0 0 0 0-12zM12 2v6M12 16v6M2 12h6M16 12h6",
  fit: "M4 9v-5h5M15 4h5v5M20 15v5h-5M9 20h-5v-5",
  reach:
    "M12 12v9M12 11.9v.1M8.5 15.5a5 5 0 0 1 0-7M15.5 8.5a5 5 0 0 1 0 7M5.6 18.4a9 9 0 0 1 0-12.8M18.4 5.6a9 9 0 0 1 0 12.8",
  raise: "M12 20v-15M6.5 10.5l5.5-5.5l5.5 5.5",
  search: "M10.5 4a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13zM15.5 15.5l5 5",
  trash: "M4 7h16M9 7v-3h6v3M6.5 7l1 13h9l1-13",
  edit: "M4 20l1-4.5l11-11l3.5 3.5l-11 11z",
  back: "M14.5 5l-7 7l7 7",
  leave: "M10 4h-5v16h5M10 12h10M16 8l4 4l-4 4",
};

export const STATUSES = { pass: "Pass", check: "Check", fail: "Fail" };
export const PATH_ONLY = "Pass (path only)";

export const VERDICTS = {
  clear: "Clear",
  marginal: "Marginal",
  obstructed: "Obstructed",
  unknown: "Unknown",
};

export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}

export function iconButton(name, label, onclick, more = {}) {
  return button({ class: "bare", "aria-label": label, title: label, onclick, ...more }, icon(name));
}

export function pill(kind, text) {
  return h("span", { class: `pill ${kind}` }, icon(kind), text);
}

/** Returns the status of a listed link. What release 0.1.0 saved has only a verdict. */
export function statusPill({ status, status_scope: scope, verdict, isStale }) {
  if (status && isStale) return pill("stale", "Out of date");
  if (!status) {
    const title = "Saved without a status. Bring it up to date to get one.";
    return Object.assign(pill("unrated", VERDICTS[verdict]), { title });
  }
  return pill(status, status === "pass" && scope === "path" ? PATH_ONLY : STATUSES[status]);
}
