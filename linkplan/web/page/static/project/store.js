// Opening a project, keeping its drawing up to date, and changing it without loss to anybody.

import { get, ifMatch, keyed, Problem, unless } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { requestAsJob } from "../core/jobs.js";
import { shownProject, state, update } from "../core/state.js";
import { valueText } from "../library/changes.js";
import { lookAgain } from "../library/latest.js";
import { loadLinks } from "../library/listing.js";
import { inTurn } from "../library/saved.js";

const MOST_TRIES = 4;
let [drawing, running, unanswered] = [null, 0, null];

export const projectPath = (rest = "") => `projects/${state.projectId}${rest}`;
export const projectTitle = ({ name, id }) => name || `Project ${id}`;
export const words = () => state.project.words[state.units];

/** Shows a project, or with null the list of them. */
export function openProject(projectId) {
  if (projectId !== state.projectId) {
    drawing?.abort();
    update({ projectId, project: null, projectError: null, projectSteps: [] });
    update({ spotlight: null, tool: null });
  }
  update({ tab: "projects" });
}

/** Draws the project anew if it has changed, here or elsewhere. */
export async function catchUp() {
  if (!shownProject()) return;
  await whileBusy(async () => {
    const isKnown = state.project && !state.projectError && !drawing;
    const latest = isKnown && (await get(projectPath()).catch(() => null));
    if (!latest || latest.revision !== state.project?.revision) await redraw();
  });
}

export async function redraw() {
  drawing?.abort();
  if (!state.projectId) return;
  const own = new AbortController();
  drawing = own;
  const asked = { method: "GET", path: projectPath("/drawing") };
  await whileBusy(async () => {
    try {
      const options = { title: "Analyzing the project", signal: own.signal };
      const project = await (await requestAsJob(asked, options)).json();
      if (own.signal.aborted) return;
      const route = state.spotlight?.route;
      update({ project, projectError: null, spotlight: route ? { route } : null });
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (!own.signal.aborted) update({ projectError: error });
    } finally {
      if (drawing === own) drawing = null;
    }
  });
}

async function whileBusy(task) {
  update({ isProjectBusy: ++running > 0 });
  try {
    return await task();
  } finally {
    update({ isProjectBusy: --running > 0 });
  }
}

/** Sends a request that saves. If its answer is lost, a second try does not save it twice. */
export async function write(method, path, { body, revision, query } = {}) {
  const text = JSON.stringify([method, path, body, revision]);
  const request =
    unanswered?.text === text
      ? unanswered.request
      : { ...keyed(method, path, { body, headers: revision && ifMatch({ revision }) }), query };
  unanswered = null;
  try {
    const response = await requestAsJob(request, { title: "Saving" });
    return response.status === 204 ? null : await response.json();
  } catch (error) {
    if (error.isUnanswered && !(body instanceof FormData)) unanswered = { text, request };
    throw withHopNames(error);
  }
}

/** The service calls a hop that a change would break by its id, and the planner by its name. */
function withHopNames(error) {
  const hopOf = ({ field }) => {
    const [, id] = field.match(/^link (\d+)/) ?? [];
    return state.project?.links.find((hop) => hop.id === Number(id));
  };
  if (!error.errors?.length || !error.errors.every(hopOf)) return error;
  const reasons = error.errors.map((each) => `${hopOf(each).name}: ${each.message}.`);
  return new Problem({ status: error.status, detail: `Nothing was changed. ${reasons.join(" ")}` });
}

/**
 * Runs a task that changes the project, after any earlier one. It returns nothing if the planner
 * backed out, and else a step: its `title`, any `changes`, and any task that would `undo` it.
 */
export function takeStep(task) {
  const { projectId } = state;
  return whileBusy(() =>
    inTurn(async () => {
      if (projectId !== state.projectId) return null;
      try {
        const step = await task();
        if (step && projectId === state.projectId) {
          update({ projectSteps: [...state.projectSteps, step] });
        }
        return step;
      } finally {
        // Even a refusal may come of a change that is not on the screen yet.
        Promise.allSettled([catchUp(), loadLinks(), lookAgain()]);
      }
    }),
  );
}

/** Returns the step that Undo takes back. None lies behind one that `isFinal`. */
export function undoable() {
  const step = state.projectSteps.findLast(({ undo, isFinal }) => undo || isFinal);
  return step?.undo && step;
}

export const undoStep = () =>
  takeStep(async () => {
    const step = undoable();
    const undone = await step?.undo();
    if (undone === undefined || undone === false) return null;
    update({ projectSteps: state.projectSteps.filter((each) => each !== step) });
    return { title: `Undone: ${step.title}`, changes: undone?.changes };
  });

/**
 * Replaces what is stored at a path with what `revise` makes of its newest revision, so that other
 * people's changes stay. Tells false if `revise` does.
 */
export async function rewrite(path, revise) {
  for (let tries = 1; ; tries++) {
    const latest = await get(path);
    const body = await revise(latest);
    if (!body) return false;
    const saving = write("PUT", path, { body, revision: latest.revision });
    const saved = await (tries < MOST_TRIES ? saving.catch(unless(412)) : saving);
    if (saved) return saved;
  }
}

/** Sets those of the project's own fields that `revise` returns for it. */
export const reviseProject = (revise) =>
  rewrite(projectPath(), async ({ project }) => {
    const fields = await revise(project);
    return fields && { ...project, ...fields };
  });

/** Returns the fields in which `mine` differs from `base`. A position counts whole. */
export function changedFields(base, mine) {
  const own = Object.fromEntries(
    Object.entries(mine).filter(([name, value]) => value !== base[name]),
  );
  return "lat" in own || "lon" in own ? { ...own, lat: mine.lat, lon: mine.lon } : own;
}

/** Returns the same, less those that somebody else changed too and the planner leaves to them. */
export async function agreedFields(base, mine, theirs) {
  const own = changedFields(base, mine);
  const both = Object.keys(own).filter((name) => ![base[name], own[name]].includes(theirs[name]));
  if (!both.length) return own;
  const text = (side, name) =>
    isolated(
      typeof side[name] === "number"
        ? valueText(side[name], name)
        : ((name === "logo" && side.logo ? "a picture" : side[name]) ?? "none"),
    );
  const line = (name) =>
    h("li", {}, `${labelOf(name)}: theirs `, text(theirs, name), ", yours ", text(mine, name));
  const content = [h("p", {}, "You both changed this:"), h("ul", {}, both.map(line))];
  const choices = { theirs: "Keep theirs", mine: "Use mine" };
  const choice = await choose("Somebody else was first", content, choices);
  if (choice !== "theirs") return choice === "mine" && own;
  // A position is kept whole, and with the ground that belongs to it.
  const place = both.some((name) => ["lat", "lon"].includes(name))
    ? ["lat", "lon", "ground_m"]
    : [];
  for (const name of [...both, ...place]) delete own[name];
  return own;
}

export const LABELS = { max_agl_m: "Tower height", ground_m: "Surveyed ground" };
const labelOf = (name) => LABELS[name] ?? fieldName(name);
