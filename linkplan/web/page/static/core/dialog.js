// Modal dialogs. The browser keeps the focus inside, and gives it back afterwards.

import { button, h } from "./dom.js";
import { iconButton } from "./icons.js";

/** Shows a dialog, which is removed when it closes. One that is `required` has no way out. */
export function showDialog(title, content, { required = false, wide = false } = {}) {
  const dialog = h(
    "dialog",
    {
      "aria-label": title,
      class: wide && "wide",
      closedby: required && "none",
      oncancel: (event) => required && event.preventDefault(),
      onclose: () => dialog.remove(),
    },
    h("h2", {}, title),
    content,
    !required && iconButton("close", "Close", () => dialog.close(), { class: "bare corner" }),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Resolves to the key of the chosen label, or to "" if none is. The last is the main one, for which
 * any required fields of the content must be filled in.
 */
export function choose(title, content, labels, options) {
  const choices = Object.entries({ "": "Cancel", ...labels });
  const buttons = choices.map(([key, label], place) =>
    button({ class: place === choices.length - 1 && "primary", onclick: () => pick(key) }, label),
  );
  const pick = (key) => {
    const needsFields = key === choices.at(-1)[0];
    const fields = needsFields ? [...dialog.querySelectorAll("input")] : [];
    if (fields.every((field) => field.reportValidity())) dialog.close(key);
  };
  const dialog = showDialog(title, [content, h("footer", {}, buttons)], options);
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue)),
  );
}
