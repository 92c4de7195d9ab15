// An export that comes back edited: what it would change is shown before it is saved.

import { uploadOf } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { postAsJob } from "../core/jobs.js";
import { state } from "../core/state.js";
import { counted } from "../core/units.js";
import { changeReport } from "./changes.js";
import { file, hint, showForm } from "./forms.js";
import { takeStep, write } from "./store.js";

const MOST_LISTED = 10;

export function showReturn() {
  const content = [
    file("file", "Edited file", { required: true }),
    hint(
      "This project's workbook, GeoPackage or GeoJSON. You see its changes before they are saved.",
    ),
  ];
  const submit = async ({ file: given }) => {
    // A copy, so that what is saved is what was shown.
    const body = uploadOf({ file: new File([await given.arrayBuffer()], given.name) });
    const query = { project_id: state.projectId, skip_outdated: true };
    const found = await postAsJob("edited-files", body, { title: "Comparing", query });
    const hasChanges = found.sites.length + found.links.length > 0;
    const choices = { yes: hasChanges ? "Save these changes" : "Done" };
    if (!(await choose("What the file changes", preview(found), choices, { wide: true })))
      return false;
    if (!hasChanges) return true;
    // A row that has become outdated since the preview must not be dropped unseen.
    const agreed = { ...query, apply: true, skip_outdated: found.outdated.length > 0 };
    return takeStep(async () => ({
      title: `Brought back ${given.name}`,
      isFinal: true,
      changes: await write("POST", "edited-files", { body, query: agreed }),
    }));
  };
  showForm("Bring back an export", content, { action: "Show the changes", submit });
}

function preview(found) {
  const { sites, links, outdated, absent_links: absent } = found;
  const row = (each) => h("li", {}, isolated(each.row), ": ", each.message);
  const names = absent.slice(0, MOST_LISTED).join(", ");
  return [
    sites.length + links.length
      ? changeReport(found, { withFields: true })
      : h("p", {}, "The file changes nothing."),
    outdated.length > 0 &&
      h(
        "div",
        { class: "note" },
        h(
          "strong",
          {},
          `Left out, as changed since the export: ${counted(outdated.length, "row")}`,
        ),
        h("ul", {}, outdated.slice(0, MOST_LISTED).map(row)),
      ),
    absent.length > 0 &&
      hint(`The file lacks ${counted(absent.length, "hop")}, which will stay: `, isolated(names)),
  ];
}
