// Saved links, drafts, demo hops and uploaded rows, in the one shape that list and map show.

import { state, update } from "../core/state.js";
import { distance, moment } from "../core/units.js";
import { openById } from "../hop/address.js";
import { resume } from "../hop/drafts.js";
import { open, openExample, titleOf } from "../hop/link.js";
import { changedLink, draftOfRow } from "./uploaded.js";

const facts = (link, { length_km, status, verdict }) =>
  [distance(length_km), `${link.frequency_ghz} GHz`, ...(status ? [verdict] : [])].join(" · ");
const answerOf = ({ status, status_scope, verdict }) => ({ status, status_scope, verdict });

export function savedEntries() {
  return (state.listing?.links ?? []).map((saved) => ({
    key: `link ${saved.id}`,
    title: titleOf(saved.link),
    detail: facts(saved.link, saved.is_stale ? { length_km: saved.length_km } : saved),
    isOpen: state.saved?.id === saved.id,
    isStale: saved.is_stale,
    open: () => openById(saved.id),
    link: saved.link,
    corners: saved.coordinates.map(([lon, lat]) => [lat, lon]),
    saved,
    ...answerOf(saved),
  }));
}

export function demoEntries() {
  return state.examples.map((example) => ({
    ...example,
    key: `demo ${example.id}`,
    title: titleOf(example.link),
    detail: facts(example.link, example),
    isOpen: state.demo === example.id,
    open: () => openExample(example),
  }));
}

export function draftEntries() {
  return state.drafts.map((draft) => ({
    key: `draft ${draft.opening}`,
    title: titleOf(draft.link),
    detail: `${draft.saved ? "Changed" : "Begun"} ${moment(draft.time)}`,
    isOpen: state.opening === draft.opening,
    open: () => state.opening === draft.opening || resume(draft),
    opening: draft.opening,
  }));
}

/** Returns the rows of the uploaded table that have the chosen status. */
export function shownHops() {
  const isShown = (hop) => [null, kindOfHop(hop)].includes(state.tableFilter);
  return (state.table?.hops ?? []).filter(isShown);
}

export const kindOfHop = ({ status }) => status ?? "error";

export function tableEntries() {
  return shownHops().map((hop) => {
    const { row, link, linkId, fault } = hop;
    const [changed, error] = [!linkId && changedLink(hop), fault?.plain_messages[state.units]];
    const isOpen = linkId ? state.saved?.id === linkId : state.row === row;
    const openRow = () => {
      if (linkId) return openById(linkId);
      return isOpen || (draftOfRow(hop) ? resume(draftOfRow(hop)) : open({ link, row }));
    };
    const entry = { key: `row ${row}`, isOpen, open: link && openRow, link };
    if (changed) return { ...entry, title: titleOf(changed), detail: "Changed, and not saved" };
    const named = link ?? {
      name: fault.name,
      a: { name: fault.a_name },
      b: { name: fault.b_name },
    };
    const detail = error || `${facts(link, hop)}${linkId ? " · saved" : ""}`;
    return { ...entry, ...answerOf(hop), title: titleOf(named), detail, error };
  });
}

export const closeTable = () => update({ table: null });
