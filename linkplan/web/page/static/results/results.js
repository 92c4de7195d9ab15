// The figures beneath the status. A section is drawn only while it is open.

import { button, fill, h, patch, refill } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { coverageCard } from "../coverage/card.js";
import { fitGenericEquipment } from "../editor/equipment.js";
import { block, typeset, warningList } from "./blocks.js";
import { candidatesCard } from "./candidates.js";
import { optionsCard } from "./options.js";
import { markStale } from "./stale.js";

export function mountResults(element) {
  const [figures, offer, list] = [h("dl", { class: "figures" }), h("div", {}), h("div", {})];
  const [title, count] = [h("span", {}), h("span", { class: "count" })];
  const warnings = foldable([title, count], false, warningList);
  const body = h("div", {}, figures, offer, list, warnings.element);
  fill(element, coverageCard(), optionsCard(), candidatesCard(), body);
  markStale(body);

  const known = new Map(); // by heading, so that each section stays as the planner folded it
  const section = ({ heading, is_open: isOpen, blocks }) => {
    if (!known.has(heading))
      known.set(
        heading,
        foldable(heading, isOpen, (all) => all.map(block)),
      );
    known.get(heading).show(blocks);
    return known.get(heading).element;
  };
  watch(["drawing"], () => {
    const { drawing, answer } = state;
    body.hidden = !drawing;
    if (!drawing) return;
    patch(figures, drawing.key_figures.map(keyFigure));
    refill(offer, equipmentOffer(answer.link));
    patch(title, drawing.analysis.status_reasons.length ? "Other warnings" : "Warnings");
    patch(count, String(drawing.other_warnings.length));
    warnings.element.hidden = !drawing.other_warnings.length;
    warnings.show(drawing.other_warnings);
    const sections = drawing.sections.map(section);
    const isSame = sections.every((each, n) => each === list.children[n]);
    if (!isSame || sections.length !== list.children.length) fill(list, sections);
  });
}

/** Returns a section that shows a list of items, and redraws them only if they have changed. */
function foldable(title, open, build) {
  const content = h("div", {});
  let [items, drawn] = [[], ""];
  const show = (latest = items) => {
    items = latest;
    const wanted = element.open ? JSON.stringify(items) : "";
    if (wanted !== drawn) patch(content, element.open && build(items));
    drawn = wanted;
  };
  const summary = h("summary", {}, title);
  const element = h("details", { open, ontoggle: () => show() }, summary, content);
  return { element, show };
}

const keyFigure = ({ cells: [label, value], stress }) =>
  h("div", {}, h("dt", {}, label), h("dd", { class: stress || false }, typeset(value)));

/** Returns an offer of equipment if the link lacks some. */
function equipmentOffer({ a, b }) {
  if ([a, b].every((end) => end.antenna && end.radio)) return null;
  const choose = () => update({ tab: "equipment" });
  return h(
    "div",
    { class: "offer" },
    h("p", { class: "hint" }, "Levels and availability need an antenna and a radio at each end."),
    button({ "data-key": "generic", onclick: fitGenericEquipment }, "Use generic ones"),
    button({ class: "link", "data-key": "own", onclick: choose }, "Choose"),
  );
}
