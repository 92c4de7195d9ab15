// The list of saved links, and what is done to several of them at once.

import { get, getAll, ifMatch, keyed, Problem, post, send, unless } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { state, update } from "../core/state.js";
import { toast } from "../core/toast.js";
import { counted } from "../core/units.js";
import { openById } from "../hop/address.js";
import { openBlank, titleOf } from "../hop/link.js";
import { isPlaced } from "../hop/places.js";
import { lookAgain } from "./latest.js";

const PAGE = 500;
const SAME_PLACE_DEG = 1e-5;
const MOST_NAMED = 8;
let asked = 0;

/** Lists the links that match a `query`: its first page, or with `more` the next. */
export async function loadLinks({ query = state.listing?.query, more = false } = {}) {
  const [number, earlier] = [++asked, more ? state.listing : { links: [] }];
  const [page, { total: staleCount }] = await Promise.all([
    get("brief-links", { ...query, order: "newest", limit: PAGE, after: earlier.next_after }),
    get("brief-links", { stale: true, limit: 1 }),
  ]);
  const links = [...earlier.links, ...page.links];
  if (number === asked) update({ listing: { ...page, query, staleCount, links } });
}

/** Returns for each link a saved one that has the same ends and frequency, if there is any. */
export async function twinsOf(links) {
  const starts = links.map(({ a }) => a).filter(isPlaced);
  if (!starts.length) return [];
  const edge = (side, pick, sign) => pick(...starts.map((a) => a[side])) + sign * SAME_PLACE_DEG;
  const low = [edge("lon", Math.min, -1), edge("lat", Math.min, -1)];
  const high = [edge("lon", Math.max, 1), edge("lat", Math.max, 1)];
  const near = await getAll("brief-links", "links", { bbox: [...low, ...high].join() });
  const isAt = (one, other) =>
    ["lat", "lon"].every((side) => Math.abs(one[side] - other[side]) <= SAME_PLACE_DEG);
  const joins = (link, a, b) => isAt(link.a, a) && isAt(link.b, b);
  return links.map(({ a, b, frequency_ghz: ghz }) =>
    near.find(({ link }) => link.frequency_ghz === ghz && (joins(link, a, b) || joins(link, b, a))),
  );
}

/** Returns a list of the titles of some stored links. */
export function titles(stored) {
  const item = ({ link }) => h("li", {}, h("strong", {}, isolated(titleOf(link))));
  const rest = stored.length - MOST_NAMED;
  const items = stored.slice(0, MOST_NAMED).map(item);
  return h("ul", {}, items, rest > 0 && h("li", {}, `and ${rest} more`));
}

/** Asks, and tells the answer. Deletes all but those that somebody has changed. Drafts stay. */
export async function deleteLinks(stored) {
  const isOne = stored.length === 1;
  const help = h("p", { class: "hint" }, "Deleted links keep their reports, and can be restored.");
  const title = isOne ? "Delete this link?" : `Delete ${stored.length} links?`;
  if (!(await choose(title, [titles(stored), help], { yes: "Delete" }))) return false;
  const { done, failures } = await forEach(stored, async (saved) => {
    const request = keyed("DELETE", `links/${saved.id}`, { headers: ifMatch(saved) });
    await send(request).catch(unless(404));
  });
  const open = done.find(({ id }) => id === state.saved?.id);
  if (open) openBlank();
  const undo = async () => {
    await restoreLinks(done);
    if (open) await openById(open.id);
  };
  await tell(`Deleted ${counted(done.length, "link")}.`, failures, done.length > 0 && undo);
  return true;
}

export async function restoreLinks(stored) {
  const { done, failures } = await forEach(stored, ({ id }) => post(`links/${id}/restore`));
  await tell(`Restored ${counted(done.length, "link")}.`, failures);
}

/** Analyzes again the links that are out of date: some, or else all. */
export async function refreshLinks(some) {
  const stored = some ?? (await getAll("brief-links", "links", { stale: true }));
  const { done, failures } = await forEach(stored, ({ id }) => post(`links/${id}/refresh`));
  await tell(`Brought ${counted(done.length, "link")} up to date.`, failures);
}

/** Does a task for one link after another. A refusal stops only its own. */
async function forEach(stored, task) {
  const [done, failures] = [[], []];
  for (const saved of stored) {
    try {
      await task(saved);
      done.push(saved);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      const reason = error.status === 412 ? "Somebody has changed it meanwhile." : error.message;
      failures.push(`${titleOf(saved.link)} stays as it was. ${reason}`);
      if (error.isUnanswered) break;
    }
  }
  return { done, failures };
}

async function tell(result, failures, undo) {
  const more = failures.length > 1 && `${counted(failures.length - 1, "more link")} failed too.`;
  const message = [result, failures[0], more].filter(Boolean).join(" ");
  toast(message, { failed: failures.length > 0, undo });
  await Promise.allSettled([loadLinks(), lookAgain()]);
}
