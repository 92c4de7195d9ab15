// The verdict, in words and color, and what would fix it. Without a verdict, the reason.

import { button, fill, h, refill } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { icon, VERDICTS } from "../core/icons.js";
import { state, watchValues } from "../core/state.js";
import { unbroken } from "../core/units.js";
import { goTo, labelFor, messageFor } from "../editor/field.js";
import { faults, hasTypos, isComplete } from "../hop/link.js";
import { analyzeAgain } from "../hop/live.js";
import { fixes } from "./fixes.js";
import { markStale } from "./stale.js";

const MET = "Meets the target";

export function mountVerdict(element) {
  const [heading, text] = [h("div", { class: "heading", role: "status" }), h("div", {})];
  const actions = h("div", { class: "actions" });
  const card = h("div", {}, heading, text, actions);
  fill(element, card);
  markStale(card);

  let announced;
  const causes = () => [isComplete(state.link), state.answer, state.typos, state.search];
  watchValues(["link", "answer", "typos", "search"], causes, () => {
    const { kind, title, remark, content, offers } = describe();
    card.className = `verdict ${kind}`;
    if (announced !== title + remark) {
      const mark = kind !== "waiting" && icon(kind);
      fill(
        heading,
        mark,
        h("h2", {}, title),
        remark && h("span", { class: `pill ${remark === MET ? "clear" : "obstructed"}` }, remark),
      );
    }
    announced = title + remark;
    refill(text, content);
    refill(actions, offers);
  });
}

function describe() {
  const { answer, link } = state;
  if (hasTypos() || answer?.error) return ofFaults(answer?.error);
  if (!isComplete(link)) {
    const help = "Click two points on the map, or type their positions under Sites.";
    return { kind: "waiting", title: "Place both sites", content: h("p", {}, help) };
  }
  if (!answer) return { kind: "waiting", title: "Analyzing…" };
  const { analysis, explanation } = answer.drawing;
  return {
    kind: analysis.verdict,
    title: VERDICTS[analysis.verdict],
    remark: targetRemark(answer.link, analysis),
    content: h("p", {}, unbroken(explanation)),
    offers: fixes(answer),
  };
}

function targetRemark({ target }, { a, b, meets_target: meets }) {
  const hasTarget = (target?.fade_margin_db ?? target?.annual_percent) != null;
  if (meets !== false) return meets && hasTarget ? MET : null;
  const margins = [a.fade_margin_db, b.fade_margin_db];
  return margins.some((db) => db !== null && db <= 0) ? "Signal too weak" : "Misses the target";
}

function ofFaults(error) {
  const items = faults().map(({ field, message }) => {
    const label = labelFor(field);
    const name = label
      ? button({ class: "link", "data-key": field, onclick: () => goTo(field) }, label)
      : h("strong", {}, fieldName(field));
    return h("li", {}, name, h("p", {}, messageFor(field, message)));
  });
  if (items.length) return { kind: "error", title: "Check the input", content: h("ul", {}, items) };
  const retry = button({ "data-key": "retry", onclick: analyzeAgain }, "Try again");
  return { kind: "error", title: "No result", content: h("p", {}, error.message), offers: retry };
}
