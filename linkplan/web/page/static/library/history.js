// A saved link's revisions and frozen reports.

import { getAll } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { button, h, isolated } from "../core/dom.js";
import { icon, statusPill } from "../core/icons.js";
import { withoutNulls } from "../core/paths.js";
import { state } from "../core/state.js";
import { attempting, toast } from "../core/toast.js";
import { moment } from "../core/units.js";
import { isDeleted, replace } from "../hop/link.js";
import { changeList } from "./conflict.js";
import { downloadReport } from "./downloads.js";
import { lookAgain } from "./latest.js";
import { deleteLinks } from "./listing.js";
import { save } from "./saved.js";

const MOST_CHANGES = 4;

export async function showHistory() {
  const { id } = state.saved;
  await lookAgain();
  const [revisions, reports] = await Promise.all(
    ["revisions", "reports"].map((kind) => getAll(`links/${id}/${kind}`, kind)),
  );
  const leaving = (task) => (event) => {
    dialog.close();
    attempting(task)(event);
  };
  // The dialog shows every revision, so a deletion is of the newest.
  const remove = leaving(() => deleteLinks([revisions.at(-1)]));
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
        revision.project_id && h("small", {}, "Without the project's interference"),
        revision.status && h("small", { class: "beside" }, `Path ${revision.verdict}`),
        h(
          "small",
          { title: basisOf(revision) },
          moment(revision.updated_at),
          revision.updated_by && [" · ", isolated(revision.updated_by)],
        ),
        revision.revision === state.saved.revision
          ? h("small", { class: "last" }, "Open")
          : button({ class: "link last", onclick: restore }, "Restore"),
      ),
      n > 0 && changeList(links[n - 1], links[n], MOST_CHANGES),
      own.map(reportLine),
    );
  });
  const dialog = showDialog(
    "History",
    [
      h("ol", { class: "revisions" }, items.reverse()),
      h(
        "footer",
        { class: "writes" },
        !isDeleted(state.latest) &&
          button({ class: "danger", onclick: remove }, icon("trash"), "Delete the link"),
        button({ onclick: leaving(() => save({ asCopy: true })) }, "Save as a new link"),
      ),
    ],
    { wide: true },
  );
}

const basisOf = ({ terrain, software_version: version }) =>
  version && `Analyzed by linkplan ${version} on ${terrain ?? "its own profile"}`;

function reportLine(report) {
  const download = (format) =>
    button(
      { class: "link", onclick: attempting(() => downloadReport(report, format)) },
      format.toUpperCase(),
    );
  const title = `Report ${report.id} of ${moment(report.created_at)}`;
  return h("p", { class: "report" }, icon("download"), title, ["pdf", "html", "kmz"].map(download));
}
