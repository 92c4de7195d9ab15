// What pointer and keys do on the profile: point at a spot, drag a mast, add an obstacle.

import { valueAt } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { tidy, unitFor } from "../core/units.js";
import { addObstacle } from "../editor/path.js";
import { edit, heightPath } from "../hop/link.js";

/** `view` has the current `frame`, and `hold`, which keeps the scale still during a drag. */
export function listenTo(chart, view) {
  const kmUnder = (event) => view.frame.kmAt(event.clientX - chart.getBoundingClientRect().left);
  let drag = null;

  chart.addEventListener("pointerdown", (event) => {
    const site = event.target.closest("[data-site]")?.dataset.site;
    if (!view.frame) return;
    update({ probeKm: site ? null : kmUnder(event) });
    if (!site) return;
    const path = heightPath(site);
    drag = { path, fromY: event.clientY, fromM: valueAt(state.link, path) };
    chart.setPointerCapture(event.pointerId);
    view.hold(true);
  });
  chart.addEventListener("pointermove", (event) => {
    if (drag) {
      const meters = drag.fromM + (drag.fromY - event.clientY) / view.frame.pxPerM;
      const step = unitFor("m").size / 2;
      edit({ [drag.path]: tidy(Math.max(Math.round(meters / step), 0) * step) });
    } else if (view.frame) {
      update({ probeKm: event.target.closest("[data-site]") ? null : kmUnder(event) });
    }
  });
  chart.addEventListener("lostpointercapture", (event) => {
    if (!drag || event.target !== chart) return;
    drag = null;
    view.hold(false);
  });
  // A finger on a mast drags it, while anywhere else it scrolls the page.
  chart.addEventListener("touchmove", (event) => drag && event.preventDefault(), {
    passive: false,
  });

  const letGo = (event) => event.pointerType === "touch" || update({ probeKm: null });
  chart.addEventListener("pointerleave", letGo);
  chart.addEventListener("blur", letGo);
  chart.addEventListener("dblclick", () => state.probeKm !== null && addObstacle(state.probeKm));
  chart.addEventListener("keydown", (event) => {
    if (!view.frame) return;
    const { lengthKm } = view.frame;
    const [km, step] = [state.probeKm ?? 0, lengthKm / (event.shiftKey ? 10 : 100)];
    const to = { ArrowLeft: km - step, ArrowRight: km + step, Home: 0, End: lengthKm }[event.key];
    if (event.key === "Enter" && state.probeKm !== null) addObstacle(km);
    if (to === undefined) return;
    event.preventDefault();
    update({ probeKm: Math.min(Math.max(to, 0), lengthKm) });
  });
}
