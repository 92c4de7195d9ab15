// The figures beneath the verdict. A section is drawn only while it is open.

import { fill, h, patch, refill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { state, watch } from "../core/state.js";
import { decibels, distance, height, quantity, unbroken, uptime } from "../core/units.js";
import { tightestLeg } from "../hop/spots.js";
import { candidatesCard } from "./candidates.js";
import { clearance, diffraction, reflection, terrain } from "./ground.js";
import { installation } from "./installation.js";
import { availability, budget, equipmentOffer } from "./radio.js";
import { markStale } from "./stale.js";

export function mountResults(element) {
  const [figures, offer] = [h("dl", { class: "figures" }), h("div", {})];
  const count = h("span", { class: "count" });
  const cautions = section(["Warnings", count], warnings, { open: true });
  const body = h(
    "div",
    {},
    figures,
    offer,
    cautions,
    section("Budget", budget, { open: true }),
    section("Availability", availability, { open: true }),
    section("Diffraction by method", diffraction, { open: true }),
    section("Clearance", clearance),
    section("Reflection", reflection),
    section("Mounting and aiming", installation),
    section("Terrain", terrain),
  );
  fill(element, candidatesCard(), body);
  markStale(body);
  watch(["drawing", "units"], () => {
    const { drawing, answer } = state;
    body.hidden = !drawing;
    if (!drawing) return;
    patch(figures, keyFigures(drawing.analysis));
    refill(offer, equipmentOffer(answer.link));
    patch(count, String(drawing.warnings.length));
    cautions.hidden = !drawing.warnings.length;
  });
}

function section(title, show, { open = false } = {}) {
  const content = h("div", {});
  const draw = () => patch(content, details.open && state.drawing && show(state.drawing.analysis));
  const details = h("details", { open, ontoggle: draw }, h("summary", {}, title), content);
  watch(["drawing", "units"], draw);
  return details;
}

function warnings() {
  const item = ({ message }) => h("li", {}, icon("marginal"), h("span", {}, unbroken(message)));
  return h("ul", { class: "warnings" }, state.drawing.warnings.map(item));
}

/** Where the legs or the two ways differ, these are the worse. */
function keyFigures({ length_km, legs, losses, a, b, availability: found }) {
  const least = (values) => values.filter((value) => value != null).sort((x, y) => x - y)[0];
  const { worst } = tightestLeg(legs).clearance;
  const isSure = legs.every((leg) => leg.clearance.line_of_sight !== null);
  const mbps = least([found?.a_to_b?.mean_throughput_mbps, found?.b_to_a?.mean_throughput_mbps]);
  const levelDbm = least([a.rx_level_dbm, b.rx_level_dbm]);
  const figures = {
    Length: distance(length_km),
    Clearance: height(isSure ? worst?.clearance_m : null),
    ...(mbps == null
      ? { "Path loss": decibels(losses.total_db) }
      : { Throughput: quantity(mbps, "Mbit/s", 0) }),
    ...(levelDbm != null && {
      Signal: quantity(levelDbm, "dBm"),
      "Fade margin": decibels(least([a.fade_margin_db, b.fade_margin_db])),
      Availability: found ? uptime(found.annual_percent, found.bound) : "–",
    }),
  };
  return Object.entries(figures).map(([name, text]) =>
    h("div", {}, h("dt", {}, name), h("dd", {}, text)),
  );
}
