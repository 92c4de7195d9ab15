// Long requests, which run as jobs with a progress bar and Cancel.

import { get, Problem, request, send } from "./api.js";
import { button, h } from "./dom.js";

const FIRST_WAIT_MS = 80;
const LONGEST_WAIT_MS = 700;
const SHOWN_AFTER_MS = 300; // quick work shows no bar
const MOST_MISSES = 20; // of asking after a job, while the service restarts or the network is away

/** The planner cancelled a job. `attempt` passes over it in silence. */
export class Cancelled extends Problem {
  constructor() {
    super({ status: 410, detail: "It was cancelled." });
  }
}

/**
 * Sends a request, which is `{method, path}` with any options, as a job, and returns the response
 * that it would have got. The bar is called `title`, and stands at the end of `within` or else at
 * the foot of the window or of its dialog. `signal` cancels as the button does.
 */
export async function requestAsJob({ method, path, ...options }, { title, within, signal }) {
  const cancelling = new AbortController();
  const stop = signal ? AbortSignal.any([signal, cancelling.signal]) : cancelling.signal;
  const bar = progressBar(title, () => cancelling.abort());
  const showing = setTimeout(
    () => (within ?? tray()).append(bar.element),
    within ? 0 : SHOWN_AFTER_MS,
  );
  try {
    const headers = { ...options.headers, Prefer: "respond-async" };
    const first = await request(method, path, { ...options, headers });
    if (first.status !== 202) return first;
    return await follow(await first.json(), bar, stop, !("Idempotency-Key" in headers));
  } finally {
    clearTimeout(showing);
    bar.element.remove();
  }
}

/** Posts a request as a job, and returns the JSON of its result. */
export async function postAsJob(path, body, { title, within, signal, ...options }) {
  const asked = { method: "POST", path, body, ...options };
  return (await requestAsJob(asked, { title, within, signal })).json();
}

async function follow(accepted, bar, stop, isDisposable) {
  const path = `jobs/${accepted.id}`;
  const dismiss = () => request("DELETE", path, { keepalive: true }).catch(() => null);
  if (isDisposable) addEventListener("pagehide", dismiss);
  try {
    let [job, misses] = [accepted, 0];
    for (let wait = FIRST_WAIT_MS; ["accepted", "running"].includes(job.status); wait *= 1.3) {
      bar.show(job);
      await new Promise((resolve) => setTimeout(resolve, Math.min(wait, LONGEST_WAIT_MS)));
      try {
        job = await get(path);
        if (stop.aborted && !job.began_saving) job = await send({ method: "DELETE", path });
        misses = 0;
      } catch (error) {
        const mayPass = error.isUnanswered || error.status === 409;
        if (stop.aborted && error.isUnanswered) throw new Cancelled();
        if (!mayPass || ++misses > MOST_MISSES) throw error;
      }
    }
    if (job.status === "dismissed" && job.began_saving) {
      throw new Problem({ status: 410, detail: "It was saved before it could be cancelled." });
    }
    if (job.status === "dismissed") throw new Cancelled();
    const response = await request("GET", `${path}/results`);
    const content = await response.blob().catch(() => {
      throw new Problem({ detail: "The service's answer was cut short." });
    });
    if (isDisposable) dismiss();
    return new Response(content, response);
  } finally {
    removeEventListener("pagehide", dismiss);
  }
}

function progressBar(title, cancel) {
  const meter = h("progress", { max: 100, "aria-label": title });
  const note = h("small", {});
  const onclick = () => {
    stopper.disabled = true;
    cancel();
  };
  const stopper = button({ onclick }, "Cancel");
  const show = ({ status, stage, progress_percent }) => {
    if (progress_percent) meter.value = progress_percent;
    const done = [stage, progress_percent && `${progress_percent} %`].filter(Boolean).join(", ");
    note.textContent = status === "accepted" ? "Waiting for its turn" : done;
  };
  const element = h("div", { class: "job" }, h("span", {}, title, note), meter, stopper);
  return { element, show };
}

/** Returns where bars go. Under a modal dialog, Cancel could not be pressed. */
function tray() {
  const dialog = [...document.querySelectorAll("dialog[open]")].at(-1);
  return dialog ?? document.getElementById("jobs");
}
