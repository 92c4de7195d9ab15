// A copy of the status's heading, for a narrow screen on which that has scrolled out of sight.

import { fill } from "../core/dom.js";
import { watch } from "../core/state.js";
import { markStale } from "./stale.js";

/** Watchers run in order, so this is mounted after the status. */
export function mountGlance(element, status) {
  const heading = status.querySelector(".heading");
  const copy = () => fill(element, element.hidden || [...heading.cloneNode(true).childNodes]);
  watch(["link", "saved", "answer", "typos"], () => {
    element.className = heading.parentNode.classList[1];
    copy();
  });
  markStale(element);
  const toolbar = { rootMargin: "-50px 0px 0px" };
  const show = (entries) => {
    element.hidden = entries.at(-1).isIntersecting;
    copy();
  };
  new IntersectionObserver(show, toolbar).observe(heading);
}
