// A build sheet's drawing, which the service has laid out.

import { h, svg } from "../core/dom.js";

export function sketch({ caption, views }) {
  const note = h("figcaption", { class: "hint" }, caption);
  return h("figure", { class: "sketch" }, views.map(view), note);
}

function view({ title, width, height, lines, letterings }) {
  const lettering = ({ x, y, text, is_upright: isUpright }) =>
    svg("text", { x, y, transform: isUpright && `rotate(-90 ${x} ${y})` }, text);
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    lines.map(line),
    svg("text", { x: width / 2, y: 8, class: "title" }, title),
    letterings.map(lettering),
  );
}

function line({ role, points, radii }) {
  const [[cx, cy]] = points;
  if (radii) return svg("ellipse", { "data-role": role, cx, cy, rx: radii[0], ry: radii[1] });
  const tag = ["part", "metal", "opening"].includes(role) ? "polygon" : "polyline";
  return svg(tag, { "data-role": role, points: points.join(" ") });
}
