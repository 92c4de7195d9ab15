// The form for a list of things on the ground: obstacles or survey points.

import { h } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { state } from "../core/state.js";
import { counted, tidy, unitFor } from "../core/units.js";
import { edit } from "../hop/link.js";
import { fields, numberField, textField } from "./controls.js";
import { goTo, varying } from "./field.js";

const MOST_SHOWN = 30;

/** Adds items to a list of the link, and goes to a field of the first. */
export function addItems(list, added, field) {
  const items = state.link[list] ?? [];
  edit({ [list]: [...items, ...added] });
  goTo(`${list}[${items.length}].${field}`);
}

/** Returns the place at a distance from A, or else midway, in round figures of the unit shown. */
export function placeAt(km = (state.drawing?.analysis.length_km ?? 0) / 2) {
  const { size } = unitFor("km");
  return { distance_km: tidy((Math.floor((km / size) * 1000) / 1000) * size) };
}

/**
 * Returns the fields of a list's last items. `heights` makes those of an item that are its own,
 * from a maker of number fields and from whether it has a top above sea level.
 */
export function itemList(list, { noun, help, usualWidth, heights, sides }) {
  const shapeOf = (link) =>
    (link[list] ?? []).map((each) => [each.lat !== undefined, each.top_amsl_m !== undefined]);
  const item = ([hasPosition, hasTop], number) => {
    const [path, of] = [`${list}[${number}]`, `${noun} ${number + 1}`];
    const figure = (name, label, unit, more) =>
      numberField(`${path}.${name}`, label, { of, unit, ...more });
    const place = (name, label, unit, step) =>
      figure(name, label, unit, { step, paths: [`${path}.${name}`, path] });
    return h(
      "div",
      { class: "item" },
      iconButton("trash", `Remove ${of}`, () => edit({ [path]: undefined })),
      fields(
        hasPosition
          ? [place("lat", "Latitude", "°", 1e-4), place("lon", "Longitude", "°", 1e-4)]
          : place("distance_km", "From A", "km", 0.01),
        heights(figure, hasTop),
        figure("width_m", "Width", "m", { placeholder: usualWidth }),
        sides?.(figure, hasPosition),
        textField(`${path}.label`, "Label", { of }),
      ),
    );
  };
  return varying(shapeOf, (shapes) => {
    const first = Math.max(shapes.length - MOST_SHOWN, 0);
    return [
      first > 0 &&
        h("p", { class: "hint" }, `Not shown here, but counted: ${counted(first, noun)}.`),
      shapes.slice(first).map((shape, n) => item(shape, first + n)),
      !shapes.length && h("p", { class: "hint" }, help),
    ];
  });
}
