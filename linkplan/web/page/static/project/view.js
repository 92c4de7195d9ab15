// Shows a project in place of the open link: its bar, its status and its findings.

import { button, h, isolated, refill } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { shownProject, state, update, watch, watchValues } from "../core/state.js";
import { attempt, attempting } from "../core/toast.js";
import { unbroken } from "../core/units.js";
import { block, warningList } from "../results/blocks.js";
import { changeReport, warningLines } from "./changes.js";
import { interferenceCard, mountCaseProfile } from "./interference.js";
import { backButton } from "./member.js";
import { showPackage } from "./package.js";
import { routesCard } from "./routes.js";
import { catchUp, projectTitle, redraw, undoable, undoStep, words } from "./store.js";

const MOST_REASONS = 5;

export function mountProject(part) {
  const [bar, status, findings] = [0, 1, 2].map(() => h("div", { class: "of-project" }));
  part("toolbar").prepend(backButton(), bar);
  part("verdict").before(status);
  part("results").after(findings);
  status.id = "project-status";
  findings.id = "project-findings";
  mountCaseProfile(part("profile"));

  const follow = () => {
    document.body.classList.toggle("in-project", Boolean(shownProject()));
    update({ tool: shownProject() && state.tool });
    catchUp();
  };
  watchValues(["tab", "projectId"], () => [shownProject()], follow);
  addEventListener("focus", () => state.isProjectBusy || catchUp());

  const keys = ["tab", "projectId", "project", "projectError", "units"];
  const whenShown = (more, element, build) =>
    watch([...keys, ...more], () => refill(element, shownProject() && build()));
  whenShown(["projectSteps", "isProjectBusy"], bar, toolbar);
  whenShown(["projectSteps"], status, () => [statusCard(), stepCard()]);
  whenShown(["spotlight"], findings, () => state.project && cards());
  watch(["isProjectBusy", "projectError"], () => {
    document.body.dataset.project = state.isProjectBusy
      ? "busy"
      : state.projectError
        ? "void"
        : "current";
  });
  addEventListener("keydown", onKey, true);
}

/** The keys that save and undo must not reach the link that lies under the project. */
function onKey(event) {
  if (!shownProject() || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") update({ tool: null });
  const key = (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase();
  if (key !== "s" && (key !== "z" || event.target.matches("input"))) return;
  event.preventDefault();
  event.stopPropagation();
  if (key === "z" && undoable()) attempt(undoStep);
}

function toolbar() {
  const { project, isProjectBusy: isBusy } = state;
  const title = project ? projectTitle(project) : "Project";
  document.title = `${title} · linkplan`;
  const progress = isBusy ? "Working…" : project && `Saved, revision ${project.revision}`;
  const undo = { class: "bare writes", "data-key": "undo", disabled: !undoable() };
  const download = { class: "primary", "data-key": "package", disabled: !project };
  return [
    h(
      "div",
      { class: "title" },
      h("h2", {}, isolated(title)),
      h("span", { class: "progress" }, progress),
    ),
    iconButton("undo", "Undo", attempting(undoStep), undo),
    button({ ...download, onclick: attempting(showPackage) }, icon("download"), "Package"),
  ];
}

function statusCard() {
  const { project, projectError: error } = state;
  const card = (kind, title, ...content) => {
    const heading = [kind !== "waiting" && icon(kind), h("h2", {}, title)];
    return h(
      "section",
      { class: `verdict ${kind}`, "aria-label": "Status of the project" },
      h("div", { class: "heading", role: "status" }, heading),
      h("div", {}, content),
    );
  };
  if (error) {
    const again = button({ class: "link", "data-key": "again", onclick: redraw }, "Try again");
    return card("error", "No result", h("p", {}, error.message), again);
  }
  if (!project) return card("waiting", "Analyzing…");
  if (!project.links.length) {
    return card("waiting", "No hops yet", h("p", {}, "Add sites, and draw hops between them."));
  }
  const { status_label: label, summary, reasons } = words();
  const rest = reasons.length - MOST_REASONS;
  const shown = [...reasons.slice(0, MOST_REASONS), ...(rest > 0 ? [`And ${rest} more.`] : [])];
  return card(
    project.status,
    label,
    h("p", {}, unbroken(summary)),
    shown.length > 0 && listOf(shown),
  );
}

const listOf = (messages) => warningList(messages.map((message) => ({ message })));

function stepCard() {
  const step = state.projectSteps.at(-1);
  const undo = { class: "link", "data-key": "undo", onclick: attempting(undoStep) };
  return (
    step &&
    h(
      "section",
      { class: "card step", "aria-label": "Last change" },
      h(
        "h3",
        { role: "status" },
        isolated(step.title),
        step.undo && button(undo, icon("undo"), "Undo"),
      ),
      step.changes && changeReport(step.changes),
      warningLines(step.warnings),
    )
  );
}

function cards() {
  const { links, single_points: points, warnings } = words();
  const card = (title, content) =>
    content.length > 0 &&
    h("section", { class: "card", "aria-label": title }, h("h3", {}, title), content);
  const troubles = links.flatMap(({ why }, n) => {
    const name = h("strong", {}, isolated(state.project.links[n].name), ": ");
    return why ? [h("p", { class: "note" }, name, unbroken(why))] : [];
  });
  return [
    routesCard(),
    interferenceCard(),
    card("Why hops do not pass", troubles.slice(0, 50)),
    card("Single points of failure", points.map(block)),
    card("Warnings", warnings.length ? [listOf(warnings)] : []),
  ];
}
