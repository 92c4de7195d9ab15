// The search for repeater sites, which holds only for the link that it was made for.

import { h } from "../core/dom.js";
import { Cancelled, postAsJob } from "../core/jobs.js";
import { withoutNulls } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { replace } from "./link.js";
import { pinned } from "./places.js";

const AS_BUILT = { band_margin: true, stock_sizes: true, jumper_loss_db: "usual" };

let running = null;
let last = {};

/** What was placed along the legs keeps its place on the ground. */
function withoutRepeaters(link) {
  if (!link.repeaters?.length) return link;
  const { repeaters: _, sea_fraction: __, ...direct } = pinned(link);
  return direct;
}

/** Searches, by default as it last did. The state's `search` has `found` or `error` once done. */
export async function searchRepeaters(
  options = last.opening === state.opening ? last.options : {},
) {
  const direct = state.search?.direct ?? withoutRepeaters(state.link);
  last = { opening: state.opening, options };
  const bar = h("div", {});
  const search = { direct, options, bar, candidates: [], links: [direct, state.link] };
  running?.abort();
  running = new AbortController();
  const job = { title: "Searching the terrain", within: bar, signal: running.signal };
  const asked = { link: pinned(direct), ...AS_BUILT, ...options };
  update({ search, previewed: null });
  const outcome = await postAsJob("drawings/repeater-search", asked, job).then(
    ({ search: found, tables, notes }) => {
      const sites = found.taller_mast && tables.meters ? [found.taller_mast] : found.candidates;
      const candidates = sites.map((site, n) => ({
        ...site,
        rank: n + 1,
        link: withoutNulls(site.link),
      }));
      const links = [...search.links, ...candidates.map(({ link }) => link)];
      return { found, tables, notes, candidates, links };
    },
    (error) => ({ error }),
  );
  if (state.search !== search) return;
  if (outcome.error instanceof Cancelled) closeSearch();
  else update({ search: { ...search, ...outcome } });
}

export const applyCandidate = (candidate) => replace(candidate.link);
export const isApplied = (candidate) => candidate.link === state.link;
export const closeSearch = () => update({ search: null, previewed: null });

watch(["search"], () => state.search || running?.abort());
watch(["link"], () => state.search && !state.search.links.includes(state.link) && closeSearch());
