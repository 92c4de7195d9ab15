// What stands on the profile: masts, obstacles, rings, reflections and the worst point.

import { svg } from "../core/dom.js";
import { spoken } from "../core/fields.js";
import { valueAt } from "../core/paths.js";
import { fresnel, height } from "../core/units.js";
import { siteLabel } from "../hop/link.js";

const LETTER_PX = 6.4;
const RING_PX = 15; // added to a ring's size, which is too small to see

/** Draws a leg's marks. `found` is the same leg in the analysis. One worst point is labeled in all. */
export function drawMarks(frame, leg, found, link, isTightest) {
  const [start, end] = [0, -1].map((n) => frame.point(leg.distance_km.at(n), leg.ray_m.at(n)));
  const through = (name, marks) => {
    const corners = marks.map((mark) => frame.point(mark.distance_km, mark.head_m));
    return svg("path", { class: name, d: `M${[start, ...corners, end].join("L")}` });
  };
  const crests = leg.marks.filter(({ kind }) => kind === "crest");
  const drawn = leg.marks.map((mark) => {
    const at = {
      x: frame.x(mark.distance_km),
      foot: frame.y(mark.foot_m),
      head: frame.y(mark.head_m),
    };
    const described = mark.field && valueAt(link, mark.field);
    switch (mark.kind) {
      case "site":
        return mast(frame, at, mark, described?.name);
      case "worst":
        return isTightest && worstPoint(frame, at, leg, found);
      case "reflection":
        return [
          through("reflected", [mark]),
          svg("circle", { class: "mirror", cx: at.x, cy: at.foot, r: 4 }),
        ];
      case "obstacle":
        return post(frame, "obstacle", at, shortened(described?.label ?? "", 18));
      case "director":
        return post(frame, "ring", { ...at, foot: at.foot + RING_PX, head: at.head - RING_PX }, "");
      case "crest":
        return null;
      default: {
        const label = spoken(described?.kind ?? ""); // a repeater at which no leg ends
        return post(frame, "ring", { ...at, head: at.head - RING_PX / 2 }, label);
      }
    }
  });
  // The masts keep their place in the tree, and so a dragging finger keeps its hold.
  const isMast = (n) => leg.marks[n].kind === "site";
  const masts = drawn.filter((_, n) => isMast(n));
  const others = drawn.filter((_, n) => !isMast(n));
  return [svg("g", {}, crests.length > 0 && through("over-crests", crests), others), masts];
}

const upright = ({ x, foot, head }) => svg("path", { d: `M${x},${foot}V${head}` });

function post(frame, name, at, label) {
  const [shift, anchor] = at.x < frame.right - 140 ? [7, "start"] : [-7, "end"];
  const text = svg("text", { x: at.x + shift, y: at.head + 4, "text-anchor": anchor }, label);
  return svg("g", { class: name }, upright(at), text);
}

function mast(frame, at, { field, foot_m, head_m }, name) {
  const { x, head } = at;
  const letters = Math.floor((frame.right - frame.left) / 3.2 / LETTER_PX);
  // The ends are named along the top, where no hill can be in the way.
  const corner = (shift, anchor) => ({ x: x + shift, y: frame.top + 12, "text-anchor": anchor });
  const place = { a: corner(-4, "start"), b: corner(8, "end") }[field];
  const label = svg(
    "text",
    place ?? { x, y: head - 16, "text-anchor": "middle" },
    place &&
      svg(
        "tspan",
        { class: "name" },
        `\u2068${shortened(name ?? `Site ${siteLabel(field)}`, letters)}\u2069 · `,
      ),
    height(head_m - foot_m),
  );
  const handle = svg(
    "g",
    { class: "handle", "data-site": field, transform: `translate(${x},${head})` },
    svg("title", {}, "Drag to change the height"),
    svg("circle", { class: "reach", r: 20 }),
    svg("circle", { r: 10 }),
    svg("text", { y: 4, "text-anchor": "middle" }, siteLabel(field)),
  );
  return svg("g", { class: "mast" }, upright(at), label, handle);
}

function worstPoint(frame, at, leg, { verdict, clearance: { worst } }) {
  const text = `${height(worst.clearance_m)} · ${fresnel(worst.fresnel_ratio)}`;
  const width = text.length * LETTER_PX + 14;
  const [from, to] = [0, -1].map((n) => frame.x(leg.distance_km.at(n)));
  const clearOfMasts = Math.min(Math.max(at.x, from + width / 2 + 22), to - width / 2 - 22);
  const x = Math.min(Math.max(clearOfMasts, frame.x(0) + width / 2), frame.right - width / 2);
  const beneath = leg.distance_km.flatMap((km, n) =>
    Math.abs(frame.x(km) - x) <= width / 2 ? [leg.ray_m[n], leg.top_m[n] ?? frame.low] : [],
  );
  const y = Math.max(
    Math.min(at.foot, at.head, frame.y(Math.max(...beneath))) - 30,
    frame.top + 20,
  );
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
