// Starting a project: from nothing, from its file, from a table of hops, or as the demo's.

import { post, uploadOf } from "../core/api.js";
import { h } from "../core/dom.js";
import { postAsJob } from "../core/jobs.js";
import { update } from "../core/state.js";
import { loadLinks } from "../library/listing.js";
import { readingOptions, readingQuery } from "../library/upload.js";
import { figure, file, hint, showForm, text } from "./forms.js";
import { openProject, write } from "./store.js";

export function showNewProject() {
  const content = [
    text("name", "Name of the project"),
    file("file", "Start from a file, if you have one"),
    hint(
      "A project's TOML or JSON, or a table of hops: CSV, Excel, KML, GeoJSON or GeoPackage. ",
      "Ends at one place become one site. The figures below are used where a row has none.",
    ),
    figure("frequency_ghz", "Frequency", "GHz"),
    figure("antenna_agl_m", "Antenna height", "m"),
    h("div", { class: "wide" }, readingOptions()),
  ];
  const submit = async ({ name, file: given, ...figures }) => {
    const { project = {}, warnings } = given
      ? await draftOf(given, { ...figures, ...readingQuery(form) })
      : {};
    await startProject({ ...project, ...(name && { name }) }, warnings);
    if (!given) update({ tool: { adds: "site" } });
    return true;
  };
  const form = showForm("New project", content, { action: "Start", submit });
}

async function draftOf(given, options) {
  const body = uploadOf({ file: given });
  const isJson = /\.json$/i.test(given.name) && !/"features"\s*:/.test(await given.text());
  if (isJson || /\.toml$/i.test(given.name)) return { project: await post("project-files", body) };
  const query = { ...options, format: "project" };
  return postAsJob("batches", body, { title: "Reading the table", query });
}

export async function startProject(body, warnings = [], title = "Read the table") {
  const { id } = await write("POST", "projects", { body });
  openProject(id);
  if (warnings.length) update({ projectSteps: [{ title, warnings }] });
  Promise.allSettled([loadLinks()]);
}
