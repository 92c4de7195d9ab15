// The budget and the availability.

import { button, h } from "../core/dom.js";
import { update } from "../core/state.js";
import { decibels, outage, quantity, uptime } from "../core/units.js";
import { fitGenericEquipment } from "../editor/equipment.js";
import { across, note, stressed, table } from "./table.js";

const WAYS = ["", "A to B", "B to A"];
const dbm = (value) => quantity(value, "dBm");
const dbi = (value) => quantity(value, "dBi");
const rate = (mbps) => quantity(mbps, "Mbit/s", 0);
const uptimeOf = (percent, { bound }) => uptime(percent, bound);

export function budget({ budget: { a_to_b, b_to_a }, losses }) {
  const row = across(a_to_b, b_to_a);
  const hasLevels = a_to_b.tx_power_dbm !== null || b_to_a.tx_power_dbm !== null;
  return [
    hasLevels &&
      table(WAYS, [
        a_to_b.frequency_ghz !== b_to_a.frequency_ghz &&
          row("Frequency", "frequency_ghz", (ghz) => `${ghz} GHz`),
        row("Transmitter", "tx_power_dbm", dbm),
        row("Sending antenna", "tx_gain_dbi", dbi),
        row("Sending director", "tx_director_gain_db", decibels),
        row("Path loss", "path_loss_db", decibels),
        row("Receiving director", "rx_director_gain_db", decibels),
        row("Receiving antenna", "rx_gain_dbi", dbi),
        row("Feeder and other loss", (way) => way.tx_loss_db + way.rx_loss_db, decibels),
        row(stressed("Received level"), "rx_level_dbm", dbm),
        row("Threshold", "rx_threshold_dbm", dbm),
        row(stressed("Fade margin"), "fade_margin_db", decibels),
        row("EIRP", "eirp_dbm", dbm),
      ]),
    table(
      ["Path loss", ""],
      [
        ["Free space", decibels(losses.free_space_db)],
        ["Diffraction", decibels(losses.diffraction_db)],
        ["Gases", decibels(losses.gas_db)],
        losses.reflection_db !== 0 && ["Reflection", decibels(losses.reflection_db)],
        losses.repeater_db !== 0 && ["Repeaters", decibels(losses.repeater_db)],
        [stressed("Total"), decibels(losses.total_db)],
      ],
    ),
  ];
}

export function availability({ availability: found }) {
  if (!found) return note("This needs an antenna and a radio at each end, and a known path loss.");
  // Without a fade margin, no cause is to blame for the outage.
  const both = [found.a_to_b, found.b_to_a];
  const ways = both.map((way) => (way?.fade_margin_db > 0 ? way : null));
  const weak = WAYS.slice(1).filter((_, n) => both[n] && !ways[n]);
  const which = weak.length > 1 ? "both ways" : `from ${weak[0]}`;
  const tooWeak =
    weak.length > 0 && h("p", {}, `The hop is below threshold ${which}, even in calm, dry air.`);
  if (!ways.some(Boolean)) return tooWeak;

  const row = across(...ways);
  const share = (percent) =>
    `${percent < 1e-6 ? "<\u00a00.000001" : Number(percent.toPrecision(2))}\u00a0%`;
  const names = new Set(ways.flatMap((way) => way?.modes.map(({ name }) => name) ?? []));
  const modes = [...names].map((name) => {
    const pair = ways.map((way) => way?.modes.find((mode) => mode.name === name));
    const label = [name, h("small", {}, ` ${rate((pair[0] ?? pair[1]).throughput_mbps)}`)];
    return across(...pair)(label, "annual_percent", uptimeOf);
  });
  const rain = found.climate.rain_rate_mm_h;
  return [
    tooWeak,
    table(WAYS, [
      row(stressed("Of the year"), "annual_percent", uptimeOf),
      row("Of the worst month", "worst_month_percent", uptimeOf),
      row("Outage in a year", "outage_minutes_per_year", (minutes, way) =>
        outage(minutes, way.bound),
      ),
      row("Lost to rain", "rain_outage_percent", share),
      row("Lost to multipath", "multipath_outage_percent", share),
      row("Lost to selective fading", "selective_outage_percent", share),
      row("Lost to cross-polarization", "cross_polar_outage_percent", share),
      row("Rain fade, 0.01 %", "rain_fade_001_db", decibels),
      row("Mean throughput", "mean_throughput_mbps", rate),
    ]),
    modes.length > 0 && table(["Mode", ...WAYS.slice(1)], modes),
    note(
      `Multipath by ${found.multipath_method}, rain by ${found.rain_method}`,
      rain ? ` at ${quantity(rain.value, "mm/h", 0)}.` : ".",
    ),
  ];
}

/** Returns an offer of equipment if the link lacks some. */
export function equipmentOffer({ a, b }) {
  if ([a, b].every((end) => end.antenna && end.radio)) return null;
  return h(
    "div",
    { class: "offer" },
    note("Levels and availability need an antenna and a radio at each end."),
    button({ "data-key": "generic", onclick: fitGenericEquipment }, "Use generic ones"),
    button(
      { class: "link", "data-key": "own", onclick: () => update({ tab: "equipment" }) },
      "Choose",
    ),
  );
}
