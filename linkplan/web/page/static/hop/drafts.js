// Unsaved work, kept in the browser until it is saved or discarded.

import { state, update, watch } from "../core/state.js";
import { recall, recallAll, remember } from "../core/storage.js";
import { isEdited, open } from "./link.js";

const keyOf = (opening) => `draft/${opening}`;

export const draftNamed = (opening) => recall(keyOf(opening));
export const draftOfLink = (id) => allDrafts().find((draft) => draft.saved?.id === id);

export function keepDrafts() {
  let isKept = true;
  const write = () => {
    const { link, base, saved, demo, opening } = state;
    const draft = isEdited() ? { link, base, saved, demo, opening, time: Date.now() } : null;
    isKept = (opening && remember(keyOf(opening), draft)) || !draft;
    list();
  };
  watch(["link", "base", "saved", "opening"], write);
  addEventListener("storage", list);
  addEventListener("pagehide", write); // another tab may have taken this draft over
  addEventListener("beforeunload", (event) => isKept || event.preventDefault());
}

/** Opens a draft under a new key, so that two tabs never write over each other. */
export function resume(draft) {
  open({ ...draft, opening: undefined });
  if (remember(keyOf(state.opening), { ...draft, opening: state.opening })) forget(draft.opening);
}

export function forget(opening) {
  remember(keyOf(opening), null);
  list();
}

function allDrafts() {
  return recallAll(keyOf("")).sort((one, other) => other.time - one.time);
}

function list() {
  update({ drafts: allDrafts() });
}
