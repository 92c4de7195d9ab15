// The tab for what lies between the sites, and for how it is judged.

import { button, h } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { state } from "../core/state.js";
import { counted, tidy, unitFor } from "../core/units.js";
import { edit } from "../hop/link.js";
import { card, choiceField, fields, menuField, numberField, textField } from "./controls.js";
import { goTo, varying } from "./field.js";

const MOST_SHOWN = 30;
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
  const shapeOf = (link) =>
    (link.obstacles ?? []).map((each) => [each.lat !== undefined, each.top_amsl_m !== undefined]);
  const add = button({ class: "link", onclick: () => addObstacle() }, icon("plus"), "Add");
  return [
    card(["Obstacles", add], varying(shapeOf, obstacleList)),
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
export function addObstacle(km = (state.drawing?.analysis.length_km ?? 0) / 2) {
  const { size } = unitFor("km");
  const obstacles = state.link.obstacles ?? [];
  const top_agl_m = state.units === "feet" ? tidy(50 * unitFor("m").size) : NEW_OBSTACLE_M;
  edit({
    obstacles: [
      ...obstacles,
      { distance_km: tidy((Math.floor((km / size) * 1000) / 1000) * size), top_agl_m },
    ],
  });
  goTo(`obstacles[${obstacles.length}].top_agl_m`);
}

function obstacleList(shapes) {
  const rest = shapes.length - MOST_SHOWN;
  const help =
    "Trees or buildings that the terrain does not show. Double-click the profile to add one there.";
  return [
    shapes.slice(0, MOST_SHOWN).map(obstacleFields),
    !shapes.length && h("p", { class: "hint" }, help),
    rest > 0 &&
      h("p", { class: "hint" }, `Not shown here, but counted: ${counted(rest, "obstacle")}.`),
  ];
}

function obstacleFields([hasPosition, isSurveyed], number) {
  const [path, of] = [`obstacles[${number}]`, `obstacle ${number + 1}`];
  const figure = (name, label, unit, more) =>
    numberField(`${path}.${name}`, label, { of, unit, ...more });
  return h(
    "div",
    { class: "item" },
    iconButton("trash", `Remove ${of}`, () => edit({ [path]: undefined })),
    fields(
      hasPosition
        ? [figure("lat", "Latitude", "°"), figure("lon", "Longitude", "°")]
        : figure("distance_km", "From A", "km", {
            step: 0.01,
            paths: [`${path}.distance_km`, path],
          }),
      isSurveyed ? figure("top_amsl_m", "Top above sea", "m") : figure("top_agl_m", "Height", "m"),
      textField(`${path}.label`, "Label", { of }),
      figure("width_m", "Width", "m", { placeholder: "0" }),
    ),
  );
}
