// The survey: the places to take into the field, and the measurements that come back.

import { post, uploadOf } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { button, h, refill } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { withoutNulls } from "../core/paths.js";
import { state, update, watchValues } from "../core/state.js";
import { attempt, attempting, toast } from "../core/toast.js";
import { counted } from "../core/units.js";
import { edit } from "../hop/link.js";
import { hasMoved } from "../hop/places.js";
import { downloadOfLink } from "../library/downloads.js";
import { isReady } from "../library/saved.js";
import { card } from "./controls.js";
import { addItems, itemList, placeAt } from "./placed.js";

const FORMATS = { gpx: "GPX", kml: "KML", csv: "CSV" };

/** Returns the places to survey on the link's present route, each with its label. */
export function placesToSurvey() {
  const { drawing, drawnLink, link } = state;
  const marks = drawing && !hasMoved(drawnLink, link) ? drawing.legs.flatMap((l) => l.survey) : [];
  return marks.filter(({ kind }) => kind === "to_survey");
}

export function showSurvey() {
  update({ tab: "path" });
  queueMicrotask(() => document.querySelector(".places button")?.focus());
}

export function surveyCard() {
  const picker = h("input", {
    type: "file",
    hidden: true,
    "aria-label": "Survey file",
    onchange: () => {
      const [file] = picker.files;
      picker.value = "";
      attempt(() => readSurvey(file));
    },
  });
  const act = (sign, label, name, onclick) =>
    button({ class: "link", "aria-label": name, onclick }, icon(sign), label);
  const heading = [
    "Survey",
    act("upload", "Upload", "Read a survey from a file", () => picker.click()),
    act("plus", "Add", "Enter a survey point", () => addItems("survey", [placeAt()], "ground_m")),
  ];
  const points = itemList("survey", {
    noun: "survey point",
    help: "Measured heights, which replace the terrain around them. Upload takes a table, GPX or KML.",
    usualWidth: "Usual",
    heights: (figure) => [
      figure("ground_m", "Ground above sea", "m"),
      figure("clutter_m", "Trees or roofs", "m", { placeholder: "None" }),
    ],
  });
  return card(heading, picker, placeList(), points);
}

function placeList() {
  const element = h("div", { class: "places" });
  const download = ([format, label]) => {
    const options = { name: "places to survey", format, query: { format } };
    const task = async () => (await isReady()) && downloadOfLink("survey-points", options);
    return button({ class: "link", "data-key": format, onclick: attempting(task) }, label);
  };
  const entry = (label, places) =>
    button({ class: "link", "data-key": label, onclick: () => enter(places) }, label);
  const causes = () => [JSON.stringify(placesToSurvey())];
  watchValues(["drawing", "link"], causes, () => {
    const places = placesToSurvey();
    const files = Object.entries(FORMATS).map(download);
    element.hidden = !places.length;
    const entries = [entry("All", places), places.map((place) => entry(place.label, [place]))];
    refill(
      element,
      h("p", { class: "report" }, "Places to survey:", files),
      h("p", { class: "report" }, "Enter:", entries),
    );
  });
  return element;
}

/** Makes survey points of places. They get no height: the map's would pass for a measurement. */
function enter(places) {
  const points = places.map(({ label, lat, lon, start_km, end_km }) => ({
    lat: Number(lat.toFixed(6)),
    lon: Number(lon.toFixed(6)),
    width_m: Math.ceil(Math.round(1e6 * (end_km - start_km)) / 1000),
    label,
  }));
  addItems("survey", points, "ground_m");
}

/** Puts a file's points into the link, with any ground heights of its ends. */
async function readSurvey(file) {
  if (!(await isReady())) return;
  const sent = state.link;
  const answer = await post("surveyed-links", uploadOf({ file, link: JSON.stringify(sent) }));
  if (sent !== state.link) return toast("The link has changed. Upload it again.", { failed: true });
  const { survey, a, b } = withoutNulls(answer.link);
  edit({ survey, "a.ground_m": a.ground_m, "b.ground_m": b.ground_m });
  const result = `The link now has ${counted(survey.length, "survey point")}`;
  const notes = answer.warnings.map((each) => h("p", { class: "note" }, each.plain_message));
  return notes.length ? showDialog(result, notes) : toast(`${result}.`);
}
