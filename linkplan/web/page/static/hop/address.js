// The address bar, which names the open link: #link=12, #demo=blocked, or #hop= and the whole link.
// In its place it may name a project: #project=3.

import { get, unless } from "../core/api.js";
import { shownProject, state, update, watch, watchValues } from "../core/state.js";
import { attempt, toast } from "../core/toast.js";
import { openProject } from "../project/store.js";
import { draftNamed, draftOfLink, resume } from "./drafts.js";
import { isEdited, open, openBlank, openExample, openSaved, titleOf } from "./link.js";
import { isPlaced } from "./places.js";
import { decoded, encoded } from "./text.js";

const LONGEST_ADDRESS = 8000;
const SETTLING_MS = 200; // some browsers refuse an address that changes with every drag

let [written, timer, turn] = [null, 0, 0];

/** Opens what the address names, and keeps the two in step. */
export function followAddress(listsLoaded) {
  const read = async () => {
    clearTimeout(timer);
    written = null;
    const { hash } = location;
    await attempt(() => openAddress(listsLoaded));
    if (hash !== location.hash) return;
    // An address that could not be opened must not stand over another link.
    if (state.opening) write();
    else open({ link: state.link, base: state.base });
  };
  addEventListener("popstate", read);
  // Chromium drops the history's state, and so the draft, if the address changes during a reload.
  addEventListener("beforeunload", () => clearTimeout(timer));
  watch(["link", "opening"], () => {
    if (!state.opening) return;
    clearTimeout(timer);
    if (written === visit()) timer = setTimeout(write, SETTLING_MS);
    else write();
  });
  watch(["saved"], () => state.opening && write());
  const writeAnew = () => written && written !== visit() && write();
  watchValues(["tab", "projectId"], () => [shownProject()], writeAnew);
  read();
}

/** Names what is shown. Each such thing gets its own step in the browser's history. */
const visit = () => (shownProject() ? `project ${shownProject()}` : state.opening);

export async function openById(id) {
  const draft = draftOfLink(id);
  if (draft) resume(draft);
  else await unlessOvertaken(readStored(id), openSaved);
}

/** Returns a link's latest revision, which says so if the link is deleted. */
export async function readStored(id) {
  return get(`links/${id}`).catch(async (error) => {
    const deleted = error.status === 404 && (await get(`deleted-links/${id}`).catch(unless(404)));
    return deleted || Promise.reject(error);
  });
}

/** Acts on an answer, unless the planner has asked for another link meanwhile. */
async function unlessOvertaken(answer, act) {
  const [own, { opening }] = [++turn, state];
  const value = await answer;
  if (own === turn && opening === state.opening) act(value);
}

async function openAddress(listsLoaded) {
  const named = new URLSearchParams(location.hash.slice(1));
  if (/^[1-9]\d*$/.test(named.get("project"))) return openProject(Number(named.get("project")));
  if (shownProject()) update({ tab: "sites" });
  const draft = draftNamed(history.state?.opening);
  if (draft) return open(draft);
  if (/^\d+$/.test(named.get("link"))) return openById(Number(named.get("link")));
  if (named.has("hop")) {
    const link = decoded(named.get("hop"));
    return link ? open({ link }) : toast("The link in this address is damaged.", { failed: true });
  }
  if (named.has("new")) return openBlank();

  if (!named.has("demo")) update({ placing: "new", tab: "links" });
  return unlessOvertaken(listsLoaded, () => openFirst(named.get("demo")));
}

/** Opens a demo hop. Without one named, that is only for a service with no links of its own. */
function openFirst(demo) {
  if (!state.opening && isEdited()) return; // the planner was quicker than the lists
  const wanted = demo ?? (state.listing?.total ? null : "marginal");
  const example = state.examples.find(({ id }) => id === wanted);
  if (example) openExample(example);
  else openBlank();
  if (!demo) update({ placing: "new" });
}

function write() {
  if (!shownProject()) document.title = `${titleOf(state.link)} · linkplan`;
  const step = written && written !== visit() ? "pushState" : "replaceState";
  written = visit();
  history[step]({ opening: written }, "", fragment() || location.pathname + location.search);
}

function fragment() {
  const { link, saved, demo, placing } = state;
  if (shownProject()) return `#project=${shownProject()}`;
  if (saved) return `#link=${saved.id}`;
  if (placing === "new" && !isEdited()) return "";
  if (demo && !isEdited()) return `#demo=${demo}`;
  const whole = (isPlaced(link.a) || link.profile) && encoded(link);
  return whole && whole.length < LONGEST_ADDRESS ? `#hop=${whole}` : "#new";
}
