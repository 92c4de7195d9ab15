// A site's position, typed in any notation that the service reads, or picked on the map.

import { get, Problem } from "../core/api.js";
import { h } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { valueAt } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { isPlaced, moveSite, setTypo } from "../hop/link.js";
import { mirror } from "./controls.js";
import { field } from "./field.js";

const positionText = (site) =>
  isPlaced(site)
    ? [site.lat, site.lon].map((degrees) => Number(degrees.toFixed(6))).join(", ")
    : "";

export function positionField(site, of) {
  const placeholder = "Degrees, DMS, UTM or MGRS";
  const input = h("input", { type: "text", autocomplete: "off", spellcheck: "false", placeholder });
  const show = mirror(input, site);
  const current = () => positionText(valueAt(state.link, site));

  input.addEventListener("change", async () => {
    const [text, { opening }] = [input.value, state];
    const stillStands = () => input.value === text && state.opening === opening;
    try {
      const position = text.trim() && (await get("positions", { text }));
      if (!stillStands()) return;
      if (position) moveSite(site, position);
      input.value = current();
      setTypo(site, undefined);
      if (position) dispatchEvent(new CustomEvent("site-typed", { detail: site }));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (stillStands()) setTypo(site, error.errors[0]?.message ?? error.message);
    }
  });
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
