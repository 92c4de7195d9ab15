// How the antennas, directors and repeaters are to be mounted and aimed.

import { decibels, height, quantity, roundedUp } from "../core/units.js";
import { siteLabel } from "../hop/link.js";
import { across, table } from "./table.js";

const angle = (degrees) => quantity(degrees, "°", 2);
const fine = (meters) => quantity(meters, "m", 2);

export function installation({ a, b, repeaters }) {
  const [end, ring] = [across(a, b), across(a.director, b.director)];
  return [
    table(
      ["", "A", "B"],
      [
        end("Ground above sea", "ground_m", height),
        end("Antenna above ground", "antenna_agl_m", height),
        end("Antenna above sea", "antenna_amsl_m", height),
        end("Lowest that clears", "required_agl_m", (meters) => height(roundedUp(meters))),
        end("True azimuth", "azimuth_deg", angle),
        end("Magnetic azimuth", "magnetic_azimuth_deg", (degrees) => quantity(degrees, "°")),
        end(`Declination, ${a.declination_date}`, "declination_deg", (degrees) =>
          quantity(degrees, "°"),
        ),
        end("Tilt", "tilt_deg", angle),
        end("Tilt to the crest", "horizon_tilt_deg", angle),
        end("Level when aligned", "rx_level_dbm", (dbm) => quantity(dbm, "dBm")),
      ],
    ),
    (a.director || b.director) &&
      table(
        ["Ring director", "A", "B"],
        [
          ring("Center above ground", "center_agl_m", height),
          ring("Inner radius", "inner_radius_m", fine),
          ring("Outer radius", "outer_radius_m", fine),
          end("Gain counted", "director_gain_db", decibels),
        ],
      ),
    repeaters.map(repeaterTable),
  ];
}

function repeaterTable(repeater, number, all) {
  const labels = ["A", ...all.map((_, n) => siteLabel(`repeaters[${n}]`)), "B"];
  const [before, own, after] = labels.slice(number);
  const row = across(repeater);
  const segments = (repeater.segments ?? []).map((each, n) => [
    `Segment ${n + 1}`,
    `${fine(each.width_m)} × ${height(each.length_m)}, ${fine(each.lower_edge_agl_m)} up`,
  ]);
  return table(
    [`Repeater ${own}`, ""],
    [
      row("Ground above sea", "ground_m", height),
      row("Center above ground", "agl_m", height),
      row(`True azimuth toward ${before}`, "a_azimuth_deg", angle),
      row(`Tilt toward ${before}`, "a_tilt_deg", angle),
      row(`True azimuth toward ${after}`, "b_azimuth_deg", angle),
      row(`Tilt toward ${after}`, "b_tilt_deg", angle),
      row("Azimuth of the face", "face_azimuth_deg", angle),
      row("Tilt of the face", "face_tilt_deg", angle),
      row("Gain over the bare hill", "gain_db", decibels),
      ...segments,
    ],
  );
}
