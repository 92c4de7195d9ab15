// Dialogs that ask for a few values. One stays open, with all that was typed, until it succeeds.

import { Problem } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { button, fill, h } from "../core/dom.js";
import { sentence } from "../core/fields.js";
import { Cancelled } from "../core/jobs.js";
import { attempt } from "../core/toast.js";
import { parseNumber, tidy, unitFor } from "../core/units.js";

const readers = new WeakMap();

/**
 * Shows a form. `submit` gets the values by their inputs' names, and tells whether it is done.
 * `remove` is a label and a task for a second button.
 */
export function showForm(title, content, { action = "Save", submit, remove }) {
  const run = (task, trigger) =>
    attempt(async () => {
      for (const error of form.querySelectorAll(".error")) fill(error);
      try {
        if (await task()) dialog.close();
      } catch (error) {
        if (!(error instanceof Problem) || error instanceof Cancelled) throw error;
        explain(form, error);
      }
    }, trigger);
  const values = () => {
    const inputs = [...form.elements].filter((input) => readers.has(input));
    return Object.fromEntries(inputs.map((input) => [input.name, readers.get(input)()]));
  };
  const onsubmit = (event) => {
    event.preventDefault();
    run(() => submit(values()), main);
  };
  const main = h("button", { class: "primary writes" }, action);
  const onclick = ({ currentTarget }) => run(remove[1], currentTarget);
  const form = h(
    "form",
    { class: "upload", onsubmit },
    h("div", { class: "fields" }, content),
    h("p", { class: "error", role: "alert" }),
    h("footer", {}, remove && button({ class: "danger writes", onclick }, remove[0]), main),
  );
  const dialog = showDialog(title, form);
  return form;
}

/** Puts each message under the input whose name ends its field's path, or else under them all. */
function explain(form, error) {
  const inputs = [...form.elements].filter((input) => readers.has(input));
  const inputOf = ({ field }) => inputs.find(({ name }) => `.${field}`.endsWith(`.${name}`));
  const isPlain = ({ field }) => !/^(link \d|links\[|other_links\[)/.test(field);
  if (!error.errors.length || !error.errors.every((each) => isPlain(each) && inputOf(each))) {
    fill(form.querySelector(":scope > .error"), error.message);
    return;
  }
  for (const each of error.errors) {
    fill(inputOf(each).closest(".field").querySelector(".error"), sentence(each.message));
  }
  inputOf(error.errors[0]).focus();
}

function labeled(label, input, read, { wide = true, control = input } = {}) {
  readers.set(input, read);
  input.ariaLabel = label;
  return h(
    "div",
    { class: wide ? "field wide" : "field" },
    h("label", {}, h("span", {}, label), control),
    h("p", { class: "error", role: "alert" }),
  );
}

/** A blank box gives null, here and in `figure`. One that was not touched gives `value` itself. */
export function text(name, label, value = null, { wide, ...more } = {}) {
  const input = h("input", { type: "text", name, value, maxlength: 200, dir: "auto", ...more });
  const read = () => (input.value === value ? value : input.value.trim() || null);
  return labeled(label, input, read, { wide, control: h("span", { class: "box" }, input) });
}

/** Asks for a number in the reader's unit, and gives it in the API's. */
export function figure(name, label, unit, value = null, { wide = false, ...more } = {}) {
  const { symbol, size } = unitFor(unit);
  const shown =
    value === null ? "" : String(size === 1 ? value : Number((value / size).toFixed(2)));
  const input = h("input", { type: "text", inputmode: "decimal", name, value: shown, ...more });
  const typed = () => parseNumber(input.value, ["m", "Mbit/s"].includes(unit));
  input.addEventListener("input", () => {
    const isBad = input.value.trim() && Number.isNaN(typed());
    input.setCustomValidity(isBad ? "Type a number such as 12.5, without a unit." : "");
  });
  const read = () =>
    input.value === shown ? value : input.value.trim() ? tidy(typed() * size) : null;
  const control = h("span", { class: "box" }, input, h("span", { class: "unit" }, symbol));
  return labeled(label, input, read, { wide, control });
}

/** `choices` are pairs of a value and its name. */
export function menu(name, label, choices, value, { wide = false } = {}) {
  const option = ([key, title]) => h("option", { value: key, selected: key === value }, title);
  const select = h("select", { name }, choices.map(option));
  return labeled(label, select, () => select.value, { wide });
}

export function file(name, label, more = {}) {
  const input = h("input", { type: "file", name, ...more });
  return labeled(label, input, () => input.files[0]);
}

export const hint = (...content) => h("p", { class: "hint wide" }, content);
export const siteChoices = ({ sites }) => sites.map(({ name }) => [name, name]);

/** Returns `stem`, or it with the first number that makes it unlike the names of some things. */
export function unusedName(stem, things, { from = 2 } = {}) {
  const names = new Set(things.map(({ name }) => name));
  let [name, count] = [from > 1 ? stem : `${stem} ${from}`, from];
  while (names.has(name)) name = `${stem} ${count++}`;
  return name;
}
