// What stands on the profile: masts, obstacles, rings, reflections and the worst point.

import { svg } from "../core/dom.js";
import { spoken } from "../core/fields.js";
import { valueAt } from "../core/paths.js";
import { fresnel, height } from "../core/units.js";
import { siteLabel } from "../hop/link.js";
import { tightestLeg } from "../hop/spots.js";
import { Labels, LETTER_PX } from "./labels.js";

const RING_PX = 15; // added to a ring's size, which is too small to see
const HANDLE_PX = 10;

/** Draws the marks of all the legs. The labels that matter most get their places first. */
export function drawMarks(frame, { legs, analysis }, link) {
  const labels = new Labels(frame);
  const all = legs.flatMap((leg, n) =>
    leg.marks.map((mark) => ({
      ...mark,
      x: frame.x(mark.distance_km),
      foot: frame.y(mark.foot_m),
      head: frame.y(mark.head_m),
      leg,
      found: analysis.legs[n],
      described: mark.field && valueAt(link, mark.field),
    })),
  );
  const ofKind = (kind) => all.filter((mark) => mark.kind === kind);
  const sites = ofKind("site");
  for (const { x, head } of sites) {
    labels.take(x - HANDLE_PX, head - HANDLE_PX, 2 * HANDLE_PX, 2 * HANDLE_PX);
  }
  const isEnd = ({ field }) => ["a", "b"].includes(field);
  const masts = sites.toSorted((one, other) => isEnd(other) - isEnd(one));
  const drawnMasts = new Map(masts.map((mark) => [mark, mast(labels, mark)]));
  const worst = ofKind("worst").find(({ found }) => found === tightestLeg(analysis.legs));
  const tightest = worst && worstPoint(labels, worst);
  for (const { x, head, foot } of ofKind("obstacle")) labels.take(x - 2, head, 4, foot - head);
  const through = (name, leg, marks) => {
    const [start, end] = [0, -1].map((n) => frame.point(leg.distance_km.at(n), leg.ray_m.at(n)));
    const corners = marks.map((mark) => frame.point(mark.distance_km, mark.head_m));
    return svg("path", { class: name, d: `M${[start, ...corners, end].join("L")}` });
  };
  const crestsOf = (leg) => leg.marks.filter(({ kind }) => kind === "crest");
  const others = [
    legs.map((leg) => crestsOf(leg).length > 0 && through("over-crests", leg, crestsOf(leg))),
    ofKind("reflection").map((at) => [
      through("reflected", at.leg, [at]),
      svg("circle", { class: "mirror", cx: at.x, cy: at.foot, r: 4 }),
    ]),
    ofKind("director").map((at) =>
      post(labels, "ring", { ...at, foot: at.foot + RING_PX, head: at.head - RING_PX }, ""),
    ),
    ofKind("ring_segment").map((at) =>
      post(labels, "ring", { ...at, head: at.head - RING_PX / 2 }, spoken(at.described.kind)),
    ),
    ofKind("obstacle").map((at) =>
      post(labels, "obstacle", at, shortened(at.described.label ?? "", 18)),
    ),
    legs.flatMap((leg) => leg.survey).map((mark) => surveyMark(labels, mark)),
    tightest,
  ];
  // The masts keep their place in the tree, and so a dragging finger keeps its hold.
  return [svg("g", {}, others), sites.map((mark) => drawnMasts.get(mark))];
}

const upright = ({ x, foot, head }) => svg("path", { d: `M${x},${foot}V${head}` });

function post(labels, name, at, label) {
  const [shift, anchor] = at.x < labels.frame.right - 140 ? [7, "start"] : [-7, "end"];
  const text = svg("text", labels.text(label, at.x + shift, at.head + 4, anchor), label);
  return svg("g", { class: name }, upright(at), text);
}

