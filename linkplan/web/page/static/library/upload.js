// The dialog that takes a table of hops, a list of sites, or one link's file.

import { Problem, post, uploadOf } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { fill, h } from "../core/dom.js";
import { fieldName, sentence } from "../core/fields.js";
import { Cancelled } from "../core/jobs.js";
import { withoutNulls } from "../core/paths.js";
import { update } from "../core/state.js";
import { attempt } from "../core/toast.js";
import { tidy, unitFor } from "../core/units.js";
import { open } from "../hop/link.js";
import { parseLink } from "../hop/text.js";
import { runTable } from "./uploaded.js";

const KINDS = {
  batches: ["Hops", "A hop in each row, with a_lat, a_lon, b_lat and b_lon."],
  meshes: ["Sites", "A site in each row, with name, lat and lon. Every pair is tried."],
  link: ["One link", "A link's TOML, JSON or GeoJSON file."],
};

export function showUpload() {
  const kinds = Object.entries(KINDS).map(([value, [name, help]], n) => {
    const radio = h("input", { type: "radio", name: "kind", value, checked: n === 0 });
    return h(
      "label",
      { class: "tickbox" },
      radio,
      h("span", {}, h("strong", {}, name), h("small", {}, help)),
    );
  });
  const quick = h("input", { type: "checkbox", name: "quick" });
  const submit = h("button", { class: "primary" }, "Analyze");
  const form = h(
    "form",
    { class: "upload", "data-kind": "batches" },
    h("fieldset", { "aria-label": "What the file holds" }, kinds),
    h(
      "div",
      { class: "fields" },
      labeled("file", "File", h("input", { type: "file", required: true }), "wide"),
      h(
        "p",
        { class: "hint wide tables" },
        "CSV, Excel, KML, GPX, GeoJSON or GeoPackage. The figures below are used where a row has none.",
      ),
      figure("frequency_ghz", "Frequency", "GHz", "tables"),
      figure("antenna_agl_m", "Antenna height", "m", "tables"),
      figure("within_km", "Longest hop", "km", "meshes"),
      labeled(
        "hubs",
        "Hubs, to find each site's best instead",
        h("input", { type: "file" }),
        "wide meshes",
      ),
    ),
    readingOptions(),
    h("label", { class: "tickbox tables" }, quick, "Quick check, for thousands of hops"),
    h("p", { class: "error", role: "alert", "data-for": "form" }),
    h("footer", {}, submit),
  );
  form.addEventListener("change", () => {
    if (/\.toml$/i.test(form.file.files[0]?.name)) form.kind.value = "link";
    form.dataset.kind = form.kind.value;
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    for (const error of form.querySelectorAll(".error")) fill(error);
    attempt(
      () =>
        send(form, closing.signal).then(
          () => dialog.close(),
          (error) => explain(form, error),
        ),
      submit,
    );
  });
  const dialog = showDialog("Upload", form, { wide: true });
  const closing = new AbortController();
  dialog.addEventListener("close", () => closing.abort());
}

/** The service's errors call these options by the first words of their labels. */
export function readingOptions() {
  const text = (name, label, placeholder) => {
    const box = h("span", { class: "box" }, h("input", { type: "text", placeholder }));
    return labeled(name, label, box, "");
  };
  const columns = h("textarea", { rows: 2, placeholder: "a_lat=Breite A", spellcheck: "false" });
  return h(
    "details",
    { class: "tables" },
    h("summary", {}, "Options for reading the file"),
    h(
      "div",
      { class: "fields" },
      text("layer", "Layer or sheet", "The only one"),
      text("encoding", "Encoding", "Such as cp1251"),
      text("crs", "CRS of the coordinates", "Such as EPSG:32617"),
      labeled("column", "Column for a field, one on each line", columns, "wide"),
    ),
  );
}

export function readingQuery(form) {
  const reading = ["layer", "encoding", "crs"].map((name) => [name, form[name].value.trim()]);
  const column = form.column.value.split("\n").filter((line) => line.trim());
  return { ...Object.fromEntries(reading), column };
}

function labeled(name, label, input, classes, unit) {
  (input.querySelector("input") ?? input).name = name;
  const control = unit
    ? h("span", { class: "box" }, input, h("span", { class: "unit" }, unit))
    : input;
  const error = h("p", { class: "error", role: "alert", "data-for": name });
  return h(
    "div",
    { class: `field ${classes}` },
    h("label", {}, h("span", {}, label), control),
    error,
  );
}

function figure(name, label, unit, classes) {
  const input = h("input", { type: "number", step: "any", "data-unit": unit });
  return labeled(name, label, input, classes, unitFor(unit).symbol);
}

async function send(form, signal) {
  const route = form.kind.value;
  if (route === "link") return openLinkFile(form.file.files[0]);
  const wanted = ["frequency_ghz", "antenna_agl_m", ...(route === "meshes" ? ["within_km"] : [])];
  const given = wanted.map((name) => form[name]).filter((input) => input.value);
  const figures = given.map((input) => [
    input.name,
    tidy(input.valueAsNumber * unitFor(input.dataset.unit).size),
  ]);
  // The files are copied, since they are sent again for downloads.
  const files = {};
  for (const part of route === "meshes" ? ["file", "hubs"] : ["file"]) {
    const [file] = form[part].files;
    if (file) files[part] = new File([await file.arrayBuffer()], file.name);
  }
  const query = { ...Object.fromEntries(figures), ...readingQuery(form) };
  return runTable({ route, files, query: { ...query, full: !form.quick.checked } }, signal);
}

/** A link in JSON is opened even with faults, which the form can then show. */
async function openLinkFile(file) {
  const link = parseLink(await file.text()) ?? (await post("link-files", uploadOf({ file })));
  open({ link: withoutNulls(link) });
  update({ tab: "sites" });
}

function explain(form, error) {
  if (!(error instanceof Problem) || error instanceof Cancelled) throw error;
  form.querySelector("details").open = true;
  const places = [...form.querySelectorAll(".error")];
  const placeOf = (name) =>
    places.find((each) => each.dataset.for === name && each.parentNode.offsetParent);
  const isLink = form.kind.value === "link";
  const fileName = form.file.files[0].name;
  if (!error.errors.length) fill(placeOf("form"), error.message);
  for (const { field, message } of error.errors) {
    const own = placeOf(field === fileName ? "file" : field.replace(/^[ab]_/, ""));
    // The names that are left are those of the table's columns, which the planner has to type.
    if (own) fill(own, sentence(message));
    else placeOf("form").append(`${isLink ? fieldName(field) : field}: ${message}. `);
  }
}
