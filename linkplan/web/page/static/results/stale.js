// Results that are not of the link as it now stands must not look as if they were.

import { state, watch } from "../core/state.js";
import { hasTypos, isCurrent } from "../hop/link.js";

const UNNOTICED_MS = 300;

/** Keeps `data-state` at `current`, `pending`, `late` or `void`. The styles fade the last two. */
export function markStale(element) {
  let timer;
  const mark = (name) => Object.assign(element.dataset, { state: name });
  watch(["link", "answer", "typos"], () => {
    const isPending = state.drawing && !isCurrent();
    const isVoid = isPending && (hasTypos() || state.answer?.error);
    if (isPending && !isVoid && timer) return;
    clearTimeout(timer);
    timer = isPending && !isVoid && setTimeout(() => mark("late"), UNNOTICED_MS);
    mark(isVoid ? "void" : isPending ? "pending" : "current");
  });
}