/** Draws a bar over the stretch, at the measured top or at the highest one that passes. */
function surveyMark(labels, { kind, label, distance_km, start_km, end_km, top_m }) {
  const { frame } = labels;
  const [x, y] = [frame.x(distance_km), Math.min(frame.y(top_m), frame.bottom)];
  // Moved aside, a label would name another place. So one without room is left out.
  const words = shortened(label ?? "", 18);
  const width = words.length * LETTER_PX;
  const baseline = [y + 18, y - 9].find((at) => labels.isFree(x - width / 2, at - 10, width, 12));
  return svg(
    "g",
    { class: kind.replace("_", "-") },
    svg("path", { d: `M${frame.x(start_km)},${y}H${frame.x(end_km)}` }),
    svg("path", { class: "pin", d: `M${x},${y - 4.5}l4.5,4.5l-4.5,4.5l-4.5,-4.5z` }),
    baseline && svg("text", labels.text(words, x, baseline, "middle"), words),
  );
}

function mast(labels, at) {
  const [{ x, head, field, foot_m, head_m, described }, { frame }] = [at, labels];
  const letters = Math.floor((frame.right - frame.left) / 3.2 / LETTER_PX);
  // The ends are named along the top, where no hill can be in the way.
  const [shift, anchor] = { a: [-4, "start"], b: [8, "end"] }[field] ?? [];
  const name = shortened(described.name ?? `Site ${siteLabel(field)}`, letters);
  const [title, size] = [anchor ? `\u2068${name}\u2069 · ` : "", height(head_m - foot_m)];
  const place = anchor
    ? labels.text(title + size, x + shift, frame.top + 12, anchor)
    : labels.text(size, Math.min(x, frame.right - 10), head - 16, "middle");
  const label = svg("text", place, title && svg("tspan", { class: "name" }, title), size);
  const handle = svg(
    "g",
    { class: "handle", "data-site": field, transform: `translate(${x},${head})` },
    svg("title", {}, "Drag to change the height"),
    svg("circle", { class: "reach", r: 2 * HANDLE_PX }),
    svg("circle", { r: HANDLE_PX }),
    svg("text", { y: 4, "text-anchor": "middle" }, siteLabel(field)),
  );
  return svg("g", { class: "mast" }, upright(at), label, handle);
}

function worstPoint(labels, at) {
  const [{ frame }, { leg, found }] = [labels, at];
  const [{ verdict }, { worst }] = [found, found.clearance];
  const text = `${height(worst.clearance_m)} · ${fresnel(worst.fresnel_ratio)}`;
  const width = text.length * LETTER_PX + 14;
  const [from, to] = [0, -1].map((n) => frame.x(leg.distance_km.at(n)));
  const clearOfMasts = Math.min(Math.max(at.x, from + width / 2 + 22), to - width / 2 - 22);
  const x = Math.min(Math.max(clearOfMasts, frame.x(0) + width / 2), frame.right - width / 2);
  const beneath = leg.distance_km.flatMap((km, n) =>
    Math.abs(frame.x(km) - x) <= width / 2 ? [leg.ray_m[n], leg.top_m[n] ?? frame.low] : [],
  );
  const wanted = Math.max(
    Math.min(at.foot, at.head, frame.y(Math.max(...beneath))) - 30,
    frame.top + 20,
  );
  const y = labels.box(x - width / 2, wanted, width, 20);
  return svg(
    "g",
    { class: `worst ${verdict}` },
    svg("path", { class: "leader", d: `M${at.x},${Math.min(at.foot, at.head)}L${x},${y + 20}` }),
    upright(at),
    svg("circle", { cx: at.x, cy: at.foot, r: 3.5 }),
    svg("rect", { x: x - width / 2, y, width, height: 20, rx: 10 }),
    svg("text", { x, y: y + 14, "text-anchor": "middle" }, text),
  );
}

function shortened(text, count) {
  const letters = [...text];
  return letters.length > count ? `${letters.slice(0, count - 1).join("")}…` : text;
}
