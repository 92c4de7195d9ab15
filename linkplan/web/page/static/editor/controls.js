// Controls for text, numbers and choices. Each is tied to one field of the link by its path.

import { fill, h } from "../core/dom.js";
import { valueAt } from "../core/paths.js";
import { state } from "../core/state.js";
import { parseNumber, tidy, unitFor } from "../core/units.js";
import { edit, replace, setTypo, siteLabel } from "../hop/link.js";
import { field } from "./field.js";

/** Returns a function that shows a value in an input, but never over what is being typed. */
export function mirror(input, path) {
  let last;
  return (value, text) => {
    const now = JSON.stringify([value, state.opening, state.units]);
    if (text !== undefined && now !== last) {
      input.value = text;
      setTypo(path, undefined);
    }
    last = now;
  };
}

export function textField(path, label, { placeholder, ...options } = {}) {
  const input = h("input", { type: "text", maxlength: 200, dir: "auto", placeholder });
  const show = mirror(input, path);
  input.addEventListener("input", () => {
    const value = input.value.trim() || undefined;
    show(value);
    edit({ [path]: value });
  });
  const refresh = () => show(valueAt(state.link, path), valueAt(state.link, path) ?? "");
  return field(
    { label, paths: [path], ...options },
    input,
    h("span", { class: "box" }, input),
    refresh,
  );
}

/**
 * Returns a field for a number in `unit`, which is the API's. `slider` adds one, and gives its
 * range for a value. `read` parses the text, and `write` formats the value. `replaces` is the path
 * of a field that may not be given together with this one.
 */
export function numberField(path, label, settings = {}) {
  const { unit = "", placeholder, slider, write = String } = settings;
  const { read = (text) => parseNumber(text, IN_THOUSANDS.includes(unit)) } = settings;
  const input = h("input", {
    type: "text",
    inputmode: "decimal",
    autocomplete: "off",
    placeholder,
  });
  const [symbol, show] = [h("span", { class: "unit" }), mirror(input, path)];
  const range = slider && h("input", { type: "range", tabindex: -1, "aria-hidden": "true" });
  const scaled = (value, factor) => (typeof value === "number" ? tidy(value * factor) : value);
  const shown = () => {
    const [value, { size }] = [valueAt(state.link, path), unitFor(unit)];
    return size === 1 || typeof value !== "number"
      ? value
      : Number((value / size).toFixed(["km", "small m"].includes(unit) ? 4 : 2));
  };
  const set = (typed, { isTyped = false } = {}) => {
    const value = scaled(typed, unitFor(unit).size);
    if (isTyped) show(value);
    edit({ [path]: value, ...(settings.replaces && { [settings.replaces]: undefined }) });
  };

  input.addEventListener("input", () => {
    const typed = input.value.trim() ? read(input.value) : undefined;
    setTypo(path, Number.isNaN(typed) ? (settings.remedy ?? NOT_A_NUMBER) : undefined);
    if (!Number.isNaN(typed)) set(typed, { isTyped: true });
  });
  input.addEventListener("keydown", (event) => {
    const sign = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const from = shown() ?? settings.usual ?? 0;
    if (!sign || typeof from !== "number") return;
    event.preventDefault();
    const to = tidy(from + sign * (settings.step ?? 1) * (event.shiftKey ? 10 : 1));
    set(from >= 0 && !unit.startsWith("dBm") ? Math.max(to, 0) : to);
  });
  let isSliding = false;
  range?.addEventListener("input", () => {
    isSliding = true;
    set(range.valueAsNumber);
  });
  range?.addEventListener("change", () => {
    isSliding = false;
    refresh();
  });

  const refresh = () => {
    show(valueAt(state.link, path), shown() === undefined ? "" : write(shown()));
    symbol.textContent = unitFor(unit).symbol;
    if (range && !isSliding) Object.assign(range, slider(shown()));
  };
  const box = h("span", { class: "box" }, input, symbol);
  const parts = range ? h("div", { class: "sliding" }, box, range) : box;
  return field({ label, paths: [path], wide: Boolean(range), ...settings }, input, parts, refresh);
}

const IN_THOUSANDS = ["m", "Mbit/s", "N/km"]; // no figure in another unit can reach 1,000
const NOT_A_NUMBER = "must be a number such as 12.5, without a unit or a thousands separator";

/** Returns a field whose `choices` map values to their names. The first is the default. */
export function choiceField(path, label, choices, options = {}) {
  const usual = Object.keys(choices)[0];
  return menuField(path, label, {
    choices: (value = usual) =>
      value in choices ? choices : { ...choices, own: "As in the link" },
    chosen: (value = usual) => (value in choices ? value : "own"),
    choose: (key) => edit({ [path]: key || undefined }),
    ...options,
  });
}

/**
 * Returns a menu. `choices` and `chosen` are functions of the field's value. Until something else
 * is changed, going back to an earlier choice brings back all that it held.
 */
export function menuField(path, label, { choices, chosen, choose, extra, ...options }) {
  let visit = {};
  const onchange = () => {
    const [key, value] = [select.value, valueAt(state.link, path)];
    if (visit.link !== state.link) visit = { links: new Map(), choices: choices(value) };
    visit.links.set(chosen(value), state.link);
    if (visit.links.has(key)) replace(visit.links.get(key));
    else if (key in choices(value)) choose(key);
    visit.link = state.link;
    refresh();
  };
  const select = h("select", { onchange });
  let listed;
  const refresh = () => {
    const value = valueAt(state.link, path);
    const entries = Object.entries({
      ...(visit.link === state.link && visit.choices),
      ...choices(value),
    });
    if (listed !== JSON.stringify(entries)) {
      fill(
        select,
        entries.map(([key, name]) => h("option", { value: key }, name)),
      );
    }
    listed = JSON.stringify(entries);
    select.value = chosen(value);
  };
  return field({ label, paths: [path], wide: true, ...options }, select, [select, extra], refresh);
}

export const siteBadge = (site) => h("span", { class: "site" }, siteLabel(site));

export const fields = (...children) => h("div", { class: "fields" }, children);

export function fold(title, ...children) {
  return h("details", {}, h("summary", {}, title), fields(children));
}

export function card(heading, ...children) {
  return h("section", { class: "card" }, h("h3", {}, heading), children);
}
