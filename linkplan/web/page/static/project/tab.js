// The tab that lists the projects, or the hops and sites of the open one.

import { get, getAll } from "../core/api.js";
import { choose } from "../core/dialog.js";
import { button, h, isolated, refill } from "../core/dom.js";
import { icon, iconButton, pill, statusPill } from "../core/icons.js";
import { state, update, watch, watchValues } from "../core/state.js";
import { attempt, attempting } from "../core/toast.js";
import { counted, height, moment, unbroken } from "../core/units.js";
import { loadLinks } from "../library/listing.js";
import { entryList } from "../library/rows.js";
import { hint } from "./forms.js";
import { deleteHop, openHop, pickSite } from "./hops.js";
import { showRelaySearch } from "./relays.js";
import { showReturn } from "./returns.js";
import { showNewProject, startProject } from "./start.js";
import { openProject, projectPath, projectTitle, words, write } from "./store.js";

const MOST_LISTED = 200;
const FEWEST_TO_FILTER = 20;
const ORDER = ["fail", null, "check", "pass"];

const link = (sign, label, onclick, more) =>
  button({ class: "link writes", "data-key": label, onclick, ...more }, icon(sign), label);
const card = (title, count, action, ...content) =>
  h(
    "section",
    { class: "card", "aria-label": title },
    h("h3", {}, title, count > 0 && h("span", { class: "count" }, String(count)), action),
    content,
  );

export function projectsTab() {
  const [head, body] = [h("div", {}), h("div", { class: "of-project" })];
  const label = "Search the hops and sites";
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": label });
  const filter = h("div", { class: "card" }, h("span", { class: "box" }, search));
  let listed = null;
  const draw = () => {
    const { tab, projectId, project } = state;
    filter.hidden = !project || project.links.length + project.sites.length < FEWEST_TO_FILTER;
    if (filter.hidden) search.value = "";
    if (tab !== "projects") return;
    const all = link("back", "All projects", () => openProject(null), { class: "link" });
    refill(head, projectId ? h("div", { class: "adders" }, all) : listed && projectList(listed));
    refill(body, project && partsOf(project, search.value.trim().toLowerCase()));
  };
  search.addEventListener("input", draw);
  watch(["tab", "projectId", "project", "units", "tool", "demoProject"], draw);
  const isListing = () => state.tab === "projects" && !state.projectId;
  const list = async () => {
    listed = (await getAll("projects", "projects")).reverse();
    draw();
  };
  watchValues(
    ["tab", "projectId"],
    () => [isListing()],
    () => isListing() && attempt(list),
  );
  return [head, filter, body];
}

function projectList(projects) {
  const entries = projects.map((each) => ({
    key: `project ${each.id}`,
    title: projectTitle(each),
    detail: `${counted(each.link_count, "hop")} · ${moment(each.updated_at)}`,
    open: () => openProject(each.id),
  }));
  const demo = state.demoProject;
  const offersDemo = demo && !projects.some(({ name }) => name === demo.name);
  const none = "A project is a network: sites, the hops that stand on them, and routes.";
  return card(
    "Projects",
    projects.length,
    link("plus", "New project", showNewProject),
    projects.length ? entryList(entries) : hint(none),
    h("div", { class: "adders" }, link("plus", "Join sites through relays", showRelaySearch)),
    offersDemo &&
      button(
        { class: "writes", onclick: attempting(() => startProject(demo)) },
        "Try the demo project",
      ),
  );
}

function partsOf({ links, sites }, wanted) {
  const hops = links.map((hop, n) => ({
    key: `hop ${hop.id}`,
    title: hop.name,
    detail: [unbroken(words().links[n].facts), interferenceRemark(hop)],
    mark: hop.status ? statusPill(hop) : pill("unrated", "Not analyzed"),
    open: () => openHop(hop),
    hop,
  }));
  hops.sort((one, other) => ORDER.indexOf(one.hop.status) - ORDER.indexOf(other.hop.status));
  const towers = sites.map((site) => ({
    key: `site ${site.id}`,
    title: site.name,
    detail: [
      counted(site.link_ids.length, "hop"),
      site.max_agl_m !== null && ` · tower ${height(site.max_agl_m)}`,
      site.ground_m !== null && ` · ground ${height(site.ground_m)}`,
    ],
    isOpen: state.tool?.from?.id === site.id,
    open: () => pickSite(site),
  }));
  const some = (entries, after) => {
    const found = entries.filter(({ title }) => title.toLowerCase().includes(wanted));
    const rest = found.length - MOST_LISTED;
    return [
      entryList(found.slice(0, MOST_LISTED), after),
      rest > 0 && hint(`Search for the other ${rest}.`),
    ];
  };
  const tool = (adds) => {
    const isOn = state.tool?.adds === adds;
    const onclick = () => update({ tool: isOn ? null : { adds } });
    return link("plus", `Add ${adds}`, onclick, { "aria-pressed": String(isOn) });
  };
  const remove = ({ hop }) =>
    iconButton(
      "trash",
      `Delete ${hop.name}`,
      attempting(() => deleteHop(hop)),
      { class: "bare writes" },
    );
  const next = sites.length > 1 ? "Add a hop, and click its two sites." : "Add two sites first.";
  return [
    card(
      "Hops",
      links.length,
      sites.length > 1 && tool("hop"),
      links.length ? some(hops, remove) : hint(next),
    ),
    card(
      "Sites",
      sites.length,
      tool("site"),
      some(towers),
      sites.length > 0 && hint("Drag a site on the map, and its hops follow."),
    ),
    h(
      "div",
      { class: "adders" },
      link("upload", "Bring back an export", showReturn),
      link("trash", "Delete the project", attempting(deleteProject)),
    ),
  ];
}

export const interferenceRemark = ({ status_reasons: codes }) =>
  /\binterference_/.test(codes) && " · interference";

async function deleteProject() {
  const saved = await get(projectPath());
  const parts = `${counted(saved.site_ids.length, "site")} and ${counted(saved.link_ids.length, "hop")}`;
  const name = h("strong", {}, isolated(projectTitle(saved)));
  const question = h("p", {}, name, ` goes for good, with its ${parts}. Frozen packages stay.`);
  if (!(await choose("Delete this project?", question, { yes: "Delete" }))) return;
  await write("DELETE", `projects/${saved.id}`, { revision: saved.revision });
  openProject(null);
  await loadLinks();
}
