// What a change did, or would do, to a project's sites and hops.

import { h, isolated } from "../core/dom.js";
import { STATUSES, statusPill } from "../core/icons.js";
import { state } from "../core/state.js";
import { counted, unbroken } from "../core/units.js";
import { valueText } from "../library/changes.js";

const MOST_LISTED = 40;
const ACTIONS = { added: "New", deleted: "Deleted" };

/** Lists the sites, and then the hops, first those with a new status. */
export function changeReport({ sites, links }, { withFields = false } = {}) {
  const all = [
    ...sites.filter((site) => withFields || site.warnings.length),
    ...links.toSorted((one, other) => other.has_new_status - one.has_new_status),
  ];
  const said = new Set(); // a site's hops repeat what became of its ground
  const isNew = ({ message }) => !said.has(message) && said.add(message);
  const item = (change) =>
    h(
      "li",
      {},
      h("div", {}, h("strong", {}, isolated(change.name ?? "Unnamed")), outcome(change)),
      withFields && change.fields.map(fieldLine),
      warningLines(change.warnings?.filter(isNew)),
    );
  const rest = all.length - MOST_LISTED;
  return [
    h("ul", { class: "changes" }, all.slice(0, MOST_LISTED).map(item)),
    rest > 0 && h("p", { class: "hint" }, `And ${counted(rest, "more change")}.`),
  ];
}

export const warningLines = (warnings = []) =>
  warnings.map((each) => {
    const message = each.plain_messages?.[state.units] ?? each.plain_message ?? each.message;
    return h("p", { class: "note" }, unbroken(message));
  });

function outcome(change) {
  const { action, status, status_before: before, verdict, verdict_before: pathBefore } = change;
  const was =
    ACTIONS[action] ??
    (before && before !== status
      ? `was ${STATUSES[before]}`
      : status && (pathBefore === verdict ? "as before" : `path now ${verdict}`));
  return [was && h("small", {}, was), status && statusPill(change)];
}

function fieldLine({ field, label, before, after }) {
  const [was, is] = [before, after].map((value) =>
    isolated(typeof value === "string" ? value : valueText(value ?? undefined, field)),
  );
  return h("p", {}, `${label}: `, was, " → ", is);
}
