// What the link editor shows of a hop that belongs to a project.

import { get } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { button, h, isolated, patch } from "../core/dom.js";
import { icon, STATUSES } from "../core/icons.js";
import { same } from "../core/paths.js";
import { state, watch } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { height } from "../core/units.js";
import { live } from "../editor/field.js";
import { positionText } from "../editor/position.js";
import { isEdited } from "../hop/link.js";
import { save } from "../library/saved.js";
import { showSite } from "./sites.js";
import { openProject } from "./store.js";

const BEST_FIRST = Object.keys(STATUSES);

/** Goes to the open link's project, and tells whether it did. */
async function goBack() {
  if (isEdited() && state.caller.may_save) {
    const text = "The project shows the hop as it is saved. Unsaved changes stay under Links.";
    const choices = { leave: "Not now", save: "Save" };
    const choice = await choose("Save the hop first?", h("p", {}, text), choices);
    if (!choice || (choice === "save" && !(await save()))) return false;
  }
  if (state.saved.project_id) openProject(state.saved.project_id);
  return Boolean(state.saved.project_id);
}

export function backButton() {
  const attributes = { "aria-label": "Back to the project", onclick: attempting(goBack) };
  const back = button(attributes, icon("back"), "Project");
  watch(["saved"], () => Object.assign(back, { hidden: !state.saved?.project_id }));
  return back;
}

/** Stands in for the fields that an end takes from its site. */
export function siteNote(end, name) {
  const facts = h("p", { class: "hint" });
  live(facts, () => {
    const { ground_m: ground, max_agl_m: most, ...place } = state.link[end];
    const limits = [
      ground != null && ` · surveyed ${height(ground)}`,
      most != null && ` · up to ${height(most)}`,
    ];
    patch(facts, positionText(place), limits);
  });
  const change = async () => {
    const site = await get(`sites/${state.saved.site_ids[end]}`);
    if (await goBack()) showSite(site);
  };
  return h(
    "div",
    { class: "wide" },
    h("p", {}, "On the project's site ", h("strong", {}, isolated(name))),
    facts,
    button(
      { class: "link writes", onclick: attempting(change) },
      "Change the site and all its hops",
    ),
  );
}

/**
 * The editor analyzes a link alone. Returns the description of its status with what is known of
 * the interference in its project, so that it is never greener here than there.
 */
export function withinProject(link, alone) {
  const { saved, base } = state;
  if (!saved?.project_id || !(link.a.radio || link.b.radio)) return alone;
  const isWorse = (one, other) => BEST_FIRST.indexOf(one) > BEST_FIRST.indexOf(other);
  const suffers = isWorse(saved.status, saved.status_alone);
  const isSaved = same(link, base);
  const kind = isSaved ? saved.status : "check";
  const noted = (text) => [h("p", { class: "note" }, text), alone.content];
  if (!suffers || !isWorse(kind, alone.kind)) {
    const text = "These figures are of the hop alone. Its project counts the interference";
    const after = h("p", { class: "hint" }, text, isSaved ? "." : " once it is saved.");
    const remarks = isSaved
      ? alone.remarks
      : [...alone.remarks, ["unrated", "Without interference"]];
    return { ...alone, remarks, content: [alone.content, after] };
  }
  const isAwaited = saved.status_reasons === "interference_not_studied";
  const why = isAwaited
    ? "The interference in its project has not been studied since the last change. Open the project."
    : isSaved
      ? "Interference in its project is the cause. The project lists the cases."
      : "As saved, it suffers from interference in its project. Save it to count that anew.";
  return {
    ...alone,
    kind,
    title: STATUSES[kind],
    remarks: [alone.remarks[0], [kind, "Interference"]],
    content: noted(`${why} All that follows is of the hop alone.`),
  };
}
