// Drawing a hop between a project's sites, opening one, and deleting one.

import { get, unless } from "../core/api.js";
import { state, update } from "../core/state.js";
import { openById } from "../hop/address.js";
import { figure, hint, menu, showForm, siteChoices, unusedName } from "./forms.js";
import { showSite } from "./sites.js";
import { projectPath, takeStep, write } from "./store.js";

const USUAL = { frequency_ghz: 5.8, antenna_agl_m: 20 };

export async function openHop({ id }) {
  await openById(id);
  update({ tab: "sites", tool: null });
}

/** Does what a click on a site means: it starts or ends a hop, or else shows the site's form. */
export function pickSite(site) {
  const { adds, from } = state.tool ?? {};
  if (adds === "hop" && (!from || from.id === site.id)) {
    return update({ tool: { adds, from: site } });
  }
  update({ tool: null });
  return adds === "hop" ? showNewHop(from, site) : showSite(site);
}

async function showNewHop(a, b) {
  const { links } = state.project;
  const readLink = async (id) => (await get(`links/${id}`)).link;
  const modelId = [...a.link_ids, ...b.link_ids, links.at(-1)?.id][0];
  const model = modelId && (await readLink(modelId));
  const mast = (end, site) => {
    const meters = Math.min(
      model?.[end].antenna_agl_m ?? USUAL.antenna_agl_m,
      site.max_agl_m ?? 1e9,
    );
    const label = `Antenna height at ${end.toUpperCase()}`;
    return figure(`${end}.antenna_agl_m`, label, "m", meters, { required: true });
  };
  const models = [["", "None yet"], ...links.map(({ id, name }) => [String(id), name])];
  const content = [
    menu("a.site", "Site A", siteChoices(state.project), a.name),
    menu("b.site", "Site B", siteChoices(state.project), b.name),
    [mast("a", a), mast("b", b)],
    model && menu("model", "Equipment and target as on", models, String(modelId), { wide: true }),
    figure("frequency_ghz", "Frequency", "GHz", (model ?? USUAL).frequency_ghz, { required: true }),
    hint("Click the hop afterwards for its profile, its equipment and its fixes."),
  ];
  const submit = async (typed) => {
    const like = typed.model ? await readLink(typed.model) : null;
    const end = (name) => {
      const { antenna, radio, feeder, feeder_loss_db } = like?.[name] ?? {};
      // The other hop's channel is its own.
      const equipment = { antenna, radio: radio && { ...radio, tx_frequency_ghz: undefined } };
      const place = { site: typed[`${name}.site`], antenna_agl_m: typed[`${name}.antenna_agl_m`] };
      return { ...place, ...equipment, feeder, feeder_loss_db };
    };
    const name = unusedName(`${typed["a.site"]}-${typed["b.site"]}`.slice(0, 190), links);
    const { frequency_ghz } = typed;
    const body = { name, frequency_ghz, a: end("a"), b: end("b"), target: like?.target };
    return takeStep(() => addHop(body));
  };
  showForm("New hop", content, { action: "Add", submit });
}

async function addHop(body) {
  const saved = await write("POST", projectPath("/links"), { body });
  const changes = { sites: [], links: [{ ...saved, name: body.name, action: "added" }] };
  // A deleted link can be restored, with whatever was done to it meanwhile.
  const undo = async () => {
    const latest = await get(`links/${saved.id}`).catch(unless(404));
    return latest && write("DELETE", `links/${saved.id}`, { revision: latest.revision });
  };
  return { title: "Added a hop", changes, undo };
}

export const deleteHop = ({ id, revision, name }) =>
  takeStep(async () => {
    await write("DELETE", `links/${id}`, { revision });
    return { title: `Deleted ${name}`, undo: () => write("POST", `links/${id}/restore`) };
  });
