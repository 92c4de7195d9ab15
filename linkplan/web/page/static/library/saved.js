// Saving the open link: once only, and never over somebody else's change.

import { ifMatch, keyed, send, unless } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h } from "../core/dom.js";
import { changed, differences, withoutNulls } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { toast } from "../core/toast.js";
import { goTo } from "../editor/field.js";
import { readPositions } from "../editor/position.js";
import { forget } from "../hop/drafts.js";
import { faults, hasTypos, isComplete, isDeleted, isEdited } from "../hop/link.js";
import { askAboutConflict, copyLabel } from "./conflict.js";
import { lookAgain } from "./latest.js";
import { loadLinks, refreshLinks, restoreLinks, titles, twinsOf } from "./listing.js";
import { deletion } from "./notice.js";
import { noteSaved } from "./uploaded.js";

let turn = Promise.resolve();

/** Runs a saving task once the earlier ones have ended, so that it sees what they saved. */
export function inTurn(task) {
  const result = turn.then(task);
  turn = Promise.allSettled([result]);
  return result;
}

/** Tells whether the link is whole and holds all that was typed. If not, says what is lacking. */
export async function isReady() {
  await readPositions();
  if (hasTypos() || (state.answer?.link === state.link && faults().length)) {
    goTo(faults()[0].field);
    return toast("Correct the input first.", { failed: true });
  }
  return isComplete(state.link) || toast("Place both sites first.", { failed: true });
}

/** Saves the open link, and tells whether it now is saved. */
export function save({ asCopy = false } = {}) {
  const { opening } = state;
  return inTurn(async () => {
    if (!state.caller.may_save) return toast("This token may only read.", { failed: true });
    if (opening !== state.opening || !(await isReady())) return false;
    const lost = state.unanswered;
    const wasSaved = lost && (await deliver(lost).catch(unless(404, 409, 412, 422, 500)));
    if (opening !== state.opening || (wasSaved && !isEdited())) return wasSaved;
    if (asCopy) return create();
    return state.saved ? revise() : createUnlessSaved();
  });
}

const create = () => deliver(keyed("POST", "links", { body: state.link }));

async function createUnlessSaved() {
  const { opening } = state;
  const [twin] = await twinsOf([state.link]);
  if (twin) {
    const content = [h("p", {}, "A saved link has the same ends and frequency:"), titles([twin])];
    if (!(await choose("Save it again?", content, { yes: "Save as a new link" }))) return false;
  }
  return opening === state.opening && create();
}

async function revise() {
  const { opening } = state;
  await lookAgain();
  if (opening !== state.opening) return false;
  const { link, saved, latest } = state;
  if (latest) return isDeleted(latest) ? reviseDeleted(latest) : reviseChanged(latest);
  if (!isEdited()) {
    if (saved.is_stale) await refreshLinks([saved]);
    else toast(`There is no change since revision ${saved.revision}.`);
    return true;
  }
  const request = keyed("PUT", `links/${saved.id}`, { body: link, headers: ifMatch(saved) });
  return (
    (await deliver(request).catch(unless(404, 412))) ?? (opening === state.opening && revise())
  );
}

async function reviseDeleted(latest) {
  const choices = { copy: copyLabel(), restore: "Restore it and save" };
  const reason = h("p", {}, deletion(latest), ".");
  const choice = await choose("The link is gone", reason, choices, { wide: true });
  if (choice !== "restore") return choice === "copy" && create();
  await restoreLinks([latest]);
  return !isDeleted(state.latest) && (!isEdited() || revise());
}

async function reviseChanged(latest) {
  if (!isEdited()) return toast("Somebody has saved a newer revision.", { failed: true });
  const theirs = withoutNulls(latest.link);
  const link = await askAboutConflict({ base: state.base, mine: state.link, theirs }, latest);
  if (typeof link === "string") return link === "copy" && create();
  // Undoing a merge would quietly take back the other editor's changes.
  update({ link, base: theirs, saved: latest, latest: null, past: [] });
  return revise();
}

/** Sends a request to save the link. Until it is answered, it is kept with the draft. */
async function deliver(request) {
  const { opening, row } = state;
  update({ unanswered: request });
  const stored = await send(request).catch((error) => {
    if (!error.isUnanswered && opening === state.opening) update({ unanswered: null });
    throw error;
  });
  if (opening === state.opening) adopt(stored, request.body);
  else forget(opening, request.body);
  noteSaved([[row, stored]]);
  toast(`Saved as revision ${stored.revision} of link ${stored.id}.`);
  await Promise.allSettled([loadLinks()]);
  return true;
}

/** Makes the open link the stored one, with whatever was changed since it was `sent`. */
export function adopt(stored, sent) {
  const base = withoutNulls(stored.link);
  const link = changed(base, differences(sent, state.link));
  update({ saved: stored, base, link, demo: null, row: null, latest: null, unanswered: null });
  if (state.placing === "new") update({ placing: null });
}
