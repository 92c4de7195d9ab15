// The customer's package: its title block, and its files.

import { get, getAll } from "../core/api.js";
import { button, h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { requestAsJob } from "../core/jobs.js";
import { state } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { moment } from "../core/units.js";
import { offerFile } from "../library/downloads.js";
import { file, hint, menu, showForm, text } from "./forms.js";
import {
  agreedFields,
  changedFields,
  projectPath,
  projectTitle,
  reviseProject,
  takeStep,
  write,
} from "./store.js";

const FORMATS = {
  pdf: "PDF",
  html: "HTML",
  xlsx: "Workbook (xlsx)",
  gpkg: "GeoPackage",
  kmz: "Google Earth (KMZ)",
  geojson: "GeoJSON",
  json: "The project's own file (JSON)",
};
const MOST_EARLIER = 5;

export async function showPackage() {
  const [{ project }, earlier] = await Promise.all([
    get(projectPath()),
    getAll(projectPath("/packages"), "packages"),
  ]);
  const locked = { disabled: !state.caller.may_save };
  const freeze = h("input", { type: "checkbox" });
  const bare = h("input", { type: "checkbox" });
  const content = [
    text("name", "Project", project.name, locked),
    text("customer", "Customer", project.customer, locked),
    text("engineer", "Engineer", project.engineer, { wide: false, ...locked }),
    text("revision", "Revision", project.revision, { wide: false, ...locked }),
    file("logo", "Logo (PNG or JPEG)", { accept: "image/png,image/jpeg", ...locked }),
    project.logo && h("label", { class: "tickbox wide writes" }, bare, "Remove the present logo"),
    menu("format", "Format", Object.entries(FORMATS), "pdf", { wide: true }),
    h("label", { class: "tickbox wide writes" }, freeze, "Keep a frozen copy on the service"),
    earlier.length > 0 && [
      hint("Frozen copies, in the format above"),
      earlier
        .slice(-MOST_EARLIER)
        .map((each) => frozenLine(each, () => form.elements.format.value)),
    ],
  ];
  const submit = async ({ format, logo: picture, ...typed }) => {
    const logo = picture ? await dataUrl(picture) : bare.checked ? null : project.logo;
    if (!(await saveTitleBlock(project, { ...typed, logo }))) return false;
    const saved = await get(projectPath());
    if (format === "json") {
      offerFile(new Blob([JSON.stringify(saved.project, null, 2)]), projectTitle(saved), format);
    } else if (freeze.checked) {
      await downloadFrozen(await write("POST", projectPath("/packages")), format);
    } else {
      await download(projectPath("/package"), projectTitle(saved), format);
    }
    return true;
  };
  const form = showForm("Package", content, { action: "Download", submit });
  form.querySelector(".primary").classList.remove("writes");
}

function frozenLine(frozen, format) {
  const onclick = attempting(() => downloadFrozen(frozen, format()));
  const title = `Package ${frozen.id} of ${moment(frozen.created_at)}`;
  return h("p", { class: "wide" }, button({ class: "link", onclick }, icon("download"), title));
}

function saveTitleBlock(base, mine) {
  if (!Object.keys(changedFields(base, mine)).length) return true;
  return takeStep(async () => {
    const change = (from, to) => reviseProject((theirs) => agreedFields(from, to, theirs));
    const before = Object.fromEntries(Object.keys(mine).map((name) => [name, base[name]]));
    const saved = await change(before, mine);
    if (saved) Object.assign(base, mine); // the download may yet fail, and be tried again
    return saved && { title: "Saved the title block", undo: () => change(mine, before) };
  });
}

const downloadFrozen = ({ id }, format) =>
  download(`packages/${id}`, `${projectTitle(state.project)} - package ${id}`, format);

async function download(path, name, format) {
  const asked = { method: "GET", path: `${path}.${format}`, query: { units: state.units } };
  const response = await requestAsJob(asked, { title: "Writing the package" });
  offerFile(await response.blob(), name, format);
}

const dataUrl = (picture) =>
  new Promise((resolve) => {
    const reader = Object.assign(new FileReader(), {
      onloadend: () => resolve(reader.result ?? ""),
    });
    reader.readAsDataURL(picture);
  });
