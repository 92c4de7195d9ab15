// The status in words and color, its reasons, and what would fix it. Without one, why not.

import { button, fill, h, refill } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { icon } from "../core/icons.js";
import { state, watchValues } from "../core/state.js";
import { unbroken } from "../core/units.js";
import { goTo, labelFor, messageFor } from "../editor/field.js";
import { hasUnansweredPosition, readPositions } from "../editor/position.js";
import { faults, hasTypos, isComplete } from "../hop/link.js";
import { analyzeAgain } from "../hop/live.js";
import { withinProject } from "../project/member.js";
import { warningList } from "./blocks.js";
import { fixes } from "./fixes.js";
import { markStale } from "./stale.js";

export function mountVerdict(element) {
  const [heading, text] = [h("div", { class: "heading", role: "status" }), h("div", {})];
  const actions = h("div", { class: "actions" });
  const card = h("div", {}, heading, text, actions);
  fill(element, card);
  markStale(card);
  holdHeightWhilePressed(element);

  let announced;
  const keys = ["saved", "answer", "typos", "search", "fixes"];
  const causes = () => [isComplete(state.link), ...keys.map((key) => state[key])];
  watchValues(["link", ...keys], causes, () => {
    const { kind, title, remarks = [], content, offers } = describe();
    card.className = `verdict ${kind}`;
    const words = JSON.stringify([title, remarks]);
    if (announced !== words) {
      const pills = remarks.map(([tone, label]) => h("span", { class: `pill ${tone}` }, label));
      fill(heading, kind !== "waiting" && icon(kind), h("h2", {}, title), pills);
    }
    announced = words;
    refill(text, content);
    refill(actions, offers);
  });
}

/** On a tablet the map lies below the status, and must not move under a dragging finger. */
function holdHeightWhilePressed(element) {
  const hold = ({ target }) => {
    if (!target.closest?.("#map, #profile, [type=range]")) return;
    const { height } = element.getBoundingClientRect();
    Object.assign(element.style, { height: `${height}px`, overflow: "hidden" });
  };
  const release = () => Object.assign(element.style, { height: "", overflow: "" });
  addEventListener("pointerdown", hold, true);
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, release, true);
}

function describe() {
  const { answer, link } = state;
  if (hasTypos() || answer?.error) return ofFaults(answer?.error);
  if (!isComplete(link)) {
    const help = "Click two points on the map, or type their positions under Sites.";
    return { kind: "waiting", title: "Place both sites", content: h("p", {}, help) };
  }
  if (!answer) return { kind: "waiting", title: "Analyzing…" };
  const { analysis, status_label: title, explanation, reasons, chance } = answer.drawing;
  return withinProject(answer.link, {
    kind: analysis.status,
    title,
    remarks: [
      [analysis.verdict, `Path ${analysis.verdict}`],
      ...targetRemarks(answer.link, analysis),
    ],
    content: [
      chance && h("p", { class: "chance" }, "Chance of a line of sight ", h("strong", {}, chance)),
      h("p", {}, unbroken(explanation)),
      reasons.length > 0 && warningList(reasons),
    ],
    offers: fixes(answer),
  });
}

/** A target that is met is not praised while something may overturn it. */
function targetRemarks({ target = {} }, { status, meets_target: meets }) {
  if (!Object.values(target).some((value) => value != null)) return [];
  if (meets === false) return [["fail", "Misses the target"]];
  return meets && status === "pass" ? [["pass", "Meets the target"]] : [];
}

function ofFaults(error) {
  const items = faults().map(({ field, message }) => {
    const label = labelFor(field);
    const name = label
      ? button({ class: "link", "data-key": field, onclick: () => goTo(field) }, label)
      : h("strong", {}, fieldName(field));
    return h("li", {}, name, h("p", {}, messageFor(field, message)));
  });
  const again = () => readPositions().then(analyzeAgain);
  const retry = button({ "data-key": "retry", onclick: again }, "Try again");
  if (!items.length) {
    return { kind: "error", title: "No result", content: h("p", {}, error.message), offers: retry };
  }
  const offers = hasUnansweredPosition() && retry;
  return { kind: "error", title: "Check the input", content: h("ul", {}, items), offers };
}
