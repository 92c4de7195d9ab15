// Short-lived messages, for what has no field to stand beside.

import { Problem } from "./api.js";
import { button, h } from "./dom.js";
import { icon } from "./icons.js";
import { Cancelled } from "./jobs.js";

/** Shows a message. `undo` is a task that takes back what it tells of. */
export function toast(message, { failed = false, undo } = {}) {
  const offer = undo && button({ class: "link", onclick: attempting(undo) }, "Undo");
  const element = h("p", { class: "toast" }, icon(failed ? "error" : "pass"), message, offer);
  const holder = document.getElementById("toasts");
  holder.hidePopover(); // shown anew, it lies over any dialog
  holder.showPopover();
  holder.replaceChildren(element);
  element.classList.toggle("failed", failed);
  setTimeout(() => element.remove(), failed || undo ? 12000 : 4000);
}

/** Runs a task, and shows the service's refusal if there is one. `trigger` looks busy meanwhile. */
export async function attempt(task, trigger) {
  if (trigger?.hasAttribute("aria-busy")) return undefined;
  trigger?.setAttribute("aria-busy", "true");
  try {
    return await task();
  } catch (error) {
    if (error instanceof Cancelled) return undefined;
    if (!(error instanceof Problem)) throw error;
    return toast(error.message, { failed: true });
  } finally {
    trigger?.removeAttribute("aria-busy");
  }
}

/** Returns a click listener that attempts a task. */
export const attempting = (task) => (event) => attempt(task, event.currentTarget);
