// Reports and other files. They are fetched by script, because a plain link cannot send a token.

import { ifMatch, post, request } from "../core/api.js";
import { h } from "../core/dom.js";
import { state } from "../core/state.js";
import { titleOf } from "../hop/link.js";
import { save } from "./saved.js";

export const FORMATS = {
  pdf: "Report (PDF)",
  html: "Report (HTML)",
  kmz: "Google Earth (KMZ)",
  geojson: "GeoJSON",
  gpkg: "GeoPackage",
  csv: "Summary row (CSV)",
  png: "Profile picture (PNG)",
};

let frozen = null;

/** Saves the open link, freezes a report of that revision, and downloads it. */
export async function downloadCurrent(format) {
  const saved = await save();
  if (!saved) return;
  if (frozen?.link_id !== saved.id || frozen.link_revision !== saved.revision) {
    frozen = await post(`links/${saved.id}/reports`, undefined, { headers: ifMatch(saved) });
  }
  await downloadReport(frozen, format);
}

export async function downloadReport(report, format) {
  const query = { units: state.units };
  const response = await request("GET", `reports/${report.id}.${format}`, { query });
  const title = report.name ?? titleOf(report.link ?? state.link);
  offerFile(await response.blob(), `${title} - report ${report.id}`, format);
}

export function downloadLinkFile() {
  const text = `${JSON.stringify(state.link, null, 2)}\n`;
  offerFile(new Blob([text], { type: "application/json" }), titleOf(state.link), "json");
}

export function offerFile(blob, name, ending) {
  const href = URL.createObjectURL(blob);
  const stem = name.replace(/[^\p{L}\p{M}\p{N} ,()-]+/gu, "_").slice(0, 100);
  h("a", { href, download: `${stem}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
