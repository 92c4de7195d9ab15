// An uploaded table and its results.

import { keyed, Problem, send, unless, uploadOf } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { button, fill, h, isolated, refill } from "../core/dom.js";
import { iconButton, pill, STATUSES } from "../core/icons.js";
import { requestAsJob } from "../core/jobs.js";
import { state, update, watchValues } from "../core/state.js";
import { attempting, toast } from "../core/toast.js";
import { counted } from "../core/units.js";
import { readPositions } from "../editor/position.js";
import { forget } from "../hop/drafts.js";
import { titleOf } from "../hop/link.js";
import { offerFile } from "./downloads.js";
import { closeTable, kindOfHop, shownHops, tableEntries } from "./entries.js";
import { loadLinks, titles, twinsOf } from "./listing.js";
import { entryList } from "./rows.js";
import { adopt, inTurn, isReady } from "./saved.js";
import { changedLink, draftOfRow, noteSaved } from "./uploaded.js";

const MOST_LISTED = 300;
const SAVED_AT_ONCE = 50; // well within the service's limits of size and time
const FORMATS = { xlsx: "Excel", csv: "CSV", kmz: "KMZ", gpkg: "GeoPackage" };

export function tableCard() {
  const card = h("section", { class: "card table", "aria-label": "Uploaded table" });
  const draw = () => {
    card.hidden = !state.table;
    if (!state.table) return fill(card);
    const { upload, summary, hops } = state.table;
    const entries = tableEntries();
    const counts = [...Object.keys(STATUSES), "error"]
      .map((kind) => [kind, hops.filter((hop) => kindOfHop(hop) === kind).length])
      .filter(([kind, count]) => count || kind === state.tableFilter);
    const filter = ([kind, count]) => {
      const isChosen = state.tableFilter === kind;
      const onclick = () => update({ tableFilter: isChosen ? null : kind });
      const text = `${count} ${STATUSES[kind]?.toLowerCase() ?? "with errors"}`;
      return button(
        { class: "bare", "data-key": kind, "aria-pressed": String(isChosen), onclick },
        pill(kind, text),
      );
    };
    const rest = entries.length - MOST_LISTED;
    return refill(
      card,
      h(
        "h3",
        {},
        isolated(upload.files.file.name),
        iconButton("close", "Close the table", closeTable),
      ),
      h("div", { class: "counts" }, counts.map(filter)),
      notes(summary).map((text) => h("p", { class: "note" }, text)),
      actions(state.table),
      entryList(entries.slice(0, MOST_LISTED)),
      rest > 0 &&
        h("p", { class: "hint" }, `The map and the downloads have ${counted(rest, "more hop")}.`),
    );
  };
  const causes = () => {
    const { table, tableFilter, opening, units, drafts } = state;
    const changed = drafts.filter(({ row }) => row).map(({ row, link }) => row + titleOf(link));
    return [table, tableFilter, opening, units, changed.sort().join()];
  };
  watchValues(["table", "tableFilter", "opening", "units", "drafts"], causes, draw);
  return card;
}

function notes({ path_only_count, not_checked_count, unused_columns: unused, warnings }) {
  return [
    not_checked_count > 0 &&
      `The quick check cannot settle ${counted(not_checked_count, "hop")}. Open one for its full answer.`,
    path_only_count > 0 &&
      `Without radios, a pass is of the path only: ${counted(path_only_count, "hop")}.`,
    unused.length > 0 && `Columns not used: ${unused.join(", ")}.`,
    ...warnings.map((each) => each.plain_message),
  ].filter(Boolean);
}

