// Results that are not of the link as it now stands must not look as if they were.

import { state, watch } from "../core/state.js";
import { hasTypos, isCurrent } from "../hop/link.js";

/** Keeps `data-state` at `current`, `pending` or `void`. The styles fade all but the first. */
export function markStale(element) {
  watch(["link", "answer", "typos"], () => {
    const isVoid = hasTypos() || state.answer?.error;
    element.dataset.state = isCurrent() || !state.drawing ? "current" : isVoid ? "void" : "pending";
  });
}
