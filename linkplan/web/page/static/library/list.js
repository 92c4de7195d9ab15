// The tab that lists unsaved work, saved links and the demo hops.

import { choose } from "../core/dialog.js";
import { button, h, isolated, refill } from "../core/dom.js";
import { icon, iconButton, STATUSES, VERDICTS } from "../core/icons.js";
import { state, watch } from "../core/state.js";
import { attempt, attempting } from "../core/toast.js";
import { counted } from "../core/units.js";
import { forget } from "../hop/drafts.js";
import { replace } from "../hop/link.js";
import { showDeleted } from "./deleted.js";
import { demoEntries, draftEntries, savedEntries } from "./entries.js";
import { deleteLinks, loadLinks, refreshLinks } from "./listing.js";
import { entryList } from "./rows.js";
import { tableCard } from "./table.js";
import { showUpload } from "./upload.js";

const TYPING_MS = 200;
const FEWEST_TO_FILTER = 6;

export function linksTab() {
  const [drafts, saved, demos] = [0, 1, 2].map(() => h("div", {}));
  const [count, filter] = [h("span", { class: "count" }), filterForm()];
  const upload = button({ class: "link", onclick: showUpload }, icon("upload"), "Upload");
  const whenShown = (keys, draw) =>
    watch([...keys, "tab", "units"], () => state.tab === "links" && draw());
  const section = (title, entries, after) =>
    entries.length > 0 &&
    h("section", { class: "card" }, h("h3", {}, title), entryList(entries, after));

  whenShown(["drafts", "opening"], () =>
    refill(drafts, section("Not saved", draftEntries(), discardButton)),
  );
  whenShown(["examples", "demo"], () => refill(demos, section("Demo hops", demoEntries())));
  const selection = new Selection(() => drawSaved());
  const drawSaved = () => {
    const { total = 0, next_after, query, staleCount } = state.listing ?? {};
    const isFiltered = Boolean(query?.q || query?.status || query?.verdict);
    const more = attempting(() => loadLinks({ more: true }));
    const none = isFiltered
      ? "No link matches."
      : "None yet. Save the open link, or upload a table of hops or sites.";
    count.textContent = total || "";
    if (isFiltered || total >= FEWEST_TO_FILTER) filter.hidden = false;
    refill(
      saved,
      staleCount > 0 && staleNote(staleCount),
      selection.bar(total),
      total ? entryList(savedEntries(), selection.box) : h("p", { class: "hint" }, none),
      next_after && button({ class: "link", onclick: more }, "Show more"),
    );
  };
  whenShown(["listing", "saved"], drawSaved);
  // Colleagues may have saved links since the list was last looked at.
  watch(["tab"], () => state.tab === "links" && state.listing && attempt(loadLinks));
  const heading = h("h3", {}, "Saved links", count, upload);
  return [tableCard(), drafts, h("section", { class: "card" }, heading, filter, saved), demos];
}

function staleNote(count) {
  const onclick = attempting(() => refreshLinks());
  const refresh = button({ class: "link writes", onclick }, "Bring all up to date");
  const text = `Last analyzed on another terrain or version: ${counted(count, "link")}. `;
  return h("p", { class: "note" }, text, refresh);
}

/** The saved links that are ticked for deleting. */
class Selection {
  ids = null;

  constructor(redraw) {
    this.redraw = redraw;
  }

  set(ids) {
    this.ids = ids && new Set(ids);
    this.redraw();
  }

  bar(total) {
    const act = (key, label, onclick, more) =>
      button({ class: "link", "data-key": key, onclick, ...more }, label);
    const listed = state.listing?.links ?? [];
    const chosen = listed.filter(({ id }) => this.ids?.has(id));
    const remove = async () => (await deleteLinks(chosen)) && this.set(null);
    const acts = this.ids
      ? [
          act("all", "All", () => this.set(listed.map(({ id }) => id))),
          act("delete", `Delete ${chosen.length}`, attempting(remove), {
            disabled: !chosen.length,
          }),
          act("select", "Done", () => this.set(null)),
        ]
      : [
          total > 0 && act("select", "Select", () => this.set([]), { class: "link writes" }),
          act("deleted", "Deleted links", attempting(showDeleted)),
        ];
    return h("p", { class: "report" }, acts);
  }

  box = ({ title, saved: { id } }) =>
    this.ids &&
    h("input", {
      type: "checkbox",
      checked: this.ids.has(id),
      "aria-label": `Select ${title}`,
      "data-key": `select ${id}`,
      onchange: () => this.set(this.ids.delete(id) ? this.ids : this.ids.add(id)),
    });
}

function filterForm() {
  const words = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the links",
    maxlength: 200,
  });
  const menu = (label, choices) =>
    h(
      "select",
      { "aria-label": label },
      Object.entries(choices).map(([value, name]) => h("option", { value }, name)),
    );
  const status = menu("Status to list", { "": "Any status", ...STATUSES });
  const verdict = menu("Verdict to list", { "": "Any verdict", ...VERDICTS });
  let timer;
  const oninput = () => {
    clearTimeout(timer);
    const query = { q: words.value, status: status.value, verdict: verdict.value };
    timer = setTimeout(() => attempt(() => loadLinks({ query })), TYPING_MS);
  };
  return h(
    "div",
    { class: "fields", oninput, hidden: true },
    h("div", { class: "field wide" }, h("span", { class: "box" }, words)),
    status,
    verdict,
  );
}

function discardButton({ title, opening, isOpen }) {
  return iconButton("trash", `Discard the changes to ${title}`, async () => {
    const question = h(
      "p",
      {},
      "The unsaved changes to ",
      h("strong", {}, isolated(title)),
      " will be lost.",
    );
    if (!(await choose("Discard these changes?", question, { yes: "Discard" }))) return;
    if (isOpen) replace(state.base);
    forget(opening);
  });
}
