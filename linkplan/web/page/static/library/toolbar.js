// The bar along the top: the link's name, and what can be done with it.

import { button, fill, h, patch } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { logOut } from "../core/login.js";
import { state, update, watch } from "../core/state.js";
import { remember } from "../core/storage.js";
import { attempt, attempting } from "../core/toast.js";
import { mirror } from "../editor/controls.js";
import { edit, isComplete, isDeleted, isEdited, openBlank, titleOf, undo } from "../hop/link.js";
import { downloadCurrent, downloadLinkFile, FORMATS } from "./downloads.js";
import { showHistory } from "./history.js";
import { save } from "./saved.js";

const labeled = (name, text, attributes) =>
  button({ "aria-label": text, ...attributes }, icon(name), h("span", { class: "optional" }, text));

export function mountToolbar(element) {
  const startNew = () => {
    openBlank();
    update({ tab: "sites" });
  };
  const status = h("span", { class: "status" });
  const back = iconButton("undo", "Undo", undo);
  const past = labeled("history", "History", { onclick: attempting(showHistory) });
  const download = labeled("download", "Download", { popovertarget: "downloads" });
  const store = button({ class: "primary writes", onclick: attempting(save) }, "Save");
  const leave = iconButton("leave", "Log out", logOut);
  fill(
    element,
    labeled("plus", "New link", { onclick: startNew }),
    h("div", { class: "title" }, nameInput(), status),
    [back, past, download, downloadMenu(download), store, unitSwitch(), leave],
  );

  watch(["link", "base", "saved", "past", "token", "caller", "latest"], () => {
    const { saved, demo, link } = state;
    const atRest = saved ? `Saved, revision ${saved.revision}` : demo ? "Demo hop" : "Not saved";
    const progress = isEdited() ? "Unsaved changes" : isDeleted(state.latest) ? "Deleted" : atRest;
    patch(status, progress, !state.caller.may_save && " · read only");
    document.body.classList.toggle("read-only", !state.caller.may_save);
    status.classList.toggle("edited", isEdited());
    back.disabled = !state.past.length;
    past.disabled = !saved;
    download.disabled = !isComplete(link);
    store.disabled = !isComplete(link);
    leave.hidden = !state.token;
  });
  addEventListener("keydown", (event) => {
    if (
      !(event.ctrlKey || event.metaKey) ||
      event.shiftKey ||
      document.querySelector("dialog[open]")
    )
      return;
    const isTyping = event.target.matches("input:not([type=range])");
    const act = { s: () => attempt(save, store), z: !isTyping && undo }[event.key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act();
  });
}

function nameInput() {
  const input = h("input", {
    type: "text",
    maxlength: 200,
    dir: "auto",
    "aria-label": "Name of the link",
  });
  const show = mirror(input, "name");
  input.addEventListener("input", () => {
    const name = input.value.trim() || undefined;
    show(name);
    edit({ name });
  });
  watch(["link", "opening"], () => {
    show(state.link.name, state.link.name ?? "");
    input.placeholder = titleOf({ ...state.link, name: "" });
  });
  return input;
}

function downloadMenu(opener) {
  const item = (label, task) => {
    const onclick = () => {
      menu.hidePopover();
      attempt(task, opener);
    };
    return button({ onclick }, label);
  };
  const note = h("p", { class: "hint writes" }, "These save the link first.");
  const ontoggle = () => {
    const { bottom, right } = opener.getBoundingClientRect();
    note.hidden = Boolean(state.latest || (state.saved && !isEdited()));
    Object.assign(menu.style, { top: `${bottom + 4}px`, right: `${innerWidth - right}px` });
  };
  const menu = h(
    "div",
    { id: "downloads", class: "menu", popover: true, onbeforetoggle: ontoggle },
    Object.entries(FORMATS).map(([format, label]) => item(label, () => downloadCurrent(format))),
    note,
    h("hr", {}),
    item("Link file (JSON)", downloadLinkFile),
  );
  return menu;
}

function unitSwitch() {
  const buttons = Object.entries({ meters: "m", feet: "ft" }).map(([units, symbol]) => {
    const onclick = () => {
      remember("units", units);
      update({ units });
    };
    const choice = button({ "aria-label": units === "feet" ? "Feet" : "Meters", onclick }, symbol);
    watch(["units"], () => Object.assign(choice, { ariaPressed: String(state.units === units) }));
    return choice;
  });
  return h("div", { class: "segments", role: "group", "aria-label": "Units" }, buttons);
}
