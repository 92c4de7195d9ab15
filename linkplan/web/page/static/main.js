// Starts the page. Each part follows the shared state, and none calls another to redraw.

import { get } from "./core/api.js";
import { followLogouts } from "./core/login.js";
import { withoutNulls } from "./core/paths.js";
import { state, update, watch } from "./core/state.js";
import { attempt } from "./core/toast.js";
import { mountPanel } from "./editor/panel.js";
import { followAddress } from "./hop/address.js";
import { keepDrafts } from "./hop/drafts.js";
import { analyzeLive } from "./hop/live.js";
import { loadLinks } from "./library/listing.js";
import { mountNotice } from "./library/notice.js";
import { mountToolbar } from "./library/toolbar.js";
import { keepTable } from "./library/uploaded.js";
import { mountMap } from "./map/map.js";
import { mountProfile } from "./profile/profile.js";
import { mountProject } from "./project/view.js";
import { mountGlance } from "./results/glance.js";
import { mountResults } from "./results/results.js";
import { mountVerdict } from "./results/verdict.js";

const part = (id) => document.getElementById(id);

followLogouts();
analyzeLive(); // early, so that the service is at work while the rest is drawn
mountToolbar(part("toolbar"));
mountNotice(part("notice"));
mountProject(part);
mountPanel(part("panel"));
mountMap(part("map"));
mountProfile(part("profile"));
mountVerdict(part("verdict"));
mountGlance(part("glance"), part("verdict"));
mountResults(part("results"));

// What could not be loaded is tried again as soon as the service answers.
const lacking = new Set();
const loading = (task) =>
  attempt(() =>
    task().catch((error) => {
      lacking.add(task);
      throw error;
    }),
  );
const load = (path) => loading(async () => update({ [path]: await get(path) }));
watch(["drawing"], () => {
  for (const task of state.drawing ? [...lacking] : []) lacking.delete(task) && loading(task);
});

load("catalog");
loading(async () => update({ channelPlans: withoutNulls(await get("channel-plans")).plans }));
const loadExamples = async () => {
  const { examples, project } = await get("examples");
  update({ examples, demoProject: project });
};
const lists = Promise.all([loading(loadLinks), loading(loadExamples)]);
await Promise.all([load("map"), load("caller").then(keepTable)]);
watch(["token"], () => state.token && load("caller"));
followAddress(lists);
keepDrafts();
