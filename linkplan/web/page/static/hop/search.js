// The search for repeater sites, which holds only for the link that it was made for.

import { post } from "../core/api.js";
import { withoutNulls } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { replace } from "./link.js";
import { pinned } from "./places.js";

/** Searches with the given options. The state's `search` has `found` or `error` once it is done. */
export async function searchRepeaters(options = {}) {
  const direct = state.search?.direct ?? state.link;
  const search = { direct, options, candidates: [], links: [direct, state.link] };
  update({ search, previewed: null });
  const outcome = await post("drawings/repeater-search", { link: pinned(direct), ...options }).then(
    ({ search: found, tables, notes }) => {
      const sites = found.taller_mast ? [found.taller_mast] : found.candidates;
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
  if (state.search === search) update({ search: { ...search, ...outcome } });
}

export const applyCandidate = (candidate) => replace(candidate.link);
export const isApplied = (candidate) => candidate.link === state.link;
export const closeSearch = () => update({ search: null, previewed: null });

watch(["link"], () => state.search && !state.search.links.includes(state.link) && closeSearch());
