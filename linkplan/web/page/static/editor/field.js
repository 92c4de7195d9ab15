// What every control of the form has: a label, a place for its error, and a way to stay up to date.

import { fill, h } from "../core/dom.js";
import { sentence } from "../core/fields.js";
import { valueAt } from "../core/paths.js";
import { onChange, state, update } from "../core/state.js";
import { faults, setTypo } from "../hop/link.js";

const refreshers = new WeakMap();
let count = 0;

/**
 * Labels an input. `of` says whose it is, as in "Height" of "site A". The field shows the
 * errors for `paths`, and `refresh` copies the link into the input.
 */
export function field({ label, of, paths, hint, wide = false }, input, parts, refresh) {
  const id = `field-${++count}`;
  const error = h("p", { class: "error", id: `${id}-error` });
  input.id = id;
  input.setAttribute("aria-describedby", error.id);
  input.setAttribute("aria-label", of ? `${label} of ${of}` : label);
  const attributes = { class: wide ? "field wide" : "field", "data-paths": paths.join(" ") };
  const note = hint && h("p", { class: "hint" }, hint);
  const element = h("div", attributes, h("label", { for: id }, label), parts, error, note);
  const causes = () => {
    const { link, opening, units, catalog, channelPlans, placing } = state;
    return [valueAt(link, paths[0]), opening, units, catalog, channelPlans, placing];
  };
  return live(element, onChange(causes, refresh));
}

/** Has an element refreshed whenever the form is. */
export function live(element, refresh) {
  element.dataset.live = "";
  refreshers.set(element, refresh);
  return element;
}

/** Returns a part of the form that is built anew whenever the link gives it another shape. */
export function varying(shapeOf, build) {
  const element = h("div", { class: "varying" });
  let built;
  return live(element, () => {
    const shape = shapeOf(state.link);
    if (built === JSON.stringify([shape])) return;
    built = JSON.stringify([shape]);
    refreshFields(fill(element, build(shape)));
  });
}

export function refreshFields(root) {
  for (const element of root.querySelectorAll("[data-live]")) {
    if (root.contains(element)) refreshers.get(element)();
  }
}

export function showErrors(root) {
  for (const path of Object.keys(state.typos)) {
    if (!ownField(path)) setTypo(path, undefined); // its field has left the form
  }
  const messages = new Map();
  for (const { field: path, message } of faults()) {
    const element = fieldFor(path);
    if (element && !messages.has(element)) messages.set(element, messageFor(path, message));
  }
  for (const element of root.querySelectorAll("[data-paths]")) {
    const [error, message] = [element.querySelector(".error"), messages.get(element) ?? ""];
    if (error.textContent === message) continue;
    error.textContent = message;
    inputOf(element).setAttribute("aria-invalid", String(Boolean(message)));
    if (message) unfold(element);
  }
}

/** Returns the field that shows a path's errors: its own, or that of the part that it is in. */
function fieldFor(path) {
  const outer = path.replace(/(\.\w+|\[\d+])$/, "");
  return ownField(path) ?? (outer === path || /^[ab]$/.test(outer) ? null : fieldFor(outer));
}

export const labelFor = (path) => fieldFor(path) && inputOf(fieldFor(path)).ariaLabel;

/** Brings a field into view and gives it the focus, once the form has caught up with the state. */
export function goTo(path) {
  queueMicrotask(() => {
    const element = fieldFor(path);
    if (!element) return;
    update({ tab: element.closest("[data-tab]").dataset.tab });
    unfold(element);
    queueMicrotask(() => {
      inputOf(element).focus();
      inputOf(element).select?.();
    });
  });
}

/** Returns the sentence for a field's error. An empty box without a default only needs a value. */
export function messageFor(path, message) {
  const input = ownField(path)?.querySelector("input[type=text]");
  const isBlank = input && !input.value && !input.placeholder && !valueAt(state.link, path);
  return isBlank ? "Is needed." : sentence(message);
}

const ownField = (path) => document.querySelector(`[data-paths~="${CSS.escape(path)}"]`);
const inputOf = (element) => element.querySelector("input, select");

function unfold(element) {
  const folded = element.closest("details:not([open])");
  if (folded) unfold(Object.assign(folded, { open: true }));
}
