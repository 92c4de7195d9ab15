// The remedies for a link that does not pass, side by side.

import { button, fill, h, refill } from "../core/dom.js";
import { iconButton, statusPill } from "../core/icons.js";
import { requestAsJob } from "../core/jobs.js";
import { state, update, watch } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { unbroken } from "../core/units.js";
import { showSurvey } from "../editor/survey.js";
import { applyFix, closeFixes, undoFix } from "../hop/fixes.js";
import { titleOf } from "../hop/link.js";
import { offerFile } from "../library/downloads.js";
import { typeset } from "./blocks.js";

export function optionsCard() {
  const card = h("section", { class: "card options", "aria-label": "Fixes" });
  const unused = h("details", {}); // kept, so that it stays as the planner folded it
  watch(["fixes", "link", "units"], () => {
    const { fixes } = state;
    card.hidden = !fixes;
    if (!fixes) return fill(card);
    const close = iconButton("close", "Close the comparison", closeFixes);
    return refill(card, h("h3", {}, "Fixes", close), outcome(fixes, unused));
  });
  return card;
}

function outcome({ options, unused, words, error, bar }, folded) {
  if (error) return h("p", { class: "error", role: "alert" }, error.message);
  if (!options) return bar;
  const { summary, key, table, build, remarks, not_applicable, warnings } = words[state.units];
  const rows = options.map((option, n) =>
    entry(option, table.heading, table.rows[n], build[n], remarks[n]),
  );
  const reasons = unused.map(({ title }, n) =>
    h("p", { class: "hint" }, h("strong", {}, `${title}. `), unbroken(not_applicable[n])),
  );
  return [
    options[0]?.status !== "pass" && h("p", { class: "note" }, unbroken(summary)),
    h("ol", {}, rows),
    [key, ...warnings].map((text) => text && h("p", { class: "hint" }, text)),
    reasons.length > 0 && fill(folded, h("summary", {}, "Remedies that do not apply"), reasons),
    button({ "data-key": "report", onclick: attempting(downloadReport) }, "Download as PDF"),
  ];
}

/** Shows a row of the service's table, with what must be built and the buttons to try it. */
function entry(option, [, ...labels], { cells: [title, ...values], stress }, build, remarks) {
  const preview = (previewed) => () => update({ previewed });
  const figure = (label, n) => h("span", {}, h("small", {}, label), typeset(values[n]));
  const shown = option.links.includes(state.link);
  return h(
    "li",
    {
      "aria-current": String(shown),
      "aria-label": title,
      onpointerenter: preview(option),
      onpointerleave: preview(null),
      onfocusin: preview(option),
      onfocusout: preview(null),
    },
    h("p", { class: "title" }, h("strong", {}, `${option.rank}. ${title}`), statusPill(option)),
    h("p", { class: `values ${stress}` }, labels.map(figure)),
    h(
      "ul",
      {},
      build.map((text) => h("li", {}, unbroken(text))),
    ),
    remarks.length > 0 && h("p", { class: "hint" }, unbroken(remarks.join(" "))),
    h("p", { class: "actions" }, actions(option)),
  );
}

function actions(option) {
  const key = (name) => `fix ${option.rank} ${name}`;
  if (option.kind === "survey") {
    const onclick = () => {
      undoFix();
      showSurvey();
    };
    return button({ "data-key": key("places"), onclick }, "Show the places");
  }
  const toggle = (link, n) => {
    const label = option.project ? `Show hop ${n + 1}` : "Apply";
    const isShown = link === state.link;
    const onclick = isShown ? undoFix : () => applyFix(option, link);
    return button({ "data-key": key(n), onclick }, isShown ? "Undo" : label);
  };
  const onclick = () => {
    const text = `${JSON.stringify(option.project, null, 2)}\n`;
    const file = new Blob([text], { type: "application/json" });
    offerFile(file, `${titleOf(state.fixes.given)} - project`, "json");
  };
  const download = button({ "data-key": key("project"), onclick }, "Download project");
  return [option.links.map(toggle), option.project && download];
}

async function downloadReport() {
  const link = state.fixes.given;
  const query = { format: "pdf", units: state.units };
  const asked = { method: "POST", path: "fixes", body: { link }, query };
  const response = await requestAsJob(asked, { title: "Writing the comparison" });
  offerFile(await response.blob(), `${titleOf(link)} - fixes`, "pdf");
}
