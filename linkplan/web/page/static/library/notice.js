// The bar that says if the open link was changed or deleted by somebody, or is out of date.

import { button, h, isolated, refill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { state, watch, watchValues } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { moment } from "../core/units.js";
import { isDeleted, isEdited, openSaved } from "../hop/link.js";
import { lookAgain } from "./latest.js";
import { loadLinks, refreshLinks, restoreLinks } from "./listing.js";
import { save } from "./saved.js";

export function mountNotice(element) {
  const causes = () => [state.latest, state.saved, isEdited()];
  watchValues(["latest", "saved", "link", "base"], causes, () => {
    const content = describe();
    element.hidden = !content;
    refill(element, icon("check"), content);
  });
  // Nobody asked for these, so a failure passes in silence.
  watch(["opening"], () => Promise.allSettled([lookAgain()]));
  addEventListener("focus", () => state.listing && Promise.allSettled([lookAgain(), loadLinks()]));
}

/** Returns "Deleted by ann on" and a time, as far as those are known. */
export function deletion({ deleted_by: by, deleted_at: at }) {
  return ["Deleted", by && [" by ", isolated(by)], at && ` on ${moment(at)}`];
}

function describe() {
  const { latest, saved } = state;
  const offer = (label, task, name = "writes") =>
    button({ class: name, "data-key": label, onclick: attempting(task) }, label);
  if (isDeleted(latest)) {
    return [h("p", {}, deletion(latest), "."), offer("Restore it", () => restoreLinks([latest]))];
  }
  if (latest) {
    const who = isolated(latest.updated_by ?? "Somebody");
    return [
      h("p", {}, who, ` saved revision ${latest.revision} on ${moment(latest.updated_at)}.`),
      offer(`Open revision ${latest.revision}`, () => openSaved(latest), false),
      isEdited() && offer("Merge with mine", save),
    ];
  }
  const text =
    "The saved result, which the list shows, is of another terrain or version of linkplan.";
  const refresh = offer("Bring it up to date", () => refreshLinks([saved]));
  return saved?.is_stale && [h("p", {}, text), refresh];
}
