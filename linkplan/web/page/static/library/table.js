// An uploaded table and its results.

import { post, request } from "../core/api.js";
import { button, fill, h, isolated, refill } from "../core/dom.js";
import { iconButton, pill, STATUSES } from "../core/icons.js";
import { state, update, watch } from "../core/state.js";
import { attempting, toast } from "../core/toast.js";
import { counted } from "../core/units.js";
import { offerFile } from "./downloads.js";
import { closeTable, tableEntries } from "./entries.js";
import { entryList } from "./rows.js";
import { loadLinks } from "./saved.js";

const MOST_LISTED = 300;
const FORMATS = { xlsx: "Excel", csv: "CSV", kmz: "KMZ", gpkg: "GeoPackage" };

/** Analyzes an upload, which is `{route, body, query}`, and shows the results. */
export async function runTable(upload, { save = false } = {}) {
  const query = { ...upload.query, links: true, save };
  const { rows, ...summary } = await post(upload.route, upload.body, { query });
  const hops = rows.map((row) => ({ ...row, link: row.link_json && JSON.parse(row.link_json) }));
  update({ table: { upload, summary, hops }, tableFilter: null, tab: "links" });
}

export function tableCard() {
  const card = h("section", { class: "card table", "aria-label": "Uploaded table" });
  const draw = () => {
    card.hidden = !state.table;
    if (!state.table) return fill(card);
    const { upload, summary } = state.table;
    const entries = tableEntries();
    const counts = Object.entries({ ...summary.statuses, error: summary.error_count }).filter(
      ([, n]) => n,
    );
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
        isolated(upload.body.get("file").name),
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
  watch(["table", "tableFilter", "opening", "units"], draw);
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

function actions({ upload, summary }) {
  const good = summary.hop_count - summary.error_count;
  const saveAll = attempting(async () => {
    await runTable(upload, { save: true });
    toast(`Saved ${counted(state.table.summary.saved_count, "link")}.`);
    await loadLinks();
  });
  const download = ([format, label]) => {
    const onclick = attempting(async () => {
      const query = { ...upload.query, format };
      const response = await request("POST", upload.route, { body: upload.body, query });
      const stem = upload.body.get("file").name.replace(/\.\w+$/, "");
      offerFile(await response.blob(), `${stem} - results`, format);
    });
    return button({ class: "link", onclick }, label);
  };
  return [
    good > 0 &&
      !summary.saved_count &&
      button({ onclick: saveAll }, `Save as ${counted(good, "link")}`),
    h("p", { class: "report" }, "Results:", Object.entries(FORMATS).map(download)),
  ];
}
