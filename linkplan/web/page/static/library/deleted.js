// The dialog that lists the deleted links, the last one first.

import { getAll } from "../core/api.js";
import { showDialog } from "../core/dialog.js";
import { button, h } from "../core/dom.js";
import { attempting } from "../core/toast.js";
import { openById } from "../hop/address.js";
import { titleOf } from "../hop/link.js";
import { restoreLinks } from "./listing.js";
import { deletion } from "./notice.js";
import { entryList } from "./rows.js";

export async function showDeleted() {
  const links = await getAll("deleted-links", "links");
  const time = ({ deleted_at }) => Date.parse(deleted_at) || 0;
  const leaving = (task) => () => {
    dialog.close();
    return task();
  };
  const entries = links
    .sort((one, other) => time(other) - time(one))
    .map((deleted) => ({
      key: `deleted ${deleted.id}`,
      title: titleOf(deleted.link),
      detail: deletion(deleted),
      isOpen: false,
      open: leaving(() => openById(deleted.id)),
      restore: attempting(leaving(() => restoreLinks([deleted]))),
    }));
  const restorer = ({ title, restore }) =>
    button({ class: "link writes", "aria-label": `Restore ${title}`, onclick: restore }, "Restore");
  const help = links.length
    ? "Open one to see it, with its history and reports."
    : "There is none.";
  const content = [h("p", { class: "hint" }, help), entryList(entries, restorer)];
  const dialog = showDialog("Deleted links", content, { wide: true });
}
