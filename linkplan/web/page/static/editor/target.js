// What the link must achieve, and the methods that say whether it does.

import { state } from "../core/state.js";
import { edit } from "../hop/link.js";
import { card, choiceField, fields, menuField, numberField } from "./controls.js";
import { varying } from "./field.js";

const MULTIPATH = { itu: "ITU-R P.530", vigants_barnett: "Vigants-Barnett" };
const RAIN = { itu: "ITU-R P.530", crane: "Crane, on the ITU's rain rates" };

export function targetCard() {
  return card(
    "Target",
    fields(
      numberField("target.fade_margin_db", "Fade margin", { unit: "dB", placeholder: "Any" }),
      numberField("target.annual_percent", "Availability", {
        unit: "%",
        placeholder: "Any",
        step: 0.001,
        usual: 99.99,
      }),
      varying(modeNames, modeField),
      numberField("target.throughput_mbps", "Or at a throughput", {
        unit: "Mbit/s",
        placeholder: "Any",
        step: 10,
        replaces: "target.mode",
      }),
      numberField("eirp_limit_dbm", "EIRP limit", { unit: "dBm", placeholder: "None" }),
      menuField("cap_eirp", "Over that limit", {
        wide: false,
        choices: () => ({ "": "Only warn", cap: "Cap power" }),
        chosen: (isCapped) => (isCapped ? "cap" : ""),
        choose: (key) => edit({ cap_eirp: key ? true : undefined }),
      }),
    ),
  );
}

/** Returns the names of the radios' modes. A radio may be given by its name in the catalog. */
function modeNames({ a, b }) {
  const modesOf = (radio) => radio?.modes ?? state.catalog.radios[radio?.use ?? radio]?.modes ?? [];
  return [...new Set([a, b].flatMap(({ radio }) => modesOf(radio).map(({ name }) => name)))];
}

function modeField(names) {
  const option = (name) => [`mode/${name}`, name];
  return menuField("target.mode", "In the mode", {
    wide: false,
    choices: (own) => ({
      "": "Any",
      ...Object.fromEntries([...names, ...(own ? [own] : [])].map(option)),
    }),
    chosen: (own) => (own ? option(own)[0] : ""),
    choose: (key) =>
      edit({
        "target.mode": key.slice("mode/".length) || undefined,
        "target.throughput_mbps": undefined,
      }),
  });
}

export function fadingCard() {
  const climate = (name, label, more) => numberField(`climate.${name}`, label, more);
  const usual = { placeholder: "Usual", step: 0.1 };
  return card(
    "Fading",
    fields(
      choiceField("multipath_method", "Multipath method", MULTIPATH),
      varying(
        (link) => link.multipath_method === "vigants_barnett",
        (isVigants) =>
          isVigants && [
            climate("climate_factor", "Climate factor", { ...usual, usual: 1 }),
            climate("fading_season_share", "Season's share", { ...usual, usual: 0.25 }),
          ],
      ),
      choiceField("rain_method", "Rain method", RAIN),
      climate("rain_rate_mm_h", "Rain rate, 0.01 %", { unit: "mm/h", placeholder: "Map" }),
      climate("rain_height_m", "Rain height", { unit: "m", placeholder: "Map", step: 100 }),
    ),
  );
}
