// The coverage of the open link's site A, for customers with the equipment of its site B.

import { post, uploadOf } from "../core/api.js";
import { Cancelled, postAsJob, requestAsJob } from "../core/jobs.js";
import { same, withoutNulls } from "../core/paths.js";
import { state, update, watch } from "../core/state.js";
import { open, titleOf } from "../hop/link.js";
import { offerFile } from "../library/downloads.js";
import { keepView } from "../map/view.js";

const OF_ONE_PATH = ["profile", "repeaters", "obstacles", "survey"];
const OF_A_PLACE = ["site", "name", "lat", "lon", "ground_m", "pointing"];

const without = (table, names) =>
  Object.fromEntries(Object.entries(table).filter(([name]) => !names.includes(name)));

/** Returns what a map depends on. */
const hubOf = (link) => ({
  ...without(link, [...OF_ONE_PATH, "name"]),
  a: without(link.a, ["site"]),
  b: without(link.b, OF_A_PLACE),
});

export const hasPartsOfOnePath = (link) =>
  OF_ONE_PATH.some((name) => link[name] && link[name].length !== 0);

/**
 * The state's `coverage` has the `options` of its form and any `tables` of sites. Once it was
 * `asked`, it gets the `map` or an `error`.
 */
const change = (parts) => update({ coverage: { ...state.coverage, ...parts } });

export function openCoverage() {
  if (state.coverage) return;
  const options = { radius_km: 10, sectors: [] };
  update({ coverage: { options, tables: {}, theme: "status", opening: state.opening } });
}

export function closeCoverage() {
  state.coverage?.running?.abort();
  update({ coverage: null });
}

export const showTheme = (theme) => change({ theme });

/** Tells whether the open link is no longer the one that was mapped, nor one of its hops. */
export function isStale({ map, asked, tables }) {
  const hub = hubOf(state.link);
  const links = [asked.link, ...map.links, ...map.opened];
  const hasTables = ["hubs", "customers"].every((name) => asked[name] === tables[name]?.ends);
  return !hasTables || !links.some((link) => same(hubOf(link), hub));
}

/** A hop that was opened from the map has one sector's pointing, which is not the planner's. */
function planned() {
  const { map, asked } = state.coverage;
  const isOwn =
    map && [...map.links, ...map.opened].some((link) => same(hubOf(link), hubOf(state.link)));
  return isOwn ? asked.link : { ...hubOf(state.link), name: state.link.name ?? state.link.a.name };
}

export async function mapCoverage(options, within) {
  state.coverage.running?.abort();
  const { hubs, customers } = state.coverage.tables;
  const { demand_mbps, ...others } = options;
  const asked = {
    ...others,
    link: planned(),
    hubs: hubs?.ends,
    customers: customers?.ends,
    demand_mbps: customers && demand_mbps,
  };
  const running = new AbortController();
  change({ options, running, error: null });
  const job = { title: "Mapping coverage", within, signal: running.signal };
  const outcome = await postAsJob("drawings/coverage-map", asked, job)
    .then(async (drawing) => ({ asked, map: await unpacked(drawing) }))
    .catch((error) => ({ error: error instanceof Cancelled ? null : error }));
  if (state.coverage?.running === running) change({ ...outcome, running: null });
}

async function unpacked(drawing) {
  const bytes = async (text) => {
    const packed = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
    const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  };
  const themes = drawing.themes.map(async (each) => ({ ...each, cells: await bytes(each.cells) }));
  return {
    ...drawing,
    links: withoutNulls(drawing.links),
    servers: await bytes(drawing.servers),
    themes: await Promise.all(themes),
    /** The customers' hops that were opened, whose equipment may be their own. */
    opened: [],
  };
}

/** Returns the themes of a map in the planner's units, and the one that is shown. */
export function themesOf({ map, theme }) {
  const all = map.themes.filter(({ units }) => !units || units === state.units);
  return { all, shown: all.find((each) => each.theme === theme) ?? all[0] };
}

/** Reads a file of `hubs` or `customers`; without a file, forgets them. */
export async function readTable(name, file) {
  const link = file && JSON.stringify(planned());
  const table = file && (await post(`coverage-maps/${name}`, uploadOf({ file, link })));
  if (!state.coverage) return;
  change({ tables: { ...state.coverage.tables, [name]: table && { ...table, file: file.name } } });
}

/** Opens the hop from a server, counted from 0, to a place or to a customer. */
export function openHop(server, place) {
  const { map } = state.coverage;
  const { name: _, ...usual } = map.links[server];
  const link = { ...usual, b: { ...usual.b, ...withoutNulls(place) } };
  map.opened.push(link);
  open({ link });
  keepView();
  change({ opening: state.opening });
}

export async function downloadCoverage(format, ending, within) {
  const { asked } = state.coverage;
  const query = { format, theme: themesOf(state.coverage).shown.theme, units: state.units };
  const request = { method: "POST", path: "coverage-maps", body: asked, query };
  const response = await requestAsJob(request, { title: "Writing the file", within });
  offerFile(await response.blob(), `${titleOf(asked.link)} - coverage`, ending);
}

watch(["opening"], () => state.coverage?.opening === state.opening || closeCoverage());
