// What the ground does to each leg, and where the terrain came from.

import { h, isolated } from "../core/dom.js";
import { verdictPill } from "../core/icons.js";
import { decibels, distance, fresnel, height, kText, quantity } from "../core/units.js";
import { siteLabel } from "../hop/link.js";
import { METHODS } from "./names.js";
import { note, stressed, table } from "./table.js";

const OUTCOMES = { true: ["clear", "Passes"], false: ["obstructed", "Fails"], null: ["unknown"] };

/** Returns a view of the analysis that shows each leg, under its name if there are several. */
const eachLeg =
  (show) =>
  ({ legs }) =>
    legs.map((leg) => [
      legs.length > 1 &&
        h("h4", {}, `${siteLabel(leg.start)} to ${siteLabel(leg.end)}, ${distance(leg.length_km)}`),
      show(leg),
    ]);

export const diffraction = eachLeg(({ diffraction: { method, by_method } }) => {
  const rows = Object.entries(by_method).map(([key, lossDb]) => {
    const name = METHODS[key] ?? key;
    return [
      key === method ? stressed([name, h("small", {}, " in the budget")]) : name,
      decibels(lossDb),
    ];
  });
  return rows.length ? table(null, rows) : note("The terrain has a gap, so the loss is unknown.");
});

/** A ratio that fails its rule is never rounded up to what the rule asks. */
const leastOf = ({ worst, passes, fresnel_ratio }) =>
  worst && Math.min(worst.fresnel_ratio, passes === false ? fresnel_ratio - 0.01 : Infinity);

export const clearance = eachLeg(({ clearance: { rules, by_k } }) => [
  table(
    ["Rule", "Least", ""],
    rules.map((rule) => [
      `${rule.fresnel_ratio} F1 at k = ${kText(rule.k_factor)}`,
      fresnel(leastOf(rule)),
      verdictPill(...OUTCOMES[rule.passes]),
    ]),
  ),
  table(
    ["In other air", "Least", "Room", "At"],
    by_k.map(({ k_factor, worst }) => [
      `k = ${kText(k_factor)}`,
      fresnel(worst?.fresnel_ratio),
      height(worst?.clearance_m),
      distance(worst?.distance_km),
    ]),
  ),
]);

export const reflection = eachLeg(({ reflection: found, start, end }) => {
  if (!found) return note("Reflections are worked out only where there is line of sight.");
  if (!found.significant) return note("No reflection reaches a tenth of the direct signal.");
  const point = (each) => [
    distance(each.distance_km),
    quantity(each.delay_ns, "ns", 2),
    decibels(each.null_depth_db),
  ];
  const spacing = (side, label) =>
    found[side] && [`Diversity spacing at ${label}`, height(found[side].diversity_spacing_m)];
  return [
    table(null, [
      [stressed("Deepest possible fade"), decibels(found.null_depth_db)],
      spacing("a", siteLabel(start)),
      spacing("b", siteLabel(end)),
    ]),
    found.points.length > 0 && table(["Reflecting at", "Delay", "Null"], found.points.map(point)),
  ];
});

export function terrain({ terrain: { sources, gaps } }) {
  const describe = (source) => {
    const facts = [
      source.resolution_m && `${quantity(source.resolution_m, "m", 0)} cells`,
      { surface: "with trees and roofs", bare_earth: "bare earth" }[source.model],
      source.error_m && `heights within about ${quantity(source.error_m, "m", 0)}`,
    ];
    const told = facts.filter(Boolean).join(", ");
    return [
      h("p", {}, h("strong", {}, isolated(source.name)), told && `: ${told}.`),
      note(source.credit),
    ];
  };
  const gap = ({ start_km, end_km, bridged }) =>
    note(
      `No ground from ${distance(start_km)} to ${distance(end_km)}${bridged ? ", bridged" : ""}.`,
    );
  return [sources.length ? sources.map(describe) : note("The link's own profile."), gaps.map(gap)];
}
