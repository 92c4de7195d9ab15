// Adding, moving, surveying and deleting a project's sites.

import { get } from "../core/api.js";
import { state } from "../core/state.js";
import { positionText } from "../editor/position.js";
import { figure, hint, showForm, text, unusedName } from "./forms.js";
import {
  agreedFields,
  changedFields,
  LABELS,
  projectPath,
  rewrite,
  takeStep,
  write,
} from "./store.js";

const FIELDS = ["name", "lat", "lon", "ground_m", "max_agl_m", "call_sign"];
const fieldsOf = (site) => Object.fromEntries(FIELDS.map((name) => [name, site[name] ?? null]));

/** Shows the form of a saved site, or of a new one at any position that is given. */
export function showSite(given = {}) {
  const name = given.name ?? unusedName("Site", state.project.sites, { from: 1 });
  const site = { id: given.id, ...fieldsOf({ ...given, name }) };
  const submit = async ({ text: position, ...typed }) => {
    const { lat, lon } =
      position === positionText(site) ? site : await get("positions", { text: position });
    const fields = { ...typed, lat, lon };
    return site.id ? changeSite(given, fields) : takeStep(() => addSite(fields));
  };
  const placeholder = "Degrees, DMS, UTM or MGRS";
  const content = [
    text("name", "Name", site.name, { required: true }),
    text("text", "Position", positionText(site), { required: true, placeholder }),
    figure("max_agl_m", LABELS.max_agl_m, "m", site.max_agl_m, { placeholder: "Any" }),
    figure("ground_m", LABELS.ground_m, "m", site.ground_m, { placeholder: "The terrain's" }),
    text("call_sign", "Call sign", site.call_sign),
    hint("The ground is above sea level. A hop with an antenna above its tower does not pass."),
  ];
  const remove = site.id && ["Delete the site", () => takeStep(() => deleteSite(given))];
  const options = { action: site.id ? "Save" : "Add", submit, remove };
  showForm(site.id ? "Site" : "New site", content, options).elements.name.select();
}

async function addSite(body) {
  const site = await write("POST", projectPath("/sites"), { body });
  const undo = () => write("DELETE", `sites/${idOf(site)}`);
  return { title: `Added ${site.name}`, undo };
}

async function deleteSite(site) {
  await write("DELETE", `sites/${site.id}`, { revision: site.revision });
  const undo = async () => {
    reborn.set(site.id, (await write("POST", projectPath("/sites"), { body: fieldsOf(site) })).id);
    return {};
  };
  return { title: `Deleted ${site.name}`, undo };
}

/** A site that is brought back has a new id, which earlier steps must follow to be undone. */
const reborn = new Map();
const idOf = ({ id }) => (reborn.has(id) ? idOf({ id: reborn.get(id) }) : id);

/** This planner's last revision of each site, which the drawing may not show yet. */
const written = new Map();

async function setFields(site, wanted) {
  let before;
  const after = await rewrite(`sites/${idOf(site)}`, (latest) => {
    before = latest;
    return agreedFields(site, wanted, latest);
  });
  if (after) written.set(after.id, after);
  return { before, after };
}

/** Sets some fields of a site, as the planner saw it. All its hops follow. */
export const changeSite = (seen, wanted) =>
  takeStep(async () => {
    const own = written.get(seen.id);
    const base = own?.revision > seen.revision ? own : seen;
    const { before, after } = await setFields(base, changedFields(seen, wanted));
    if (!after) return null;
    const { changes } = after;
    if (!changes.sites.length) return { title: `${after.name} stays as it is` };
    const verb = before.lat === after.lat && before.lon === after.lon ? "Changed" : "Moved";
    const undo = async () => {
      const back = (await setFields(after, fieldsOf(before))).after;
      return back && withMeasurements(back, changes);
    };
    return { title: `${verb} ${after.name}`, changes, undo };
  });

/** Gives back to a site's hops what a move had left behind, unless they have changed since. */
async function withMeasurements(back, { links }) {
  const isNext = (moved) =>
    back.changes.links.some(
      ({ id, revision }) => id === moved.id && revision === moved.revision + 1,
    );
  const stripped = links.filter((each) => each.warnings.length && isNext(each));
  for (const { id, revision } of stripped) {
    const { revisions } = await get(`links/${id}/revisions`, { after: revision - 2, limit: 1 });
    await write("PUT", `links/${id}`, { body: revisions[0].link, revision: revision + 1 });
  }
  return stripped.length ? {} : back;
}
