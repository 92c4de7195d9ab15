// Saved links, drafts, demo hops and uploaded rows, in the one shape that list and map show.

import { state, update } from "../core/state.js";
import { distance, moment } from "../core/units.js";
import { openById } from "../hop/address.js";
import { resume } from "../hop/drafts.js";
import { open, openExample, titleOf } from "../hop/link.js";

const facts = (link, { length_km, status, verdict }) =>
  [distance(length_km), `${link.frequency_ghz} GHz`, ...(status ? [verdict] : [])].join(" · ");
const answerOf = ({ status, status_scope, verdict }) => ({ status, status_scope, verdict });

export function savedEntries() {
  return (state.listing?.links ?? []).map(({ id, link, ...found }) => ({
    key: `link ${id}`,
    title: titleOf(link),
    detail: facts(link, found),
    isOpen: state.saved?.id === id,
    open: () => openById(id),
    link,
    ...answerOf(found),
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

export function tableEntries() {
  const entries = (state.table?.hops ?? []).map(({ name, link, error, link_id, ...found }, n) => ({
    key: `row ${n}`,
    title: link ? titleOf(link) : String(name || `Hop ${n + 1}`),
    detail: error || facts(link, found),
    isOpen: link_id ? state.saved?.id === link_id : Boolean(link) && state.base === link,
    open: link && (() => (link_id ? openById(link_id) : open({ link }))),
    link,
    ...answerOf(found),
    error,
  }));
  return entries.filter(({ status }) => [null, status ?? "error"].includes(state.tableFilter));
}

export const closeTable = () => update({ table: null });
