// What has become of the open link on the service, since it was opened or saved.

import { same, withoutNulls } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { readStored } from "../hop/address.js";
import { isDeleted } from "../hop/link.js";
import { analyzeAgain } from "../hop/live.js";

/** Sets the state's `latest` if somebody has changed or deleted the link. */
export async function lookAgain() {
  const latest = state.saved && (await readStored(state.saved.id));
  const { saved } = state;
  if (!latest || latest.id !== saved?.id || latest.revision < saved.revision) return;
  // Restoring a link, or bringing it up to date, makes a revision that changes nothing in it.
  const isAlike = same(withoutNulls(latest.link), withoutNulls(saved.link));
  if (isDeleted(latest) || !isAlike) update({ latest });
  else update({ latest: null, saved: same(latest, saved) ? saved : latest });
  if (latest.is_stale !== saved.is_stale || latest.revision !== saved.revision) analyzeAgain();
}
