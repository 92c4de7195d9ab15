// What to do when somebody else has saved the link first.

import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { changed, differences, valueAt } from "../core/paths.js";
import { moment } from "../core/units.js";
import { table } from "../results/blocks.js";
import { changedPaths, valueText } from "./changes.js";

// Halves of these do not mix: one's latitude with the other's longitude is nobody's site.
const WHOLES = [
  ...["a", "b"].flatMap((end) => [
    [`${end}.lat`, `${end}.lon`, `${end}.ground_m`],
    ...["antenna", "radio", "director", "diversity"].map((part) => [`${end}.${part}`]),
  ]),
  ["k_factor", "refractivity_gradient_n_km"],
];

/** Returns their link with my changes made to it. */
export function merged({ base, mine, theirs }) {
  const ours = differences(base, mine);
  const touches = (paths, whole) =>
    paths.some((path) => whole.some((part) => `${path}.`.startsWith(`${part}.`)));
  const contested = WHOLES.filter((whole) =>
    [Object.keys(ours), changedPaths(base, theirs)].every((paths) => touches(paths, whole)),
  );
  const wholes = contested.flat().map((path) => [path, valueAt(mine, path)]);
  return changed(changed(theirs, ours), Object.fromEntries(wholes));
}

/** Resolves to `merge`, `copy` or "". */
export function askAboutConflict({ base, mine, theirs, latest }) {
  const [ours, others] = [mine, theirs].map((link) => changedPaths(base, link));
  const cell = (link, paths, path) =>
    h(paths.includes(path) ? "strong" : "span", {}, isolated(valueText(link, path)));
  const rows = [...new Set([...others, ...ours])].map((path) => ({
    cells: [fieldName(path), cell(theirs, others, path), cell(mine, ours, path)],
  }));
  const who = isolated(latest.updated_by ?? "Somebody");
  const content = [
    h(
      "p",
      {},
      who,
      ` saved revision ${latest.revision} on ${moment(latest.updated_at)}, while you were editing.`,
    ),
    table({ heading: ["Changes in bold", "Theirs", "Yours"], rows }),
    h(
      "p",
      { class: "hint" },
      "Merging keeps both sets of changes. Where you both changed the same thing, yours wins, and theirs stays in the history.",
    ),
  ];
  const choices = { copy: "Save mine as a new link", merge: "Merge and save" };
  return choose("This link has changed", content, choices, { wide: true });
}
