// Assigning channels to a project's hops: the plans to take them from, the proposal, and saving it.

import { get, Problem, unless } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { spoken } from "../core/fields.js";
import { pill, STATUSES } from "../core/icons.js";
import { postAsJob } from "../core/jobs.js";
import { same } from "../core/paths.js";
import { state } from "../core/state.js";
import { recall, remember } from "../core/storage.js";
import { counted, tidy, unbroken } from "../core/units.js";
import { warningLines } from "./changes.js";
import { hint, showForm } from "./forms.js";
import { projectPath, reviseProject, takeStep, write } from "./store.js";

const NEAR = 1.15; // only for the order of the list: the service decides which plans fit a hop
const MOST_LISTED = 200;
const BASES = { licenses: "limits from memory, unchecked" };

export async function showChannels() {
  const [{ plans }, { project }] = await Promise.all([get("channel-plans"), get(projectPath())]);
  const used = project.links.flatMap(({ channel }) => channel?.plan ?? []);
  // A hop may hold a plan of its own, written out.
  const own = new Map(used.filter((plan) => plan.name).map((plan) => [plan.name, plan]));
  const ticked = new Set([...used.map((plan) => plan.name ?? plan), ...(recall("plans") ?? [])]);
  const all = [...own.values(), ...plans.filter(({ name }) => !own.has(name))];
  const isNear = (plan) => {
    const [low, high] = spanGhz(plan);
    return project.links.some(({ frequency_ghz: ghz }) => low / NEAR < ghz && ghz < high * NEAR);
  };
  const tickbox = (plan) => {
    const input = h("input", {
      type: "checkbox",
      value: plan.name,
      checked: isNear(plan) && ticked.has(plan.name),
    });
    const band = `${spanGhz(plan)
      .map((ghz) => ghz.toFixed(2))
      .join(" to ")} GHz`;
    const facts = [band, `${plan.width_mhz} MHz wide`, plan.document, BASES[plan.basis]];
    const about = h("small", {}, facts.filter(Boolean).join(" · "));
    return h("label", { class: "tickbox" }, input, h("span", {}, isolated(plan.name), about));
  };
  const others = h(
    "details",
    {},
    h("summary", {}, "Other bands"),
    all.filter((plan) => !isNear(plan)).map(tickbox),
  );
  const list = h(
    "fieldset",
    { class: "plans wide", "aria-label": "Channel plans" },
    all.filter(isNear).map(tickbox),
    others,
  );
  const content = [
    hint(
      "Tick a plan for each band. Countries trim these plans, so check yours with your regulator.",
    ),
    list,
  ];
  const submit = async () => {
    const names = [...list.querySelectorAll(":checked")].map(({ value }) => value);
    if (!names.length) throw new Problem({ status: 422, detail: "Tick at least one plan." });
    remember("plans", names);
    return assign(names.map((name) => own.get(name) ?? name));
  };
  showForm("Assign channels", content, { action: "Assign", submit });
}

/** Returns the centers of a plan's lowest and highest channels. */
function spanGhz({ runs, width_mhz: width }) {
  const last = (run) =>
    run.first_low_mhz + (run.count - 1) * (run.step_mhz ?? width) + run.duplex_mhz;
  return [Math.min(...runs.map((run) => run.first_low_mhz)), Math.max(...runs.map(last))].map(
    (mhz) => mhz / 1000,
  );
}

async function assign(plans) {
  const { project, revision } = await get(projectPath());
  const found = await postAsJob(
    "channel-assignments",
    { project, plans },
    { title: "Assigning channels" },
  );
  const maySave = state.caller.may_save && found.assignments.length > 0;
  const choices = { yes: maySave ? "Apply to the project" : "Done" };
  if (!(await choose("Proposed channels", proposal(found), choices, { wide: true }))) return false;
  if (!maySave) return true;
  return takeStep(async () => {
    const saved = await write("PUT", projectPath(), { body: found.project, revision }).catch(
      unless(412),
    );
    if (!saved) throw changedMeanwhile("Nothing was applied. Assign the channels again.");
    const undo = () => takeBack(project.links, saved.project.links);
    return { title: "Assigned channels", changes: saved.changes, undo };
  });
}

const changedMeanwhile = (remedy) =>
  new Problem({ status: 412, detail: `The project has changed meanwhile. ${remedy}` });

/** Puts back the hops that an assignment changed, if none of them has changed since. */
const takeBack = (before, after) =>
  reviseProject(({ links }) => {
    const numbers = new Map(after.map(({ name }, n) => [name, n]));
    const earlier = (link) => {
      const n = numbers.get(link.name);
      if (n === undefined || same(before[n], after[n])) return link;
      if (same(link, after[n])) return before[n];
      throw changedMeanwhile(`The history of ${link.name} has its earlier channel.`);
    };
    return { links: links.map(earlier) };
  });

function proposal({ assignments, unresolved, channel_count: count, warnings, project }) {
  const left = unresolved.length ? `Unresolved: ${unresolved.length}.` : "Nothing is unresolved.";
  const share = `${assignments.length} of ${counted(project.links.length, "hop")}`;
  const trouble = ({ link, message }) =>
    h("p", { class: "note" }, h("strong", {}, isolated(link), ": "), unbroken(message));
  const rest = Math.max(assignments.length, unresolved.length) > MOST_LISTED;
  return h(
    "div",
    { class: "proposal" },
    h("p", {}, `${share} on ${counted(count, "channel")}. `, h("strong", {}, left)),
    unresolved.slice(0, MOST_LISTED).map(trouble),
    warningLines(warnings),
    h("ul", { class: "changes" }, assignments.slice(0, MOST_LISTED).map(assignedHop)),
    rest && hint(`Only the first ${MOST_LISTED} are listed.`),
  );
}

function assignedHop(each) {
  const { status, status_before: before } = each;
  const sends = ["a", "b"].map(
    (end) => `${end.toUpperCase()} sends ${tidy(1000 * each[`${end}_tx_frequency_ghz`])} MHz`,
  );
  const facts = [spoken(each.polarization), ...sends, each.locked && "locked"].filter(Boolean);
  return h(
    "li",
    {},
    h(
      "div",
      {},
      h("strong", {}, isolated(each.link)),
      before && before !== status && h("small", {}, `was ${STATUSES[before]}`),
      status ? pill(status, STATUSES[status]) : pill("unrated", "Not analyzed"),
    ),
    hint(`Channel ${each.channel} of `, isolated(each.plan), ` · ${facts.join(" · ")}`),
  );
}
