// Adding repeaters, and changing their kinds.

import { post } from "../core/api.js";
import { same, valueAt, withoutNulls } from "../core/paths.js";
import { state, update } from "../core/state.js";
import { toast } from "../core/toast.js";
import { edit, replace } from "./link.js";
import { isPlaced } from "./places.js";

export const NEW_REPEATERS = {
  flat_reflector: { agl_m: 10, face_width_m: 4, face_height_m: 3 },
  back_to_back: { agl_m: 10, antenna: { kind: "dish", diameter_m: 1.8 }, feeder_loss_db: 1 },
  ring_segment: {},
};

export const SEGMENT_REMOVED = "The ring segment is no longer needed, and was removed.";

export const isSegment = ({ kind }) => kind === "ring_segment";

/** Adds a repeater that turns the path. Segments on the leg that it splits have lost their crest. */
export function addTurn(kind, site) {
  const all = state.link.repeaters ?? [];
  const kept = all.length && isSegment(all.at(-1)) ? all.slice(0, -1) : all;
  const note = kept !== all && "The ring segment was on the old leg, so it was removed.";
  edit({ repeaters: [...kept, { kind, ...NEW_REPEATERS[kind], ...site }] }, note);
}

/** Returns the number of the repeater before which a segment would stand on a blocked leg, or -1. */
export function placeForSegment({ repeaters = [] }, legs) {
  const ends = [...repeaters.keys()].filter((n) => !isSegment(repeaters[n]));
  const isFree = (at) => !(at && isSegment(repeaters[at - 1]));
  const places = [...ends, repeaters.length];
  return (
    places.find(
      (at, leg) => isFree(at) && (!ends.length || legs?.[leg]?.verdict === "obstructed"),
    ) ?? -1
  );
}

/** Changes a repeater's kind. It keeps its name, and its site if both kinds have one. */
export function changeKind(field, kind, built) {
  const was = valueAt(state.link, field);
  const from = isSegment(was) ? { name: was.name, lat: built?.lat, lon: built?.lon } : was;
  const { name, lat, lon, distance_km, ground_m, agl_m } = from;
  const site = isSegment({ kind }) ? { name } : { name, lat, lon, distance_km, ground_m, agl_m };
  edit({ [field]: { kind, ...NEW_REPEATERS[kind], ...withoutNulls(site) } });
  if (!isSegment({ kind }) && !isPlaced(site) && !state.link.profile) update({ placing: field });
}

/** Returns the values that take the segments off the leg that some sites are to clear. */
export function withoutSegments({ repeaters = [] }, leg) {
  const numberOf = (site, otherwise) => Number(site.match(/\d/)?.[0] ?? otherwise);
  const [start, end] = [numberOf(leg.start, -1), numberOf(leg.end, repeaters.length)];
  return end - start > 1 ? { [`repeaters[${start + 1}]`]: undefined } : {};
}

/**
 * Removes a designed segment from the last leg if a change has brought that leg into sight, and
 * tells whether it did. Removing an earlier one would renumber a repeater while it is dragged.
 */
export async function dropNeedlessSegment(link, error) {
  const { repeaters = [] } = link;
  const last = repeaters.at(-1);
  const isAtFault = error.errors?.[0]?.field === `repeaters[${repeaters.length - 1}]`;
  const hasWorked = state.drawing && same(last, state.drawnLink.repeaters?.at(-1));
  if (!(isAtFault && hasWorked && isSegment(last)) || last.segments) return false;
  const without = { ...link, repeaters: repeaters.slice(0, -1) };
  const drawing = await post("drawings", without).catch(() => null);
  if (!drawing?.analysis.legs.at(-1).clearance.line_of_sight) return false;
  if (state.link === link) {
    replace(without, { continues: true });
    toast(SEGMENT_REMOVED);
  }
  return true;
}
