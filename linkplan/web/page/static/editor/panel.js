// The side panel and its tabs.

import { button, fill, h } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { linksTab } from "../library/list.js";
import { projectsTab } from "../project/tab.js";
import { equipmentTab } from "./equipment.js";
import { refreshFields, showErrors } from "./field.js";
import { pathTab } from "./path.js";
import { sitesTab } from "./sites.js";

const TABS = {
  links: ["Links", linksTab],
  projects: ["Projects", projectsTab],
  sites: ["Sites", sitesTab],
  equipment: ["Equipment", equipmentTab],
  path: ["Path", pathTab],
};

export function mountPanel(element) {
  const keys = Object.keys(TABS);
  const tabs = keys.map((key) => {
    const names = { role: "tab", id: `tab-${key}`, "aria-controls": `pane-${key}` };
    return button({ ...names, onclick: () => update({ tab: key }) }, TABS[key][0]);
  });
  const panes = keys.map((key) => {
    const names = { role: "tabpanel", id: `pane-${key}`, "aria-labelledby": `tab-${key}` };
    return h("div", { ...names, "data-tab": key }, TABS[key][1]());
  });
  const onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const shown = tabs.filter((tab) => tab.checkVisibility());
    const now = shown.indexOf(tabs[keys.indexOf(state.tab)]);
    const next = step && shown.at((now + step) % shown.length);
    next?.click();
    next?.focus();
  };
  fill(element, h("div", { role: "tablist", onkeydown }, tabs), panes);

  watch(["tab"], () =>
    keys.forEach((key, n) => {
      Object.assign(tabs[n], {
        ariaSelected: String(key === state.tab),
        tabIndex: key === state.tab ? 0 : -1,
      });
      panes[n].hidden = key !== state.tab;
    }),
  );
  watch(
    ["link", "opening", "units", "catalog", "channelPlans", "placing", "answer", "typos"],
    () => {
      refreshFields(element);
      showErrors(element);
      for (const [n, pane] of panes.entries()) {
        tabs[n].classList.toggle("faulty", Boolean(pane.querySelector("[aria-invalid=true]")));
      }
    },
  );
}
