// What to do when somebody else has saved the link first.

import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { moment } from "../core/units.js";
import { table } from "../results/table.js";
import { changedPaths, fieldName, valueText } from "./changes.js";

/** Resolves to `merge`, `copy` or "". */
export function askAboutConflict({ base, mine, theirs, latest }) {
  const [ours, others] = [mine, theirs].map((link) => changedPaths(base, link));
  const isWithin = (inner, outer) => inner.startsWith(`${outer}.`);
  // A change inside a part that they replaced or removed has nothing to be merged into.
  const canMerge = !ours.some((path) => others.some((outer) => isWithin(path, outer)));
  const cell = (link, paths, path) =>
    h(paths.includes(path) ? "strong" : "span", {}, isolated(valueText(link, path)));
  const rows = [...new Set([...others, ...ours])].map((path) => [
    fieldName(path),
    cell(theirs, others, path),
    cell(mine, ours, path),
  ]);
  const who = isolated(latest.updated_by ?? "Somebody");
  const content = [
    h(
      "p",
      {},
      who,
      ` saved revision ${latest.revision} on ${moment(latest.updated_at)}, while you were editing.`,
    ),
    table(["Changes in bold", "Theirs", "Yours"], rows),
    canMerge &&
      h(
        "p",
        { class: "hint" },
        "Merging keeps both sets of changes. Where you both changed a field, yours wins, and theirs stays in the history.",
      ),
  ];
  const choices = { copy: "Save mine as a new link", ...(canMerge && { merge: "Merge and save" }) };
  return choose("This link has changed", content, choices, { wide: true });
}
