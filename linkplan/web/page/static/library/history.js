// A saved link's revisions and frozen reports.

import { getAll } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { button, h, isolated } from "../core/dom.js";
import { fieldName } from "../core/fields.js";
import { icon, statusPill } from "../core/icons.js";
import { withoutNulls } from "../core/paths.js";
import { state } from "../core/state.js";
import { attempting, toast } from "../core/toast.js";
import { moment } from "../core/units.js";
import { replace } from "../hop/link.js";
import { changedPaths, valueText } from "./changes.js";
import { downloadReport } from "./downloads.js";
import { deleteLink, save } from "./saved.js";

const MOST_CHANGES = 4;

export async function showHistory() {
  const { id } = state.saved;
  const [revisions, reports] = await Promise.all(
    ["revisions", "reports"].map((kind) => getAll(`links/${id}/${kind}`, kind)),
  );
  const leaving = (task) => (event) => {
    dialog.close();
    attempting(task)(event);
  };
  const links = revisions.map((revision) => withoutNulls(revision.link));
  const items = revisions.map((revision, n) => {
    const restore = leaving(() => {
      replace(links[n]);
      toast(`Revision ${revision.revision} is back in the form. Save it to keep it.`);
    });
    const own = reports.filter((report) => report.link_revision === revision.revision);
    return h(
      "li",
      {},
      h(
        "div",
        { class: "heading" },
        h("strong", {}, `Revision ${revision.revision}`),
        statusPill(revision),
        revision.status && h("small", { class: "beside" }, `Path ${revision.verdict}`),
        h(
          "small",
          {},
          moment(revision.updated_at),
          revision.updated_by && [" · ", isolated(revision.updated_by)],
        ),
        revision.revision === state.saved.revision
          ? h("small", { class: "last" }, "Open")
          : button({ class: "link last", onclick: restore }, "Restore"),
      ),
      n > 0 && changesBetween(links[n - 1], links[n]),
      own.map(reportLine),
    );
  });
  const dialog = showDialog(
    "History",
    [
      h("ol", { class: "revisions" }, items.reverse()),
      h(
        "footer",
        {},
        button({ class: "danger", onclick: leaving(deleteLink) }, icon("trash"), "Delete the link"),
        button({ onclick: leaving(() => save({ asCopy: true })) }, "Save as a new link"),
      ),
    ],
    { wide: true },
  );
}

function changesBetween(before, after) {
  const paths = changedPaths(before, after);
  const line = (path) => {
    const [was, is] = [before, after].map((link) => valueText(link, path));
    return h(
      "p",
      {},
      `${fieldName(path)} `,
      was === is ? "changed" : [isolated(was), " → ", isolated(is)],
    );
  };
  const rest = paths.length - MOST_CHANGES;
  return [paths.slice(0, MOST_CHANGES).map(line), rest > 0 && h("p", {}, `and ${rest} more`)];
}

function reportLine(report) {
  const download = (format) =>
    button(
      { class: "link", onclick: attempting(() => downloadReport(report, format)) },
      format.toUpperCase(),
    );
  const title = `Report ${report.id} of ${moment(report.created_at)}`;
  return h("p", { class: "report" }, icon("download"), title, ["pdf", "html", "kmz"].map(download));
}
