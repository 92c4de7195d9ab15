// Links as rows of a list.

import { button, h, isolated } from "../core/dom.js";
import { statusPill } from "../core/icons.js";
import { attempt } from "../core/toast.js";

/** Lists entries. `after` may give each a button of its own. */
export function entryList(entries, after = () => null) {
  return h(
    "ul",
    { class: "entries" },
    entries.map((entry) => h("li", {}, row(entry), after(entry))),
  );
}

function row(entry) {
  const { key, title, detail, verdict, error, isOpen, open } = entry;
  return button(
    {
      class: "entry",
      "data-key": key,
      "aria-current": String(isOpen),
      disabled: !open,
      onclick: () => attempt(open),
    },
    h(
      "span",
      { class: "words" },
      h("strong", {}, isolated(title)),
      h("small", { class: error && "short" }, detail),
    ),
    entry.mark ?? (verdict && statusPill(entry)),
  );
}
