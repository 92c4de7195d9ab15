// The tab for what lies between the sites, and for how it is judged.

import { button } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { state } from "../core/state.js";
import { tidy, unitFor } from "../core/units.js";
import { edit } from "../hop/link.js";
import { card, choiceField, fields, menuField, numberField } from "./controls.js";
import { addItems, itemList, placeAt } from "./placed.js";
import { surveyCard } from "./survey.js";

const NEW_OBSTACLE_M = 15;
const RULES = {
  p530_temperate: "ITU-R P.530, temperate",
  p530_tropical: "ITU-R P.530, tropical",
  sixty_percent: "60 % of the Fresnel zone",
};
const METHODS = {
  delta_bullington: "Delta-Bullington",
  knife_edge: "Knife edge",
  rounded_obstacle: "Rounded obstacle",
  smooth_earth: "Smooth earth",
  deygout: "Deygout",
  deygout_3: "Deygout with three edges",
  epstein_peterson: "Epstein-Peterson",
  giovaneli: "Giovaneli",
  bullington: "Bullington",
  three_edge: "Hristov's three edges",
  rigorous: "Vogler's integral",
  split_step: "Split-step",
};
const GROUNDS = {
  "": "From the terrain",
  sea_water: "Sea water",
  fresh_water: "Fresh water",
  wet_ground: "Wet ground",
  medium_ground: "Medium ground",
  dry_ground: "Dry ground",
  city: "City",
};

export function pathTab() {
  const add = button({ class: "link", onclick: () => addObstacle() }, icon("plus"), "Add");
  return [
    card(["Obstacles", add], obstacleList()),
    surveyCard(),
    card(
      "Clearance",
      fields(
        choiceField("clearance_rules", "Rules", RULES),
        numberField("terrain_margin_m", "Margin on the terrain", {
          unit: "m",
          placeholder: "0",
          wide: true,
          hint: "For map error and the growth of trees.",
        }),
      ),
    ),
    card(
      "Losses",
      fields(
        choiceField("diffraction_method", "Diffraction method", METHODS),
        choiceField("reflection.ground", "Reflecting ground", GROUNDS),
        menuField("reflection.counted", "Reflections", {
          choices: () => ({ "": "Reported only", counted: "Counted in the budget" }),
          chosen: (isCounted) => (isCounted ? "counted" : ""),
          choose: (key) => edit({ "reflection.counted": Boolean(key) }),
          hint: "Count them only with surveyed heights.",
        }),
      ),
    ),
  ];
}

/** Adds an obstacle at a distance from A, or else midway. */
export function addObstacle(km) {
  const top_agl_m = state.units === "feet" ? tidy(50 * unitFor("m").size) : NEW_OBSTACLE_M;
  addItems("obstacles", [{ ...placeAt(km), top_agl_m }], "top_agl_m");
}

function obstacleList() {
  return itemList("obstacles", {
    noun: "obstacle",
    help: "Trees or buildings that the terrain does not show. Double-click the profile to add one there.",
    usualWidth: "0",
    sides: (figure, hasPosition) => [
      figure("across_m", "Across the path", "m", {
        placeholder: hasPosition ? "Round" : "Endless",
      }),
      !hasPosition && figure("offset_m", "To the right", "m", { placeholder: "0" }),
    ],
    heights: (figure, hasTop) =>
      hasTop ? figure("top_amsl_m", "Top above sea", "m") : figure("top_agl_m", "Height", "m"),
  });
}
