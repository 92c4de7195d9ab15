// The repeater search: what it is asked, and the sites that it found.

import { button, fill, h, refill } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { state, update, watch } from "../core/state.js";
import { decibels, distance, height, quantity, tidy, unitFor } from "../core/units.js";
import { sentence } from "../editor/field.js";
import { applyCandidate, closeSearch, isApplied, searchRepeaters } from "../hop/search.js";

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
  const value = Number(((asked.mast_agl_m ?? USUAL_MAST_M) / size).toFixed(1));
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
    searchRepeaters({ mast_agl_m: tidy(mast.valueAsNumber * size), kind: kind.value || undefined });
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

function outcome({ found, error, candidates }) {
  if (error)
    return h(
      "p",
      { class: "error", role: "alert" },
      sentence(error.errors[0]?.message ?? error.message),
    );
  if (!found)
    return h("p", { class: "hint", "aria-busy": "true" }, "Searching the terrain around the link…");
  const needsWords = !found.candidates.length || found.candidates[0].reaches_margin === false;
  return [
    needsWords && h("p", { class: "note" }, found.summary),
    h(
      "ol",
      { class: "entries" },
      candidates.map((each) => h("li", {}, entry(each))),
    ),
    found.warnings.map(({ message }) => h("p", { class: "hint" }, message)),
  ];
}

function entry(candidate) {
  const { rank, fade_margin_db: marginDb, reaches_margin: reaches } = candidate;
  const preview = (previewed) => () => update({ previewed });
  const level =
    marginDb === null
      ? `${decibels(candidate.total_loss_db)} loss`
      : `${decibels(marginDb)} margin`;
  const legs = `${distance(candidate.a_leg_km)} + ${distance(candidate.b_leg_km)}`;
  return button(
    {
      class: "entry",
      "data-key": `site ${rank}`,
      "aria-current": String(isApplied(candidate)),
      onclick: () => applyCandidate(candidate),
      onpointerenter: preview(candidate),
      onpointerleave: preview(null),
      onfocus: preview(candidate),
      onblur: preview(null),
    },
    h("span", { class: "candidate" }, String(rank)),
    h(
      "span",
      { class: "words" },
      h("strong", {}, hardware(candidate)),
      h("small", {}, h("span", { class: reaches === false && "short" }, level), ` · ${legs}`),
      room(candidate),
    ),
    h("span", { class: "verb" }, isApplied(candidate) ? "In use" : "Use"),
  );
}

/** The best-ranked sites lie at the edge of what the ends can see, so each tells its room. */
function room({ fresnel_ratio: ratio, needs_survey: needsSurvey }) {
  const flag = needsSurvey && [" · ", h("span", { class: "doubt" }, "survey first")];
  return h("small", {}, `${ratio.toFixed(1)} F1 of room`, flag);
}

function hardware({
  link: {
    repeaters: [built],
  },
  hardware: words,
  agl_m,
}) {
  const size = (meters) => quantity(meters, "m").replace(".0", "");
  const mast =
    agl_m === (state.search.options.mast_agl_m ?? USUAL_MAST_M) ? "" : `, ${height(agl_m)} up`;
  if (built.kind === "flat_reflector") {
    return `Reflector, ${size(built.face_width_m)} × ${size(built.face_height_m)}${mast}`;
  }
  return (
    (built.antenna.diameter_m ? `Two dishes of ${size(built.antenna.diameter_m)}` : words) + mast
  );
}
