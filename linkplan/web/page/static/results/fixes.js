// One-click remedies for a link that is not surely clear, or that misses its target.

import { button } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { state } from "../core/state.js";
import { counted, height, quantity, roundedUp } from "../core/units.js";
import { placesToSurvey, showSurvey } from "../editor/survey.js";
import { compareFixes } from "../hop/fixes.js";
import { edit, heightPath, isCurrent, siteLabel } from "../hop/link.js";
import { SEGMENT_REMOVED, withoutSegments } from "../hop/repeaters.js";
import { searchRepeaters } from "../hop/search.js";

const MOST_SURE = 2;
const tightest = (leg) => leg.clearance.worst.fresnel_ratio;

export function fixes({ link, drawing }) {
  const { analysis } = drawing;
  const offer = (key, sign, label, act) =>
    button({ "data-key": key, onclick: () => isCurrent() && act() }, icon(sign), label);
  const isBlocked = ["obstructed", "marginal"].includes(analysis.verdict);
  const raising = (way, words) => {
    const heights = Object.entries(way).map(([site, meters]) => [
      site,
      Math.min(roundedUp(meters), valueAt(link, site).max_agl_m ?? Infinity),
    ]);
    const parts = heights.map(([site, meters]) => `${siteLabel(site)} to ${height(meters)}`);
    const values = Object.fromEntries(heights.map(([site, meters]) => [heightPath(site), meters]));
    const label = `${words ?? (heights.length > 1 ? "Set" : "Raise")} ${parts.join(" and ")}`;
    // Segments need their crest in the way. They go last, as that renumbers the repeaters.
    const isRaised = ({ start, end }) =>
      Object.keys(way).every((site) => [start, end].includes(site));
    const raised = analysis.legs.filter((leg) => isRaised(leg) && leg.verdict === "obstructed");
    const leg = raised.sort((one, other) => tightest(one) - tightest(other))[0];
    const removal = leg ? withoutSegments(link, leg) : {};
    const note = Object.keys(removal).length && SEGMENT_REMOVED;
    return offer(`${words} ${Object.keys(way)}`, "raise", label, () =>
      edit({ ...values, ...removal }, note),
    );
  };
  const offers = [
    ...drawing.ways_to_clear.map((way) => raising(way)),
    ...drawing.ways_to_be_sure.slice(0, MOST_SURE).map((way) => raising(way, "95 % sure:")),
  ];
  const places = placesToSurvey().length;
  if (places) offers.push(offer("survey", "aim", `Survey ${counted(places, "place")}`, showSurvey));
  if (isBlocked && !link.profile && !state.search) {
    const label = link.repeaters?.length ? "Find another repeater site" : "Find a repeater site";
    const search = offer("search", "search", label, searchRepeaters);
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
  if (analysis.status !== "pass" && state.fixes?.given !== link) {
    offers.unshift(offer("compare", "search", "Compare fixes", compareFixes));
  }
  return offers;
}
