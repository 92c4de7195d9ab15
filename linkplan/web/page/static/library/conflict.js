// What to do when somebody else has saved the link first.

import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { state } from "../core/state.js";
import { moment } from "../core/units.js";
import { hasMoved, pinned } from "../hop/places.js";
import { valueText } from "./changes.js";
import { changes, merge } from "./merge.js";

const MOST_LISTED = 30;

export const copyLabel = () =>
  state.saved?.project_id ? "Save mine outside the project" : "Save mine as a new link";

/** Resolves to the merged link, to `copy`, or to "" if the planner cancels. */
export async function askAboutConflict(versions, latest) {
  const { base, mine, theirs } = versions;
  const questions = merge(versions).conflicts.map(question);
  const who = isolated(latest.updated_by ?? "Somebody");
  const when = `revision ${latest.revision} on ${moment(latest.updated_at)}`;
  const content = [
    h("p", {}, who, ` saved ${when}, while you were editing.`),
    h(
      "div",
      { class: "sides" },
      h("section", {}, h("h3", {}, "Their changes"), changeList(base, theirs, MOST_LISTED)),
      h("section", {}, h("h3", {}, "Your changes"), changeList(base, mine, MOST_LISTED)),
    ),
    questions.length
      ? [h("p", { class: "note" }, "You both changed these. Choose which to keep."), questions]
      : h("p", { class: "hint" }, "Merging keeps both sets of changes."),
  ];
  const choices = { copy: copyLabel(), merge: "Merge and save" };
  const choice = await choose("This link has changed", content, choices, { wide: true });
  if (choice !== "merge") return choice;
  const isTheirs = (n) => questions[n].querySelector("[value=theirs]").checked;
  return merge(versions, [...questions.keys()].filter(isTheirs)).link;
}

/** Returns a line for each difference between two versions of a link. */
export function changeList(before, after, most) {
  // An obstacle that only got a position, because a site moved, has not changed.
  const found = changes(...[before, after].map((l) => (hasMoved(before, after) ? pinned(l) : l)));
  const line = ({ path, ...values }) => {
    const [was, is] = [values.was, values.is].map((value) => isolated(valueText(value, path)));
    const isAlike = was.textContent === is.textContent;
    return h("p", {}, `${fieldName(path)}: `, isAlike ? "changed" : [was, " → ", is]);
  };
  const rest = found.length - most;
  return [found.slice(0, most).map(line), rest > 0 && h("p", {}, `and ${rest} more`)];
}

function question({ path, keys, ...sides }, number) {
  const answer = ([side, label]) => {
    const input = h("input", {
      type: "radio",
      name: `conflict-${number}`,
      value: side,
      required: true,
    });
    const text = sides[side] === undefined ? "removed" : valueText(sides[side], path);
    return h("label", { class: "tickbox" }, input, h("span", {}, `${label}: `, isolated(text)));
  };
  const answers = Object.entries({ theirs: "Theirs", mine: "Yours" }).map(answer);
  return h("fieldset", {}, h("legend", {}, fieldName(path || keys[0])), answers);
}
