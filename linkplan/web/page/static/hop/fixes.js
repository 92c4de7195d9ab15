// The comparison of fixes, which holds only for the link that it was made for and its options.

import { h } from "../core/dom.js";
import { Cancelled, postAsJob } from "../core/jobs.js";
import { withoutNulls } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { toast } from "../core/toast.js";
import { replace } from "./link.js";

/** Compares the remedies. The state's `fixes` has `options` or `error` once that is done. */
export async function compareFixes() {
  closeFixes();
  const [given, running] = [state.link, new AbortController()];
  const asked = { given, running, bar: h("div", {}), links: [given] };
  update({ fixes: asked, search: null });
  const job = { title: "Comparing fixes", within: asked.bar, signal: running.signal };
  const outcome = await postAsJob("drawings/fixes", { link: given }, job).then(
    ({ comparison, words }) => {
      const options = withoutNulls(comparison.options).map((option, n) => ({
        ...option,
        rank: n + 1,
        links: option.project ? option.hops : [option.link],
      }));
      const links = [given, ...options.flatMap((option) => option.links)];
      return { options, unused: comparison.not_applicable, words, links };
    },
    (error) => ({ error }),
  );
  if (state.fixes !== asked) return;
  update({ fixes: outcome.error instanceof Cancelled ? null : { ...asked, ...outcome } });
}

/** Shows one of an option's links in place of the given one. */
export function applyFix(option, link) {
  replace(link);
  if (option.project) toast("This is one hop of the route. The project has all of them.");
}

export const undoFix = () => replace(state.fixes.given);

export function closeFixes() {
  state.fixes?.running.abort();
  update({ fixes: null, previewed: null });
}

watch(["link", "search"], () => {
  if (state.fixes && (state.search || !state.fixes.links.includes(state.link))) closeFixes();
});
