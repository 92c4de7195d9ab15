// Reports and other files. They are fetched by script, because a plain link cannot send a token.

import { ifMatch, keyed, request, send } from "../core/api.js";
import { h } from "../core/dom.js";
import { state } from "../core/state.js";
import { toast } from "../core/toast.js";
import { readPositions } from "../editor/position.js";
import { isEdited, titleOf } from "../hop/link.js";
import { analyzeNow } from "../hop/live.js";
import { lookAgain } from "./latest.js";
import { twinsOf } from "./listing.js";
import { isReady, save } from "./saved.js";

export const FORMATS = {
  pdf: "Report (PDF)",
  html: "Report (HTML)",
  kmz: "Google Earth (KMZ)",
  geojson: "GeoJSON",
  gpkg: "GeoPackage",
  csv: "Summary row (CSV)",
  png: "Profile picture (PNG)",
};

/** The request that froze the last report. Sent again, it gives the same report. */
let frozen = null;

/**
 * Downloads what the screen shows. That is saved and frozen as a report, unless the planner may not
 * save, or saving would double a link or meet somebody else's change.
 */
export async function downloadCurrent(format) {
  if (!(await isReady())) return;
  const { opening } = state;
  const isSaved = (await savesPlainly()) && (await save());
  await analyzeNow();
  if (opening !== state.opening) return;
  if (state.answer?.error) throw state.answer.error;
  if (!isSaved || isEdited()) {
    await downloadOfLink(`exports/report.${format}`, { name: "report", format });
    if (state.caller.may_save) toast("The download is of the link as shown, and was not saved.");
    return;
  }
  const { saved, drawing } = state;
  const shown = JSON.stringify([saved.id, saved.revision, drawing.analysis]);
  if (frozen?.shown !== shown) {
    const path = `links/${saved.id}/reports`;
    frozen = { shown, request: keyed("POST", path, { headers: ifMatch(saved) }) };
  }
  await downloadReport(await send(frozen.request), format);
}

async function savesPlainly() {
  if (!state.caller.may_save) return false;
  if (state.unanswered) return true;
  await lookAgain();
  return state.saved ? !state.latest : !(await twinsOf([state.link]))[0];
}

/** Downloads what a route makes of the open link. */
export async function downloadOfLink(path, { name, format, query }) {
  const { link, units } = state;
  const response = await request("POST", path, { body: link, query: { ...query, units } });
  offerFile(await response.blob(), `${titleOf(link)} - ${name}`, format);
}

export async function downloadReport(report, format) {
  const query = { units: state.units };
  const response = await request("GET", `reports/${report.id}.${format}`, { query });
  const title = report.name ?? titleOf(report.link ?? state.link);
  offerFile(await response.blob(), `${title} - report ${report.id}`, format);
}

export async function downloadLinkFile() {
  await readPositions();
  const text = `${JSON.stringify(state.link, null, 2)}\n`;
  offerFile(new Blob([text], { type: "application/json" }), titleOf(state.link), "json");
}

export function offerFile(blob, name, ending) {
  const href = URL.createObjectURL(blob);
  const stem = name.replace(/[^\p{L}\p{M}\p{N} ,()-]+/gu, "_").slice(0, 100);
  h("a", { href, download: `${stem}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
