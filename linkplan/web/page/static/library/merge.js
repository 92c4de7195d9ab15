// Merging two editors' changes to one link, field by field and, in its lists, item by item.

import { isTable, same } from "../core/paths.js";
import { hasMoved, PLACED, pinned } from "../hop/places.js";

const PLACE = ["lat", "lon", "distance_km"];
// Halves of these do not mix: one's latitude with the other's longitude is nobody's site.
const WHOLES = [
  [...PLACE, "ground_m"],
  ["top_agl_m", "top_amsl_m"],
  ["k_factor", "refractivity_gradient_n_km"],
  ["mode", "throughput_mbps"],
  ["type", "loss_db_per_100_m"],
];

const isList = (path) => [...PLACED, "repeaters"].includes(path);
const within = (path, key) => (path ? `${path}.${key}` : key);
const keysOf = (...tables) => [...new Set(tables.flatMap(Object.keys))];
const only = (table, keys) => Object.fromEntries(keys.map((key) => [key, table[key]]));

/** Tells whether values are versions of one thing. Another antenna or radio is a new thing. */
function areOneThing(path, ...values) {
  if (!values.every(isTable) || path === "profile") return false;
  const marks = /(antenna|radio)$/.test(path) ? ["kind", "name"] : ["kind"];
  return values.every((value) => same(only(value, marks), only(values[0], marks)));
}

/** Returns what differs as `{path, was, is}`, with a list's items told apart. */
export function changes(was, is, path = "") {
  if (same(was, is)) return [];
  if (isList(path)) {
    const [before, after] = [was ?? [], is ?? []];
    const origins = originsOf(before, after, path);
    const isKept = (n) => origins.includes(n);
    return [
      ...before.flatMap((item, n) => (isKept(n) ? [] : changes(item, undefined, `${path}[${n}]`))),
      ...after.flatMap((item, n) => changes(before[origins[n]], item, `${path}[${n}]`)),
    ];
  }
  if (!areOneThing(path, was, is)) return [{ path, was, is }];
  return keysOf(was, is).flatMap((key) => changes(was[key], is[key], within(path, key)));
}

/**
 * Returns `{link, conflicts}`. Each conflict is `{path, mine, theirs}`, with `keys` if it is of
 * several fields of a table. It goes my way, unless its number is among `theirWay`.
 */
export function merge({ base, mine, theirs }, theirWay = []) {
  const conflicts = [];
  const settle = (conflict) =>
    theirWay.includes(conflicts.push(conflict) - 1) ? conflict.theirs : conflict.mine;
  // A distance along one editor's route would be another place on the other's.
  const isRerouted = hasMoved(mine, theirs);
  const versions = [base, mine, theirs].map((link) => (isRerouted ? pinned(link) : link));
  // Nor can one editor's new profile go with the other's new route.
  const surveys = (side, other) =>
    side.profile && !same(side.profile, base.profile) && hasMoved(base, other);
  const link =
    isRerouted && (surveys(mine, theirs) || surveys(theirs, mine))
      ? settle({ path: "whole_link", mine, theirs })
      : mergeValues("", versions, settle);
  return { link, conflicts };
}

function mergeValues(path, [base, mine, theirs], settle) {
  if (same(base, mine) || same(mine, theirs)) return theirs;
  if (same(base, theirs)) return mine;
  const versions = [base, mine, theirs];
  if (isList(path)) return mergeLists(path, versions, settle);
  if (areOneThing(path, ...versions)) return mergeTables(path, versions, settle);
  return settle({ path, mine, theirs });
}

function mergeTables(path, versions, settle) {
  const wholeOf = (key) => WHOLES.find((keys) => keys.includes(key));
  const parts = [...new Set(keysOf(...versions).map((key) => wholeOf(key) ?? key))].map((part) => {
    if (typeof part === "string") {
      const values = versions.map((table) => table[part]);
      return { [part]: mergeValues(within(path, part), values, settle) };
    }
    const [base, mine, theirs] = versions.map((table) => only(table, part));
    if (same(base, mine) || same(mine, theirs)) return theirs;
    return same(base, theirs) ? mine : settle({ path, keys: part, mine, theirs });
  });
  const entries = parts.flatMap(Object.entries);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function mergeLists(path, versions, settle) {
  const [base, mine, theirs] = versions.map((list) => list ?? []);
  const [own, other] = [mine, theirs].map((list) => ({ list, from: originsOf(base, list, path) }));
  const keepsOrder = ({ from }) => from.join() === [...base.keys()].join();
  // Two new chains of repeaters make no third one.
  if (path === "repeaters" && !keepsOrder(own) && !keepsOrder(other)) {
    return settle({ path, mine, theirs });
  }
  const kept = base.map((item, n) => {
    const [first, second] = [own, other].map(({ list, from }) => list[from.indexOf(n)]);
    return mergeValues(`${path}[${n}]`, [item, first, second], settle);
  });
  const [leading, following] = keepsOrder(other) ? [own, other] : [other, own];
  const merged = leading.list.map((item, n) =>
    leading.from[n] < 0 ? item : kept[leading.from[n]],
  );
  for (const [n, item] of kept.entries()) {
    if (item && !leading.from.includes(n)) merged.splice(n, 0, item); // removed, but also changed
  }
  const isAddedByBoth = (item) => leading.list.some((x, n) => leading.from[n] < 0 && same(x, item));
  const added = following.list.filter((item, n) => following.from[n] < 0 && !isAddedByBoth(item));
  return [...merged, ...added].filter(Boolean);
}

/** Returns for each item of a list the number of the earlier item that it is, or −1 if it is new. */
function originsOf(before, after, path) {
  const besidesPlace = (item) =>
    only(
      item,
      Object.keys(item).filter((k) => !PLACE.includes(k)),
    );
  const written = (table) => JSON.stringify(Object.entries(table).sort());
  // Items have no ids, so they are known by these marks, the surest first.
  const marks = [
    written,
    (item) => written(only(item, ["kind", ...PLACE])),
    (item) => item.label ?? item.name,
    (item) => written(besidesPlace(item)),
    (item, n) => path === "repeaters" && before.length === after.length && `${item.kind} ${n}`,
  ];
  const origins = after.map(() => -1);
  for (const markOf of marks) {
    const taken = new Set(origins);
    const free = [...before.keys()].filter((n) => !taken.has(n));
    const byMark = Map.groupBy(free, (n) => markOf(before[n], n));
    after.forEach((item, n) => {
      const mark = origins[n] < 0 && markOf(item, n);
      if (mark) origins[n] = byMark.get(mark)?.shift() ?? -1;
    });
  }
  return origins;
}
