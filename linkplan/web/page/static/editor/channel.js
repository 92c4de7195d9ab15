// The link's frequency: typed in, or given by a channel of a plan.

import { state } from "../core/state.js";
import { tidy } from "../core/units.js";
import { edit } from "../hop/link.js";
import { choiceField, menuField, numberField } from "./controls.js";
import { varying } from "./field.js";

const nameOf = (plan) => plan?.name ?? plan ?? "";
const planOf = (plan) => (plan?.runs ? plan : state.channelPlans.find(({ name }) => name === plan));

/** Returns each channel's lower and upper frequency in MHz. */
function channelsOf({ runs = [], width_mhz } = {}) {
  return runs.flatMap(({ first_low_mhz, step_mhz = width_mhz, count = 1, duplex_mhz }) =>
    Array.from({ length: count }, (_, n) => first_low_mhz + n * step_mhz).map((low) =>
      [low, low + duplex_mhz].map((mhz) => Number(mhz.toFixed(6))),
    ),
  );
}

/** Puts the link on a channel, and drops the frequencies that would contradict it. */
function tune(plan, number) {
  const [low] = channelsOf(planOf(plan))[number - 1];
  const own = ["a", "b"].filter((end) => state.link[end].radio?.tx_frequency_ghz);
  edit({
    "channel.plan": plan,
    "channel.number": number,
    frequency_ghz: tidy(low / 1000),
    ...Object.fromEntries(own.map((end) => [`${end}.radio.tx_frequency_ghz`, undefined])),
  });
}

function choosePlan(name) {
  if (!name) return edit({ channel: undefined });
  const gaps = channelsOf(planOf(name)).map(([low]) =>
    Math.abs(low - 1000 * (state.link.frequency_ghz ?? 0)),
  );
  return tune(name, 1 + gaps.indexOf(Math.min(...gaps)));
}

const planMenu = () =>
  menuField("channel.plan", "Channel plan", {
    choices: (plan) => {
      const names = [...state.channelPlans, plan].filter(Boolean).map(nameOf);
      return { "": "None", ...Object.fromEntries(names.map((name) => [name, name])) };
    },
    chosen: nameOf,
    choose: choosePlan,
  });

const channelFields = () => [
  menuField("channel.number", "Channel", {
    choices: (number) => ({
      [number]: String(number),
      ...Object.fromEntries(
        channelsOf(planOf(state.link.channel?.plan)).map((pair, n) => [
          n + 1,
          `${n + 1}: ${[...new Set(pair)].join(" and ")} MHz`,
        ]),
      ),
    }),
    chosen: String,
    choose: (number) => tune(state.link.channel.plan, Number(number)),
    paths: ["channel.number", "frequency_ghz"],
  }),
  choiceField("channel.high_end", "Sends high", { b: "Site B", a: "Site A" }, { wide: false }),
  menuField("channel.locked", "When assigning", {
    choices: () => ({ false: "May change", true: "Locked" }),
    chosen: (locked) => String(Boolean(locked)),
    choose: (key) => edit({ "channel.locked": key === "true" || undefined }),
    wide: false,
  }),
];

export const frequencyField = () =>
  varying(
    ({ channel }) => !channel,
    (isTyped) => isTyped && numberField("frequency_ghz", "Frequency", { unit: "GHz" }),
  );

export const planFields = () => [
  planMenu(),
  varying(
    ({ channel }) => channel && [channel.plan, state.channelPlans.length],
    (shape) => shape && channelFields(),
  ),
];
