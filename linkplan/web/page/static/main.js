// Starts the page. Each part follows the shared state, and none calls another to redraw.

import { get } from "./core/api.js";
import { update } from "./core/state.js";
import { attempt } from "./core/toast.js";
import { mountPanel } from "./editor/panel.js";
import { followAddress } from "./hop/address.js";
import { keepDrafts } from "./hop/drafts.js";
import { analyzeLive } from "./hop/live.js";
import { loadLinks } from "./library/saved.js";
import { mountToolbar } from "./library/toolbar.js";
import { mountMap } from "./map/map.js";
import { mountProfile } from "./profile/profile.js";
import { mountResults } from "./results/results.js";
import { mountVerdict } from "./results/verdict.js";

const part = (id) => document.getElementById(id);

analyzeLive(); // first, so that the service is at work while the rest is drawn
mountToolbar(part("toolbar"));
mountPanel(part("panel"));
mountMap(part("map"));
mountProfile(part("profile"));
mountVerdict(part("verdict"));
mountResults(part("results"));

const load = (path, key, pick = (answer) => answer) =>
  attempt(async () => update({ [key]: pick(await get(path)) }));

load("catalog", "catalog");
const links = attempt(loadLinks);
const examples = load("examples", "examples", (answer) => answer.examples);
await load("map", "map");
followAddress(Promise.all([links, examples]));
keepDrafts();
