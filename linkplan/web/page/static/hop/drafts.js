// Unsaved work, kept in the browser until it is saved or discarded.

import { same } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { recallAll, remember } from "../core/storage.js";
import { isEdited, open } from "./link.js";

const keyOf = (opening) => `draft/${opening}`;

export const draftNamed = (opening) => allDrafts().find((draft) => draft.opening === opening);
export const draftOfLink = (id) => allDrafts().find((draft) => draft.saved?.id === id);

/** What was left with another token is not shown. */
export const isOwn = ({ owner }) => !owner || owner === state.caller.name;

export function keepDrafts() {
  let isKept = true;
  const write = () => {
    const { link, base, saved, demo, row, unanswered, opening, caller } = state;
    const origin = { saved, demo, row, unanswered, owner: caller.name, time: Date.now() };
    const draft = isEdited() ? { link, base, opening, ...origin } : null;
    isKept = (opening && remember(keyOf(opening), draft)) || !draft;
    list();
  };
  watch(["link", "base", "saved", "unanswered", "opening", "caller"], write);
  addEventListener("storage", list);
  addEventListener("pagehide", write); // another tab may have taken this draft over
  addEventListener("beforeunload", (event) => isKept || event.preventDefault());
}

/** Opens a draft under a new key, so that two tabs never write over each other. */
export function resume(draft) {
  open({ ...draft, opening: undefined });
  if (remember(keyOf(state.opening), { ...draft, opening: state.opening })) forget(draft.opening);
}

/** Drops a draft. Given the link that was `saved`, it stays if it has changed since. */
export function forget(opening, saved) {
  if (!saved || same(saved, draftNamed(opening)?.link)) remember(keyOf(opening), null);
  list();
}

function allDrafts() {
  const own = recallAll(keyOf("")).filter(isOwn);
  return own.sort((one, other) => other.time - one.time);
}

function list() {
  update({ drafts: allDrafts() });
}
