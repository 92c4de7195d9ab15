// The repeater search: what it is asked, and the sites that it found.

import { button, fill, h, refill } from "../core/dom.js";
import { iconButton, statusPill } from "../core/icons.js";
import { state, update, watch } from "../core/state.js";
import { tidy, unitFor } from "../core/units.js";
import { applyCandidate, closeSearch, isApplied, searchRepeaters } from "../hop/search.js";
import { typeset } from "./blocks.js";

const KINDS = { "": "Either", flat_reflector: "Reflector", back_to_back: "Two dishes" };
const USUAL_MAST_M = 10;

export function candidatesCard() {
  const card = h("section", { class: "card search", "aria-label": "Repeater sites" });
  watch(["search", "link", "units"], () => {
    const { search } = state;
    card.hidden = !search;
    if (!search) return fill(card);
    const close = iconButton("close", "Close the search", closeSearch);
    return refill(card, h("h3", {}, "Repeater sites", close), options(search), outcome(search));
  });
  return card;
}

function options({ options: asked }) {
  const { symbol, size } = unitFor("m");
  const { mast_agl_m: askedM = USUAL_MAST_M } = asked;
  const value = Number((askedM / size).toFixed(1));
  const mast = h("input", {
    type: "number",
    step: "any",
    value,
    required: true,
    "data-key": "mast",
  });
  const choices = Object.entries(KINDS).map(([key, name]) =>
    h("option", { value: key, selected: key === asked.kind }, name),
  );
  const kind = h("select", { "data-key": "kind" }, choices);
  const onsubmit = (event) => {
    event.preventDefault();
    const mast_agl_m = mast.valueAsNumber === value ? askedM : tidy(mast.valueAsNumber * size);
    searchRepeaters({ mast_agl_m, kind: kind.value || undefined });
  };
  const box = h("span", { class: "box" }, mast, h("span", { class: "unit" }, symbol));
  return h(
    "form",
    { onsubmit },
    h("label", { class: "field" }, h("span", {}, "Mast"), box),
    h("label", { class: "field" }, h("span", {}, "Kind"), kind),
    h("button", { "data-key": "again" }, "Search"),
  );
}

function outcome({ found, tables, notes, error, candidates, bar }) {
  if (error) return h("p", { class: "error", role: "alert" }, error.message);
  if (!found) return bar;
  const needsWords = !found.candidates.length || found.candidates[0].reaches_margin === false;
  const { heading, rows } = tables[state.units] ?? {};
  const [summary, ...warnings] = notes[state.units];
  const entries = candidates.map((each, n) => h("li", {}, entry(each, heading, rows[n])));
  return [
    needsWords && h("p", { class: "note" }, summary),
    h("ol", { class: "entries" }, entries),
    warnings.map((text) => h("p", { class: "hint" }, text)),
  ];
}

/** Shows a row of the service's table: a title, and figures under their headings. */
function entry(candidate, [, , ...labels], { cells: [, title, ...values], stress }) {
  const preview = (previewed) => () => update({ previewed });
  const figure = (label, n) => h("span", {}, h("small", {}, label), typeset(values[n]));
  return button(
    {
      class: "entry",
      "data-key": `site ${candidate.rank}`,
      "aria-current": String(isApplied(candidate)),
      onclick: () => applyCandidate(candidate),
      onpointerenter: preview(candidate),
      onpointerleave: preview(null),
      onfocus: preview(candidate),
      onblur: preview(null),
    },
    h("span", { class: "candidate" }, String(candidate.rank)),
    h(
      "span",
      { class: "words" },
      h("strong", {}, title),
      h(
        "span",
        { class: "remarks", title: candidate.status_reasons[0]?.plain_message },
        statusPill(candidate),
        candidate.needs_survey && h("small", { class: "remark" }, "Survey first"),
      ),
    ),
    h("span", { class: "verb" }, isApplied(candidate) ? "In use" : "Use"),
    h("span", { class: `values ${stress}` }, labels.map(figure)),
  );
}
