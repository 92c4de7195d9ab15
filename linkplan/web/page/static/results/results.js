// The figures beneath the verdict. A section is drawn only while it is open.

import { button, fill, h, patch, refill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { state, update, watch } from "../core/state.js";
import { unbroken } from "../core/units.js";
import { fitGenericEquipment } from "../editor/equipment.js";
import { block, typeset } from "./blocks.js";
import { candidatesCard } from "./candidates.js";
import { markStale } from "./stale.js";

export function mountResults(element) {
  const [figures, offer, list] = [h("dl", { class: "figures" }), h("div", {}), h("div", {})];
  const count = h("span", { class: "count" });
  const warnings = foldable(["Warnings", count], true);
  const body = h("div", {}, figures, offer, warnings.element, list);
  fill(element, candidatesCard(), body);
  markStale(body);

  const known = new Map(); // by heading, so that each section stays as the planner folded it
  const section = ({ heading, is_open: isOpen, blocks }) => {
    if (!known.has(heading)) known.set(heading, foldable(heading, isOpen));
    known.get(heading).show(() => blocks.map(block));
    return known.get(heading).element;
  };
  watch(["drawing"], () => {
    const { drawing, answer } = state;
    body.hidden = !drawing;
    if (!drawing) return;
    patch(figures, drawing.key_figures.map(keyFigure));
    refill(offer, equipmentOffer(answer.link));
    patch(count, String(drawing.warnings.length));
    warnings.element.hidden = !drawing.warnings.length;
    warnings.show(() => h("ul", { class: "warnings" }, drawing.warnings.map(warning)));
    const sections = drawing.sections.map(section);
    const isSame = sections.every((each, n) => each === list.children[n]);
    if (!isSame || sections.length !== list.children.length) fill(list, sections);
  });
}

function foldable(title, open) {
  const content = h("div", {});
  let build = () => null;
  const draw = () => patch(content, element.open && build());
  const element = h("details", { open, ontoggle: draw }, h("summary", {}, title), content);
  const show = (builder) => {
    build = builder;
    draw();
  };
  return { element, show };
}

const keyFigure = ({ cells: [label, value] }) =>
  h("div", {}, h("dt", {}, label), h("dd", {}, typeset(value)));

const warning = ({ message }) => h("li", {}, icon("marginal"), h("span", {}, unbroken(message)));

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
