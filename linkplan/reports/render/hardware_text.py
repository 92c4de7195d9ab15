"""Directors and repeaters for the terminal, with what it takes to build them."""

from linkplan.core.units import figure
from linkplan.core.wording import k_text, spoken
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.hardware import (
    DirectorResult,
    FlatReflectorResult,
    RepeaterResult,
    RingSegmentResult,
)
from linkplan.reports.render.layout import Rows, columns, position, table
from linkplan.reports.render.plate_text import plate_facts, plates_of


def hardware_blocks(analysis: Analysis) -> list[str]:
    """Return a table each for zone plates and directors, and one or two for each repeater."""
    ends = {"a": analysis.a, "b": analysis.b}
    rings = {name: _director(end.director) for name, end in ends.items() if end.director}
    plates = {name: plate_facts(plate) for name, plate in plates_of(analysis).items()}
    at_ends = {"Zone plate": plates, "Ring director": rings}
    blocks = [columns([title, *each], *each.values()) for title, each in at_ends.items() if each]
    labels = ["a", *(f"R{number + 1}" for number in range(len(analysis.repeaters))), "b"]
    for n, repeater in enumerate(analysis.repeaters, start=1):
        name = f"{labels[n]}: {repeater.name}" if repeater.name else labels[n]
        heading = [spoken(repeater.kind), name]
        blocks.append(columns(heading, _repeater(repeater, labels[n - 1], labels[n + 1])))
        if isinstance(repeater, RingSegmentResult):
            blocks.append(_segments(repeater))
    return blocks


def _director(ring: DirectorResult) -> dict[str, str]:
    useful = f"{figure(ring.nearest_useful_m, '', 0)} to {figure(ring.farthest_useful_m, ' m', 0)}"
    return {
        "Kind": ring.kind,
        "Position": position(ring.lat, ring.lon),
        "From the antenna": figure(ring.distance_m, " m", 0),
        "Useful distances": useful if ring.nearest_useful_m else "none",
        "Center above ground": figure(ring.center_agl_m, " m"),
        "Rim above ground and clutter": figure(ring.ground_clearance_m, " m"),
        "Radii": f"{ring.inner_radius_m:.2f} to {ring.outer_radius_m:.2f} m",
        "Thickness": figure(ring.thickness_m and ring.thickness_m * 1000, " mm"),
        "Gain": figure(ring.gain_db, " dB"),
        "Least gain over the range of k": figure(ring.worst_gain_db, " dB"),
        "Sideways error that costs 1 dB": figure(ring.sideways_tolerance_m, " m", 2),
    }


def _repeater(repeater: RepeaterResult, before: str, after: str) -> dict[str, str]:
    facts = {
        "Position": position(repeater.lat, repeater.lon),
        "From a": figure(repeater.distance_km, " km", 2),
        "Ground above sea level": figure(repeater.ground_m, " m"),
        "Center above ground": figure(repeater.agl_m, " m"),
    }
    if isinstance(repeater, RingSegmentResult):
        return facts | {
            "Gain over the bare hill": figure(repeater.gain_db, " dB"),
            "Gain if tuned on site": figure(repeater.in_phase_gain_db, " dB"),
            f"Worst gain (k = {k_text(repeater.worst_k_factor)})": figure(
                repeater.worst_gain_db, " dB"
            ),
        }
    if isinstance(repeater, FlatReflectorResult):
        return facts | {
            "Face": f"{repeater.face_width_m:g} x {repeater.face_height_m:g} m",
            "Included angle": figure(repeater.included_angle_deg, "°", 2),
            "Effective area": figure(repeater.effective_area_m2, " m²"),
            "True azimuth of the face": figure(repeater.face_azimuth_deg, "°", 2),
            "Tilt of the face": figure(repeater.face_tilt_deg, "°", 2),
        }
    return facts | {
        "Each antenna": figure(repeater.gain_dbi, " dBi"),
        f"True azimuth toward {before}": figure(repeater.a_azimuth_deg, "°", 2),
        f"Tilt toward {before}": figure(repeater.a_tilt_deg, "°", 2),
        f"True azimuth toward {after}": figure(repeater.b_azimuth_deg, "°", 2),
        f"Tilt toward {after}": figure(repeater.b_tilt_deg, "°", 2),
    }


def _segments(repeater: RingSegmentResult) -> str:
    rows: Rows = [
        [
            str(number),
            *(figure(m, " m", 3) for m in (s.lower_edge_agl_m, s.width_m, s.length_m, s.sag_m)),
        ]
        for number, s in enumerate(repeater.segments, start=1)
    ]
    return table(["Segments", "lower edge", "width", "length", "sag"], rows)
