// One-click remedies for a link that is not clear, or that misses its target.

import { button } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { state } from "../core/state.js";
import { height, quantity, roundedUp } from "../core/units.js";
import { edit, heightPath, isCurrent, siteLabel } from "../hop/link.js";
import { searchRepeaters } from "../hop/search.js";
import { tightestLeg } from "../hop/spots.js";

const WORTH_TWO_MASTS = 0.8; // both are offered if the taller is at most this much of one alone
const TALLEST_ALTERNATIVE_M = 300;
const TALLEST_USUAL_M = 150; // above it, a repeater is offered before the masts

export function fixes({ link, drawing: { analysis } }) {
  const offer = (key, sign, label, act) =>
    button({ "data-key": key, onclick: () => isCurrent() && act() }, icon(sign), label);
  const leg = tightestLeg(analysis.legs.filter((each) => each.verdict === analysis.verdict));
  const isBlocked = ["obstructed", "marginal"].includes(analysis.verdict);
  const ways = isBlocked && leg.masts ? raises(link, leg) : [];
  const offers = ways.map((heights) => {
    const parts = heights.map(([site, meters]) => `${siteLabel(site)} to ${height(meters)}`);
    const values = Object.fromEntries(heights.map(([site, meters]) => [heightPath(site), meters]));
    const label = `${heights.length > 1 ? "Set" : "Raise"} ${parts.join(" and ")}`;
    return offer(heights.map(([site]) => site).join(), "raise", label, () => edit(values));
  });
  if (isBlocked && !link.profile && !link.repeaters?.length && !state.search) {
    const search = offer("search", "search", "Find a repeater site", searchRepeaters);
    if (ways[0]?.some(([, meters]) => meters > TALLEST_USUAL_M)) offers.unshift(search);
    else offers.push(search);
  }
  const dishes = !isBlocked && analysis.meets_target === false && analysis.smallest_dishes;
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

/** Returns the ways to clear a leg, each a list of sites and heights, the lowest way first. */
function raises(link, { start, end, masts }) {
  const allowed = (site, meters) => [
    site,
    Math.min(roundedUp(meters), valueAt(link, site).max_agl_m ?? Infinity),
  ];
  const alone = [
    [start, masts.a_required_agl_m],
    [end, masts.b_required_agl_m],
  ]
    .filter(([, meters]) => meters !== null)
    .sort((one, other) => one[1] - other[1]);
  const ways = alone.map((pair) => [allowed(...pair)]);
  const pair = masts.least_total;
  const tallest = WORTH_TWO_MASTS * (alone[0]?.[1] ?? Infinity);
  if (pair && Math.max(pair.a_agl_m, pair.b_agl_m) < tallest) {
    ways.unshift([allowed(start, pair.a_agl_m), allowed(end, pair.b_agl_m)]);
  }
  return ways.filter((way, n) => n === 0 || way[0][1] <= TALLEST_ALTERNATIVE_M);
}
