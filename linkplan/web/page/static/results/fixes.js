// One-click remedies for a link that is not clear, or that misses its target.

import { button } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { state } from "../core/state.js";
import { height, quantity, roundedUp } from "../core/units.js";
import { edit, heightPath, isCurrent, siteLabel } from "../hop/link.js";
import { searchRepeaters } from "../hop/search.js";

export function fixes({ link, drawing }) {
  const { analysis } = drawing;
  const offer = (key, sign, label, act) =>
    button({ "data-key": key, onclick: () => isCurrent() && act() }, icon(sign), label);
  const isBlocked = ["obstructed", "marginal"].includes(analysis.verdict);
  const offers = drawing.ways_to_clear.map((way) => {
    const heights = Object.entries(way).map(([site, meters]) => [
      site,
      Math.min(roundedUp(meters), valueAt(link, site).max_agl_m ?? Infinity),
    ]);
    const parts = heights.map(([site, meters]) => `${siteLabel(site)} to ${height(meters)}`);
    const values = Object.fromEntries(heights.map(([site, meters]) => [heightPath(site), meters]));
    const label = `${heights.length > 1 ? "Set" : "Raise"} ${parts.join(" and ")}`;
    return offer(heights.map(([site]) => site).join(), "raise", label, () => edit(values));
  });
  if (isBlocked && !link.profile && !link.repeaters?.length && !state.search) {
    const search = offer("search", "search", "Find a repeater site", searchRepeaters);
    if (drawing.prefers_repeater) offers.unshift(search);
    else offers.push(search);
  }
  const dishes = !isBlocked && !analysis.meets_target && analysis.smallest_dishes;
  if (dishes) {
    const dish = (end) => ({
      kind: "dish",
      diameter_m: dishes[`${end}_diameter_m`],
      efficiency_percent: link[end].antenna?.efficiency_percent,
    });
    const sizes = ["a", "b"].map((end) => quantity(dish(end).diameter_m, "m")).join(" and ");
    const fit = () => edit({ "a.antenna": dish("a"), "b.antenna": dish("b") });
    offers.push(offer("dishes", "raise", `Fit dishes of ${sizes}`, fit));
  }
  return offers;
}
