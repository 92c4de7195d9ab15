// The uploaded table: what its rows now hold, and keeping it through a reload of its tab.

import { uploadOf } from "../core/api.js";
import { postAsJob } from "../core/jobs.js";
import { withoutNulls } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { inArchive, newKey, recall, remember } from "../core/storage.js";
import { isOwn } from "../hop/drafts.js";
import { isEdited } from "../hop/link.js";

const KEPT_MS = 7 * 24 * 3600 * 1000; // for the tables of tabs that were closed

/** Analyzes an upload, which is `{route, files, query}`, and shows the results. */
export async function runTable(upload, signal) {
  const query = { ...upload.query, links: true };
  const options = { query, signal, title: "Checking the table" };
  const { rows, ...summary } = await postAsJob(upload.route, uploadOf(upload.files), options);
  const id = newKey();
  const hops = rows.map((row, n) => ({
    ...factsOf(row),
    row: `${id}/${n}`,
    link: row.link_json && JSON.parse(row.link_json),
    fault: row.fault_json && JSON.parse(row.fault_json),
  }));
  const table = { id, owner: state.caller.name, upload, summary, hops };
  update({ table, tableFilter: null, tab: "links" });
}

const factsOf = ({ status, status_scope, verdict, length_km }) => ({
  status,
  status_scope,
  verdict,
  length_km,
});

export const draftOfRow = ({ row }) => state.drafts.find((draft) => draft.row === row);

/** Returns a row's link as the planner has changed it, if that was done. */
export function changedLink(hop) {
  return state.row === hop.row ? isEdited() && state.link : draftOfRow(hop)?.link;
}

/** Ties rows to the revisions that they were saved as, given pairs of the two. */
export function noteSaved(pairs) {
  const noted = (hop) => {
    const [, stored] = pairs.find(([row, { id }]) => row === hop.row || id === hop.linkId) ?? [];
    if (!stored) return hop;
    return { ...factsOf(stored), row: hop.row, link: withoutNulls(stored.link), linkId: stored.id };
  };
  if (state.table) update({ table: { ...state.table, hops: state.table.hops.map(noted) } });
}

/** Brings back this tab's table, and keeps it from now on. */
export async function keepTable() {
  const own = recall("table", "sessionStorage");
  const found = own && (await inArchive((kept) => kept.get(own)).catch(() => null));
  const table = found && isOwn(found) ? found : null;
  if (!state.table) update({ table });

  let [last, safe] = [table, table];
  watch(["table"], async () => {
    const [earlier, now] = [last, state.table];
    if (now === earlier) return;
    last = now;
    const isNamed = remember("table", now?.id ?? null, "sessionStorage");
    const write = (kept) => {
      if (earlier) kept.delete(earlier.id);
      if (now) kept.put(now, now.id);
      return kept.delete(IDBKeyRange.upperBound(newKey(Date.now() - KEPT_MS)));
    };
    const [{ status }] = await Promise.allSettled([inArchive(write)]);
    if (isNamed && status === "fulfilled") safe = now;
  });
  addEventListener("beforeunload", (event) => {
    if (state.table && state.table !== safe) event.preventDefault();
  });
}
