// A project's routes: adding and removing them, and their figures.

import { button, h, isolated } from "../core/dom.js";
import { icon, statusPill } from "../core/icons.js";
import { state, update } from "../core/state.js";
import { attempting } from "../core/toast.js";
import { block } from "../results/blocks.js";
import { figure, hint, menu, showForm, siteChoices, text, unusedName } from "./forms.js";
import { reviseProject, takeStep, words } from "./store.js";

const withRoute = (route) => reviseProject(({ routes }) => ({ routes: [...routes, route] }));

export function routesCard() {
  const { routes, sites } = state.project;
  const add = { class: "link writes", "data-key": "add route", onclick: showNewRoute };
  const none = "A route gives the availability between two sites, over whatever hops join them.";
  return h(
    "section",
    { class: "card", "aria-label": "Routes" },
    h("h3", {}, "Routes", sites.length > 1 && button(add, icon("plus"), "Add route")),
    routes.map(routeItem),
    !routes.length && hint(none),
  );
}

function routeItem(route, number) {
  const { name } = route;
  const isOpen = state.spotlight?.route === name;
  const toggle = {
    class: "entry",
    "data-key": `route ${name}`,
    "aria-expanded": String(isOpen),
    "aria-current": String(isOpen),
    onclick: () => update({ spotlight: isOpen ? null : { route: name } }),
  };
  const ends = h("small", {}, isolated(route.a), " to ", isolated(route.b));
  const title = h("span", { class: "words" }, h("strong", {}, isolated(name)), ends);
  const remove = { class: "link writes", onclick: attempting(() => removeRoute(name)) };
  return [
    h("ul", { class: "entries" }, h("li", {}, button(toggle, title, statusPill(route)))),
    isOpen && [
      words().routes[number].map(block),
      hint(words().routes_note),
      button(remove, icon("trash"), "Remove the route"),
    ],
  ];
}

function showNewRoute() {
  const { project } = state;
  const optional = { placeholder: "None" };
  const content = [
    text("name", "Name", unusedName("Route", project.routes, { from: 1 }), { required: true }),
    menu("a", "From", siteChoices(project), project.sites[0].name),
    menu("b", "To", siteChoices(project), project.sites.at(-1).name),
    figure("annual_percent", "Target availability", "%", null, optional),
    figure("throughput_mbps", "At a throughput of", "Mbit/s", null, optional),
  ];
  const submit = ({ name, a, b, ...target }) =>
    takeStep(async () => {
      await withRoute({ name, a, b, target });
      update({ spotlight: { route: name } });
      return { title: `Added the route ${name}`, undo: () => withoutRoute(name) };
    });
  showForm("New route", content, { action: "Add", submit }).elements.name.select();
}

async function withoutRoute(name) {
  let removed = null;
  await reviseProject(({ routes }) => {
    removed = routes.find((route) => route.name === name) ?? null;
    return { routes: routes.filter((route) => route !== removed) };
  });
  return removed;
}

const removeRoute = (name) =>
  takeStep(async () => {
    const route = await withoutRoute(name);
    return { title: `Removed the route ${name}`, undo: route && (() => withRoute(route)) };
  });
