"""Repeaters and directors, with the dimensions to build them by."""

from linkplan.core.units import figure
from linkplan.core.wording import spoken
from linkplan.documents.inputs.hardware import BackToBack, Repeater, RingSegment
from linkplan.documents.inputs.materials import Dielectric, Layers, Material, WireGrid
from linkplan.documents.results.hardware import (
    BackToBackResult,
    DirectorResult,
    FlatReflectorResult,
    RepeaterResult,
    RingSegmentResult,
)
from linkplan.documents.results.outline import Block, columns, note, present, table
from linkplan.reports.content.ends import antenna_text, named, sexagesimal
from linkplan.reports.content.names import air
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.layout import position

_KINDS = {"back_to_back": "Back-to-back antennas"}


def repeaters(subject: Subject) -> list[Block]:
    blocks, found = [], subject.analysis.repeaters
    labels = ["A", *(f"R{number + 1}" for number in range(len(found))), "B"]
    for n, (planned, built) in enumerate(zip(subject.link.repeaters, found, strict=True), start=1):
        facts = _place(subject, built)
        if isinstance(built, RingSegmentResult):
            facts |= _ring_segment(subject, planned, built)
        else:
            facts |= _turn(subject, planned, built, (labels[n - 1], labels[n + 1]))
        heading = [_KINDS.get(built.kind) or spoken(built.kind), named(labels[n], built.name)]
        blocks += present(columns(heading, facts, align="left"))
        if isinstance(built, RingSegmentResult):
            blocks += _segments(subject, built)
    return blocks


def directors(subject: Subject) -> list[Block]:
    ends = {"At A": subject.analysis.a, "At B": subject.analysis.b}
    rings = {
        name: _director(subject, end.director, end.director_gain_db)
        for name, end in ends.items()
        if end.director
    }
    if not rings:
        return []
    return present(
        columns(["Ring director", *rings], *rings.values(), align="left"),
        subject.picture("director", "The antenna's pattern with the ring and without it."),
    )


def _place(subject: Subject, built: RepeaterResult) -> dict[str, str]:
    return {
        "Position": position(built.lat, built.lon),
        "In minutes and seconds": sexagesimal(built.lat, built.lon),
        "From A, along the path": subject.km(built.distance_km, 2),
        "Ground above sea level": subject.m(built.ground_m),
        "Center above ground": subject.m(built.agl_m),
    }


def _turn(
    subject: Subject,
    planned: Repeater,
    built: FlatReflectorResult | BackToBackResult,
    neighbors: tuple[str, str],
) -> dict[str, str]:
    m, (before, after) = subject.m, neighbors
    facts = {}
    if isinstance(built, FlatReflectorResult):
        lean = ", top edge forward" if built.face_tilt_deg < 0 else ", top edge back"
        facts = {
            "Face": f"{m.brief(built.face_width_m)} wide, {m.brief(built.face_height_m)} high",
            "Effective area": subject.lengths.m2(built.effective_area_m2),
            "Angle between the legs": figure(built.included_angle_deg, "°", 2),
            "True azimuth of the face": figure(built.face_azimuth_deg, "°", 2),
            "Tilt of the face": figure(built.face_tilt_deg, "°", 2) + lean,
        }
    elif isinstance(planned, BackToBack):
        facts = {
            "Each antenna": antenna_text(subject, planned.antenna),
            "Gain of each": figure(built.gain_dbi, " dBi"),
            "Feeder loss": figure(planned.feeder_loss_db, " dB"),
        }
    return facts | {
        f"True azimuth toward {before}": figure(built.a_azimuth_deg, "°", 2),
        f"Tilt toward {before}": figure(built.a_tilt_deg, "°", 2),
        f"True azimuth toward {after}": figure(built.b_azimuth_deg, "°", 2),
        f"Tilt toward {after}": figure(built.b_tilt_deg, "°", 2),
        "Far-field gain": figure(built.far_field_gain_db, " dB"),
    }


def _ring_segment(subject: Subject, planned: Repeater, built: RingSegmentResult) -> dict[str, str]:
    assert isinstance(planned, RingSegment)
    worst = f"{built.worst_gain_db:.1f} dB, {air(built.worst_k_factor)}"
    return {
        "Material": _material(subject, planned.material),
        "Gain over the bare hill": figure(built.gain_db, " dB"),
        "Gain if tuned on site": figure(built.in_phase_gain_db, " dB"),
        "Worst gain": f"{worst} with a height error of {subject.m.brief(planned.height_error_m)}",
    }


def _material(subject: Subject, material: Material) -> str:
    def size(meters: float) -> str:
        return subject.lengths.mm(1000 * meters, 3)

    match material:
        case WireGrid():
            return f"Wires {size(2 * material.wire_radius_m)} thick, {size(material.pitch_m)} apart"
        case Dielectric():
            thick = f"{size(material.thickness_m)} thick" if material.thickness_m else ""
            return f"Dielectric of permittivity {material.eps_r:g}, {thick or 'phase-reversing'}"
        case Layers():
            layers = (f"{size(x.thickness_m)} of permittivity {x.eps_r:g}" for x in material.layers)
            return f"Layers: {'; '.join(layers)}"
    return "Sheet metal" if material.kind == "opaque" else "An ideal phase-reversing plate"


def _segments(subject: Subject, built: RingSegmentResult) -> list[Block]:
    m = subject.m
    rows = [
        [
            str(number),
            *(
                m(size, 3)
                for size in (each.lower_edge_agl_m, each.width_m, each.length_m, each.sag_m)
            ),
            m(each.arc_radius_m) or "Straight",
        ]
        for number, each in enumerate(built.segments, start=1)
    ]
    return present(
        table(["Segment", "Lower edge", "Width", "Length", "Sag", "Arc radius"], rows),
        note("Lower edges are above ground, at mid-length. The length runs across the path."),
        subject.picture("segments", "The beam that the segments send to the far antenna."),
    )


def _director(subject: Subject, ring: DirectorResult, counted_db: float | None) -> dict[str, str]:
    m, useful = subject.m, "None"
    if ring.nearest_useful_m is not None:
        useful = f"{m(ring.nearest_useful_m, 0)} to {m(ring.farthest_useful_m, 0)}"
    return {
        "Material": spoken(ring.kind),
        "Position": position(ring.lat, ring.lon),
        "From the antenna": m(ring.distance_m),
        "Useful distances": useful,
        "Center above ground": m(ring.center_agl_m),
        "Center above sea level": m(ring.center_amsl_m),
        "Rim above ground and clutter": m(ring.ground_clearance_m),
        "Inner radius": m(ring.inner_radius_m, 3),
        "Outer radius": m(ring.outer_radius_m, 3),
        "Thickness": subject.lengths.mm(ring.thickness_m and 1000 * ring.thickness_m, 2),
        "Gain in the open": figure(ring.gain_db, " dB"),
        "Gain counted in the budget": figure(counted_db or 0, " dB"),
        "Least gain as the air changes": figure(ring.worst_gain_db, " dB"),
        "Sideways error that costs 1 dB": m(ring.sideways_tolerance_m, 2),
        "Lengthwise error that costs 1 dB": m(ring.along_tolerance_m),
    }
