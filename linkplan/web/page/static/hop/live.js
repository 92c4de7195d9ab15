// Keeps the analysis up with the link. An older answer never replaces a newer one.

import { post } from "../core/api.js";
import { state, update, watch } from "../core/state.js";
import { isComplete } from "./link.js";
import { dropNeedlessSegment } from "./repeaters.js";

// Changes wait for the running request, unless it is slow; then one more may overtake it.
const PATIENCE_MS = 300;
const MOST_RUNNING = 2;

const running = new Set();
let [sent, shown] = [0, 0];
let isWanted = false;

export function analyzeLive() {
  watch(["link", "opening", "units"], analyzeAgain);
}

export function analyzeAgain() {
  isWanted = isComplete(state.link);
  if (isWanted) return sendIfFree();
  shown = sent;
  return update({ answer: null, drawing: null });
}

/** Resolves once the screen shows what the service now finds, whose terrain may have changed. */
export const analyzeNow = () => send();

function sendIfFree() {
  const waiting = [...running].filter((request) => request.opening === state.opening);
  if (isWanted && waiting.length < MOST_RUNNING && waiting.every((request) => request.isSlow))
    send();
}

async function send() {
  const { link, opening, units } = state;
  const request = { opening, number: ++sent, isSlow: false };
  isWanted = false;
  running.add(request);
  const timer = setTimeout(() => {
    request.isSlow = true;
    sendIfFree();
  }, PATIENCE_MS);

  const answer = await post("drawings", link, { query: { units } }).then(
    (drawing) => ({ link, drawing }),
    (error) => ({ link, error }),
  );
  const isOutdated = answer.error && (await dropNeedlessSegment(link, answer.error));
  clearTimeout(timer);
  running.delete(request);
  if (!isOutdated && request.number > shown && opening === state.opening) {
    shown = request.number;
    update({ answer, ...(answer.drawing && { drawing: answer.drawing, drawnLink: link }) });
  }
  sendIfFree();
}
