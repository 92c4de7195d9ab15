// Starting a project from a list of sites, by searching for the relays that join them.

import { uploadOf } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { h, isolated } from "../core/dom.js";
import { postAsJob } from "../core/jobs.js";
import { counted } from "../core/units.js";
import { figure, file, hint, showForm } from "./forms.js";
import { startProject } from "./start.js";

/** The project's own analysis shows the other warnings. */
const OF_THE_SEARCH = [
  "site_not_joined",
  "ring_open",
  "hops_without_channels",
  "fewer_relays_possible",
  "tower_passed_over",
];

export function showRelaySearch() {
  const [ring, sure] = [0, 1].map(() => h("input", { type: "checkbox" }));
  const content = [
    file("sites", "Sites to join", { required: true }),
    file("towers", "Towers to use first, if you have any"),
    hint("Tables of names and positions: CSV, Excel, KML, GPX, GeoJSON or GeoPackage."),
    figure("frequency_ghz", "Frequency", "GHz", null, { required: true }),
    figure("max_hop_km", "Longest hop", "km", 50),
    figure("mast_agl_m", "Mast of a new site", "m", 30),
    figure("antenna_agl_m", "Antenna, if not listed", "m", 30),
    h("label", { class: "tickbox wide" }, ring, "A ring, so that no one hop cuts the network"),
    h("label", { class: "tickbox wide" }, sure, "Only hops that need no survey"),
    hint("The hops get generic equipment, and have no channels yet."),
  ];
  const submit = async ({ sites, towers, ...figures }) => {
    const given = Object.entries(figures).filter(([, value]) => value !== null);
    const body = { ...Object.fromEntries(given), ring: ring.checked, sure: sure.checked };
    body.name = sites.name.replace(/\.\w+$/, "").slice(0, 200) || null;
    const warnings = [];
    for (const [name, table] of Object.entries({ sites, ...(towers && { towers }) })) {
      const upload = uploadOf({ file: table });
      const read = await postAsJob("relay-searches/sites", upload, { title: "Reading the table" });
      body[name] = read.sites;
      warnings.push(...read.warnings);
    }
    const found = await postAsJob("relay-searches", body, { title: "Searching for relays" });
    if (!(await isAccepted(found))) return false;
    const title = `The search added ${counted(found.relays.length, "relay")}`;
    const own = found.warnings.filter(({ code }) => OF_THE_SEARCH.includes(code));
    await startProject(found.project, [...own, ...warnings], title);
    return true;
  };
  showForm("Join sites through relays", content, { action: "Search", submit });
}

/** A network that is less than was asked for may pass as a project, so the planner must agree. */
async function isAccepted({ unconnected, off_ring }) {
  const lacking = [
    ...unconnected.map(({ name }) => [name, "is not joined."]),
    ...off_ring.map((name) => [name, "is on no ring."]),
  ];
  if (!lacking.length) return true;
  const lines = lacking.map(([name, what]) => h("li", {}, isolated(name), ` ${what}`));
  return choose("The network is not whole", h("ul", {}, lines), { yes: "Open it anyway" });
}
