// A site's position, typed in any notation that the service reads, or picked on the map.

import { get, Problem } from "../core/api.js";
import { h } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { moveSite, setTypo } from "../hop/link.js";
import { isPlaced } from "../hop/places.js";
import { mirror } from "./controls.js";
import { field } from "./field.js";

export const positionText = (site) =>
  isPlaced(site)
    ? [site.lat, site.lon].map((degrees) => Number(degrees.toFixed(7))).join(", ")
    : "";

const readers = new WeakMap();
const boxes = () => [...document.querySelectorAll("[data-position]")];

/** Puts into the link any position that is typed but not yet read. */
export const readPositions = () => Promise.all(boxes().map((input) => readers.get(input)()));

/** Tells whether a typed position is unread only because the service did not answer. */
export const hasUnansweredPosition = () =>
  boxes().some(({ dataset }) => dataset.unanswered && state.typos[dataset.position]);

export function positionField(site, of) {
  const placeholder = "Degrees, DMS, UTM or MGRS";
  const input = h("input", { type: "text", autocomplete: "off", spellcheck: "false", placeholder });
  const show = mirror(input, site);
  const current = () => positionText(valueAt(state.link, site));

  const ask = async (text) => {
    const { opening } = state;
    const stillStands = () => input.value === text && state.opening === opening;
    try {
      const position = text.trim() && text !== current() && (await get("positions", { text }));
      if (!stillStands()) return;
      if (position) moveSite(site, position);
      input.value = current();
      setTypo(site, undefined);
      if (position) dispatchEvent(new CustomEvent("site-typed", { detail: site }));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      input.dataset.unanswered = error.isUnanswered ? "yes" : "";
      if (stillStands()) setTypo(site, error.errors[0]?.message ?? error.message);
    }
  };
  let asking = null;
  const read = () => {
    if (asking?.text !== input.value) {
      const done = ask(input.value).finally(() => {
        if (asking?.done === done) asking = null;
      });
      asking = { text: input.value, done };
    }
    return asking.done;
  };
  readers.set(input, read);
  input.dataset.position = site;
  input.addEventListener("change", read);
  input.addEventListener("keydown", (event) => event.key === "Enter" && read());
  const toggle = () => update({ placing: state.placing === site ? null : site });
  const pick = iconButton("aim", `Pick ${of} on the map`, toggle);
  const refresh = () => {
    show(current(), current());
    pick.ariaPressed = String(state.placing === site);
  };
  const paths = [site, `${site}.lat`, `${site}.lon`];
  const box = h("span", { class: "box" }, input, pick);
  return field({ label: "Position", of, paths, wide: true }, input, box, refresh);
}