function actions({ upload, summary, hops }) {
  const download = ([format, label]) => {
    const onclick = attempting(async () => {
      const query = { ...upload.query, format, units: state.units };
      const asked = { method: "POST", path: upload.route, body: uploadOf(upload.files), query };
      const response = await requestAsJob(asked, { title: "Writing the results" });
      const stem = upload.files.file.name.replace(/\.\w+$/, "");
      offerFile(await response.blob(), `${stem} - results`, format);
    });
    return button({ class: "link", onclick }, label);
  };
  const saver = (label, chosen) => {
    const rows = new Set(chosen.map(({ row }) => row));
    const onclick = attempting(() => inTurn(() => saveRows(rows)));
    return button({ class: "writes", "data-key": label, onclick }, label);
  };
  const [all, shown] = [hops, shownHops()].map((some) => some.filter(isSavable));
  // Links that were exported as a table have lost their obstacles and repeaters.
  const isWhole = !summary.warnings.some(({ code }) => code === "links_incomplete");
  return [
    isWhole && [
      all.length > 0 && saver(`Save as ${counted(all.length, "link")}`, all),
      shown.length > 0 &&
        shown.length < all.length &&
        saver(`Save the ${shown.length} shown`, shown),
    ],
    h("p", { class: "report" }, "Results of the file:", Object.entries(FORMATS).map(download)),
  ];
}

const isSavable = (hop) => !hop.linkId && Boolean(hop.verdict || changedLink(hop));
const linkOf = (hop) => changedLink(hop) || hop.link;

/** Saves those of some rows that are not saved yet, as the planner has changed them. */
async function saveRows(rows) {
  await readPositions();
  if (rows.has(state.row) && !(await isReady())) return;
  const lost = state.table?.unanswered;
  let count = (lost && (await savePart(lost).catch(unless(409, 422, 500)))) || 0;
  const chosen = (state.table?.hops ?? []).filter((hop) => rows.has(hop.row) && isSavable(hop));
  const hops = await withoutUnwantedTwins(chosen);
  for (let first = 0; first < hops.length && state.table; first += SAVED_AT_ONCE) {
    const part = hops.slice(first, first + SAVED_AT_ONCE);
    const request = keyed("POST", "link-lists", { body: { links: part.map(linkOf) } });
    count += await savePart({ request, rows: part.map(({ row }) => row) });
    toast(`Saved ${count} of ${counted(hops.length, "link")}…`);
  }
  if (count) toast(`Saved ${counted(count, "link")}.`);
  await loadLinks();
}

async function withoutUnwantedTwins(hops) {
  const twins = await twinsOf(hops.map(linkOf));
  const [old, fresh] = [twins.filter(Boolean), hops.filter((_, n) => !twins[n])];
  if (!old.length) return hops;
  const text = `The ends and frequency of ${counted(old.length, "row")} are those of a saved link:`;
  const choices = {
    all: `Save all ${hops.length}`,
    ...(fresh.length > 0 && { fresh: `Save the ${fresh.length} new` }),
  };
  const choice = await choose("Save them again?", [h("p", {}, text), titles(old)], choices);
  return { all: hops, fresh }[choice] ?? [];
}

/** Sends a request to save some rows, and counts them. It is kept until it is answered. */
async function savePart(part) {
  const { id } = state.table;
  const keep = (unanswered) =>
    state.table?.id === id && update({ table: { ...state.table, unanswered } });
  const sent = part.request.body.links;
  keep(part);
  const { links } = await send(part.request).catch((error) => {
    if (!error.isUnanswered) keep(null);
    throw aboutItsRow(error, sent);
  });
  part.rows.forEach((row, n) => {
    const draft = draftOfRow({ row });
    if (state.row === row) adopt(links[n], sent[n]);
    else if (draft) forget(draft.opening, sent[n]);
  });
  keep(null);
  noteSaved(part.rows.map((row, n) => [row, links[n]]));
  return links.length;
}

function aboutItsRow(error, links) {
  const [, number, field] = error.errors?.[0]?.field.match(/^links\[(\d+)]\.(.+)/) ?? [];
  if (!number) return error;
  const { message } = new Problem({ errors: [{ ...error.errors[0], field }] });
  const detail = `Saving stopped at ${titleOf(links[number])}. ${message}`;
  return new Problem({ status: error.status, detail });
}
