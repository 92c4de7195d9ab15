// The spot on the profile that is pointed at, here or on the map.

import { fill, h, svg } from "../core/dom.js";
import { state } from "../core/state.js";
import { distance, height } from "../core/units.js";
import { spotAt } from "../hop/spots.js";

export class Probe {
  line = svg("g", { class: "probe" });
  readout = h("dl", { class: "readout", "aria-live": "polite" });

  draw(frame) {
    const km = state.probeKm;
    if (km === null || !frame) return [this.line, this.readout].map((part) => fill(part));
    const { legs } = state.drawing;
    const [spot, leg] = [spotAt(legs, km), legs.findLastIndex((each) => each.distance_km[0] < km)];
    const [x, isKnown] = [frame.x(km), spot.top_m !== null];
    const dot = (meters) => svg("circle", { cx: x, cy: frame.y(meters), r: 3.5 });
    const hair = svg("path", { d: `M${x},${frame.top}V${frame.bottom}` });
    fill(this.line, hair, dot(spot.ray_m), isKnown && dot(spot.top_m));

    const rows = {
      "From A": distance(km),
      ...(leg > 0 && { [`On leg ${leg + 1}`]: distance(km - legs[leg].distance_km[0]) }),
      Ground: isKnown ? height(spot.ground_m - spot.bulge_m) : "unknown",
      ...(spot.top_m > spot.ground_m && { Clutter: height(spot.top_m - spot.ground_m) }),
      Clearance: height(spot.clearance_m),
      "Fresnel radius": height(spot.fresnel_radius_m),
    };
    this.readout.style.left = `${x}px`;
    this.readout.classList.toggle("leftward", x > frame.width / 2);
    const pairs = Object.entries(rows).map(([term, text]) => [
      h("dt", {}, term),
      h("dd", {}, text),
    ]);
    return fill(this.readout, pairs);
  }
}
