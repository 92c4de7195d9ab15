// A project's cases of interference, the worst first, and the profile of the one that is chosen.

import { get, Problem, post } from "../core/api.js";
import { button, fill, h, isolated, svg } from "../core/dom.js";
import { icon, iconButton, pill } from "../core/icons.js";
import { requestAsJob } from "../core/jobs.js";
import { withoutNulls } from "../core/paths.js";
import { shownProject, state, update, watchValues } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { unbroken } from "../core/units.js";
import { offerFile } from "../library/downloads.js";
import { entryList } from "../library/rows.js";
import { Frame, heightRange } from "../profile/frame.js";
import { drawLeg } from "../profile/lines.js";
import { drawMarks } from "../profile/marks.js";
import { block } from "../results/blocks.js";
import { showChannels } from "./channels.js";
import { hint } from "./forms.js";
import { projectPath, projectTitle, words } from "./store.js";

const FIRST_CASES = 8;
const unfolded = new Set();

export function chooseCase(interference) {
  update({ spotlight: interference === state.spotlight?.interference ? null : { interference } });
}

export function interferenceCard() {
  const { interference: summary, cases, cases_note: basis, study } = words();
  if (!summary) return null;
  const entries = cases.map(({ title, facts }, n) => {
    const found = state.project.cases[n];
    return {
      key: `case ${n}`,
      title,
      detail: unbroken(facts),
      mark: found.breaks.length ? pill("fail", "Too strong") : h("small", {}, "Allowed"),
      isOpen: found === state.spotlight?.interference,
      open: () => chooseCase(found),
    };
  });
  const assign = { class: "link", "data-key": "channels", onclick: attempting(showChannels) };
  const rest = entries.slice(FIRST_CASES);
  const file = (format) =>
    button(
      { class: "link", "data-key": format, onclick: attempting(() => downloadCases(format)) },
      icon("download"),
      `Cases as ${format === "csv" ? "CSV" : format}`,
    );
  return h(
    "section",
    { class: "card", "aria-label": "Interference" },
    h("h3", {}, "Interference", button(assign, "Assign channels")),
    h("p", {}, unbroken(summary)),
    entries.length > 0 && [
      entryList(entries.slice(0, FIRST_CASES)),
      rest.length > 0 && fold("Weaker cases", entryList(rest)),
      hint(unbroken(basis)),
      h("p", { class: "report" }, ["csv", "xlsx"].map(file)),
    ],
    study.length > 0 && fold("Receivers, and pairs on one mast", study.map(block)),
  );
}

/** Returns a section that stays as the planner folded it when it is drawn anew. */
function fold(title, content) {
  const ontoggle = ({ target }) => unfolded[target.open ? "add" : "delete"](title);
  return h(
    "details",
    { open: unfolded.has(title), ontoggle },
    h("summary", {}, title),
    h("div", {}, content),
  );
}

async function downloadCases(format) {
  const saved = await get(projectPath());
  const asked = {
    method: "POST",
    path: "interference-studies",
    body: saved.project,
    query: { format },
  };
  const response = await requestAsJob(asked, { title: "Studying the interference" });
  offerFile(await response.blob(), `${projectTitle(saved)} - interference`, format);
}

export function mountCaseProfile(holder) {
  const [element, plot] = [h("div", { class: "case" }), h("div", { class: "plot" })];
  const chosen = () => shownProject() && state.spotlight?.interference;
  let shown = null;
  const draw = () => {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    if (!shown || size.width < 200) return;
    const { drawing, path } = shown;
    const frame = new Frame(size, drawing.analysis.length_km, heightRange(drawing));
    // The path is not a link: its clearance and its places to survey mean nothing.
    const legs = drawing.legs.map((leg) => {
      const marks = leg.marks.filter(({ kind }) => kind === "site");
      return {
        ...leg,
        marks,
        survey: [],
        stretches: leg.stretches.filter(({ verdict }) => verdict === "unknown"),
      };
    });
    const scene = [
      legs.map((leg) => drawLeg(frame, leg, 0)),
      drawMarks(frame, { ...drawing, legs }, path),
    ];
    fill(
      plot,
      svg(
        "svg",
        { role: "img", "aria-label": "Profile of the interference's path" },
        frame.axes(),
        scene,
      ),
    );
  };
  new ResizeObserver(draw).observe(plot);

  const show = async () => {
    const found = chosen();
    shown = null;
    document.body.classList.toggle("with-case", Boolean(found));
    if (!found) return element.remove();
    const { title, text } = words().cases[state.project.cases.indexOf(found)];
    const close = iconButton("close", "Close the profile", () => update({ spotlight: null }));
    const blank = (message) => fill(plot, h("p", { class: "blank" }, message));
    fill(
      element,
      h("h2", {}, isolated(title), close),
      hint(unbroken(text)),
      blank("Reading the terrain…"),
    );
    holder.append(element);
    element.scrollIntoView({ block: "nearest" });
    const path = withoutNulls(found.path);
    try {
      const drawing = await post("drawings", path);
      if (found === chosen()) shown = { drawing, path };
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (found === chosen()) blank(`There is no profile. ${error.message}`);
    }
    return draw();
  };
  watchValues(["tab", "projectId", "spotlight", "units"], () => [chosen(), state.units], show);
}
