// Listing, saving and deleting links.

import { get, ifMatch, request } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { changed, differences, withoutNulls } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { toast } from "../core/toast.js";
import { goTo } from "../editor/field.js";
import { forget } from "../hop/drafts.js";
import { faults, hasTypos, isComplete, isEdited, openBlank, titleOf } from "../hop/link.js";
import { askAboutConflict, merged } from "./conflict.js";

const PAGE = 500;
let asked = 0;

/** Lists the links that match a `query`: its first page, or with `more` the next. */
export async function loadLinks({ query = state.listing?.query, more = false } = {}) {
  const [number, earlier] = [++asked, more ? state.listing : { links: [] }];
  const page = await get("links", { ...query, limit: PAGE, after: earlier.next_after });
  if (number === asked)
    update({ listing: { ...page, query, links: [...earlier.links, ...page.links] } });
}

/** Saves the open link if it has changed, and returns the revision; nothing if it cannot. */
export async function save({ asCopy = false } = {}) {
  const { link, saved, opening } = state;
  if (!isComplete(link)) return toast("Place both sites first.", { failed: true });
  if (hasTypos() || (state.answer?.link === link && faults().length)) {
    goTo(faults()[0].field);
    return toast("Correct the input first.", { failed: true });
  }
  if (saved && !asCopy && !isEdited()) return saved;

  const stored = await (saved && !asCopy ? revise(saved, state.base, link) : create(link));
  if (!stored) return undefined;
  if (opening === state.opening) {
    const base = withoutNulls(stored.link);
    const meanwhile = differences(link, state.link);
    // Undoing a merge would quietly take back the other editor's changes.
    const past = saved && stored.revision > saved.revision + 1 ? [] : state.past;
    update({ saved: stored, demo: null, base, link: changed(base, meanwhile), past });
    if (state.placing === "new") update({ placing: null });
  } else {
    forget(opening);
  }
  toast(`Saved as revision ${stored.revision} of link ${stored.id}.`);
  await loadLinks();
  return stored;
}

export async function deleteLink() {
  const { saved, opening } = state;
  const name = h("strong", {}, isolated(titleOf(saved.link)));
  const question = h("p", {}, name, " will be taken off the list. Its reports are kept.");
  if (!(await choose("Delete this link?", question, { yes: "Delete" }))) return;
  await request("DELETE", `links/${saved.id}`, { headers: ifMatch(saved) });
  openBlank();
  forget(opening);
  toast("The link was deleted.");
  await loadLinks();
}

async function create(link) {
  return (await request("POST", "links", { body: link })).json();
}

async function revise(saved, base, link) {
  const path = `links/${saved.id}`;
  try {
    return await (await request("PUT", path, { body: link, headers: ifMatch(saved) })).json();
  } catch (error) {
    if (error.status === 404) {
      const reason = h("p", {}, "Somebody has deleted this link since you opened it.");
      return (
        (await choose("The link is gone", reason, { copy: "Save mine as a new link" })) &&
        create(link)
      );
    }
    if (error.status !== 412) throw error;
  }
  const latest = await get(path);
  const theirs = withoutNulls(latest.link);
  const choice = await askAboutConflict({ base, mine: link, theirs, latest });
  if (choice === "merge") return revise(latest, theirs, merged({ base, mine: link, theirs }));
  return choice === "copy" && create(link);
}
