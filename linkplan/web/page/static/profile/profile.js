// The path profile, drawn anew for each answer.

import { fill, h, patch, svg } from "../core/dom.js";
import { state, watch } from "../core/state.js";
import { distance, kText } from "../core/units.js";
import { isComplete } from "../hop/link.js";
import { markStale } from "../results/stale.js";
import { Frame, heightRange } from "./frame.js";
import { listenTo } from "./gestures.js";
import { drawLeg } from "./lines.js";
import { drawMarks } from "./marks.js";
import { Probe } from "./probe.js";

const LEGEND = {
  zone: "Fresnel zone",
  doubt: "Doubt",
  "to-survey": "To survey",
  surveyed: "Surveyed",
  sixty: "60 %",
  bulge: "Earth bulge",
  water: "Water",
  clutter: "Clutter",
  margin: "Margin",
  reflected: "Reflection",
  ring: "Hardware",
  gap: "No terrain",
};
const HELP = "Profile. Arrow keys move along it, and Enter adds an obstacle.";

export function mountProfile(element) {
  const [caption, legend] = [h("span", {}), h("ul", { class: "legend" })];
  const [scene, probe, blank] = [svg("g", {}), new Probe(), h("p", { class: "blank" })];
  const chart = svg(
    "svg",
    { tabindex: 0, role: "img", "aria-label": HELP },
    hatching(),
    scene,
    probe.line,
  );
  const plot = h("div", { class: "plot" }, chart, probe.readout, blank);
  fill(element, h("div", { class: "heading" }, h("h2", {}, "Profile"), caption, legend), plot);

  let [size, range, isHeld] = [null, null, false];
  const view = {
    frame: null,
    hold(holds) {
      isHeld = holds;
      draw();
    },
  };

  function draw() {
    const { drawing } = state;
    if (drawing && size?.width > 200) {
      const { analysis, legs } = drawing;
      if (!isHeld) range = heightRange(drawing);
      const frame = new Frame(size, analysis.length_km, range);
      view.frame = frame;
      patch(
        scene,
        frame.axes(),
        svg(
          "g",
          {},
          legs.map((leg) => drawLeg(frame, leg, analysis.terrain_margin_m)),
        ),
        drawMarks(frame, drawing, state.drawnLink),
      );
      const facts = [distance(analysis.length_km), `${analysis.frequency_ghz} GHz`];
      patch(caption, [...facts, `k = ${kText(analysis.k_factor)}`].join(" · "));
    } else {
      view.frame = null;
      for (const part of [scene, caption]) fill(part);
    }
    const keys = Object.keys(LEGEND).filter((name) => scene.querySelector(`.${name}`));
    patch(
      legend,
      keys.map((name) => h("li", { "data-line": name }, LEGEND[name])),
    );
    probe.draw(view.frame);
  }

  new ResizeObserver(([{ contentRect }]) => {
    size = { width: contentRect.width, height: contentRect.height };
    draw();
  }).observe(plot);
  watch(["drawing", "units"], draw);
  watch(["probeKm"], () => probe.draw(view.frame));
  watch(["link", "answer"], () => patch(blank, !state.drawing && whyBlank()));
  markStale(plot);
  listenTo(chart, view);
}

function whyBlank() {
  if (!isComplete(state.link))
    return "The ground between the sites appears here once both are placed.";
  return state.answer ? "There is no profile for this input." : "Reading the terrain…";
}

function hatching() {
  const size = { width: 7, height: 7, patternUnits: "userSpaceOnUse" };
  const stripe = svg("path", { class: "stripe", d: "M1,0V7" });
  return svg("pattern", { id: "hatching", ...size, patternTransform: "rotate(45)" }, stripe);
}
