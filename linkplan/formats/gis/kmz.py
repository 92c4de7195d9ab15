"""One link as a scene in three dimensions for Google Earth and other globes."""

import io
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from linkplan.core.wording import PLAIN, k_text, site_label, spoken
from linkplan.documents.results.analysis import Analysis, LegResult
from linkplan.documents.results.hardware import (
    FlatReflectorResult,
    RepeaterResult,
    RingSegmentResult,
)
from linkplan.formats.gis import kml, layers
from linkplan.formats.gis.kml import VERDICT_COLORS, Shape, Style
from linkplan.formats.gis.solids import LegSolids, reflector_face

_MAST = Style("ffffff", line_width=3, label_scale=1)
_HARDWARE = Style("00d5ff", line_width=1, fill_opacity=0.8)
_REFLECTION = Style("00d5ff", label_scale=0)


class _Placemark(NamedTuple):
    name: str
    style: Style
    shapes: list[Shape]
    #: Lines of plain text for its balloon.
    notes: list[str]


def write_kmz(analysis: Analysis, notes: Iterable[str] = ()) -> bytes:
    """Return the link at its true altitude, each leg in the color of its verdict.

    ``notes`` are the paragraphs that describe it: its summary and warnings.
    """
    legs = LegSolids.all_of(analysis)
    notes = [
        *notes,
        "Altitudes are those of the analysis. This viewer's own terrain may differ from it.",
    ]
    folders = {
        "Ray": [_ray(analysis, leg, notes) for leg in legs],
        "First Fresnel zone": [_fresnel_zone(analysis, leg) for leg in legs],
        "Masts": [_end(site) for site in layers.sites(analysis)],
        "Repeaters": [mark for each in analysis.repeaters for mark in _repeater(each, legs[0])],
        "Directors": list(_directors(analysis, legs)),
        "Obstructions": [mark for leg in legs for mark in _obstructions(analysis, leg)],
        "Crests": [_crest(analysis, point) for point in layers.crests(analysis)],
        "Worst points": [_worst_point(point) for point in layers.worst_points(analysis)],
        "Reflection points": [_reflection(point) for point in layers.reflection_points(analysis)],
    }
    content = _content(analysis.name or "Radio link", notes, folders)
    kml.write_document(content, file := io.BytesIO())
    return file.getvalue()


def _content(name: str, notes: list[str], folders: dict[str, list[_Placemark]]) -> Iterator[str]:
    """Yield the KML, without the placemarks and folders that have nothing to show."""
    yield kml.name_and_balloon(name, notes, "plain")
    yield f'<Style id="plain">{kml.BALLOON_STYLE}</Style>\n'
    styles = dict.fromkeys(mark.style for marks in folders.values() for mark in marks)
    ids = {style: f"style{number}" for number, style in enumerate(styles, start=1)}
    yield from (style.kml(style_id) for style, style_id in ids.items())
    for title, marks in folders.items():
        if shown := [mark for mark in marks if mark.shapes]:
            yield f"<Folder><name>{title}</name>"
            for mark in shown:
                start = kml.name_and_balloon(mark.name, mark.notes, ids[mark.style])
                yield f"<Placemark>{start}{kml.geometry(mark.shapes)}</Placemark>\n"
            yield "</Folder>"


def _ray(analysis: Analysis, solids: LegSolids, notes: list[str]) -> _Placemark:
    leg = solids.leg
    facts = (
        f"{leg.length_km:.2f} km, {analysis.frequency_ghz:g} GHz, k = {k_text(analysis.k_factor)}"
    )
    style = Style(VERDICT_COLORS[leg.verdict], line_width=3)
    name = f"{_ends_of(analysis, leg)}: {leg.verdict}"
    return _Placemark(name, style, [solids.ray_line()], [facts, *notes])


def _fresnel_zone(analysis: Analysis, solids: LegSolids) -> _Placemark:
    leg, ray = solids.leg, solids.ray
    note = f"{ray.radius_m(ray.length_m / 2):.1f} m in radius at most, at {ray.frequency_ghz:g} GHz"
    style = Style(VERDICT_COLORS[leg.verdict], fill_opacity=0.25)
    return _Placemark(f"Zone from {_ends_of(analysis, leg)}", style, solids.fresnel_zone(), [note])


def _ends_of(analysis: Analysis, leg: LegResult) -> str:
    sites: dict[str, str | None] = {"a": analysis.a.name, "b": analysis.b.name}
    sites |= {f"repeaters[{n}]": repeater.name for n, repeater in enumerate(analysis.repeaters)}
    return " to ".join(sites[field] or site_label(field) for field in (leg.start, leg.end))


def _end(site: layers.SiteFeature) -> _Placemark:
    notes = [f"Azimuth {site.azimuth_deg:.2f}° true, tilt {site.tilt_deg:+.2f}°"]
    if site.required_agl_m is not None:
        notes.append(f"The clearance rules need {site.required_agl_m:.2f} m above the ground")
    name = site.name or f"Site {site_label(site.end)}"
    return _mast(name, site, site.ground_m, site.antenna_agl_m, notes)


def _mast(
    name: str, point: layers.PointFeature, ground_m: float, agl_m: float, notes: list[str]
) -> _Placemark:
    top_m = ground_m + agl_m
    pole = Shape("LineString", [[point.lon, point.lat, z] for z in (ground_m, top_m)])
    heights = f"Ground {ground_m:.1f} m + mast {agl_m:.1f} m = {top_m:.1f} m above sea level"
    return _Placemark(name, _MAST, [_pin(point, top_m), pole], [heights, *notes])


def _repeater(repeater: RepeaterResult, first_leg: LegSolids) -> Iterator[_Placemark]:
    """Yield its mast, and its face if its kind has a solid."""
    kind, point = spoken(repeater.kind), layers.RepeaterFeature(**vars(repeater))
    name, note, shapes = repeater.name or kind, kind, []
    if isinstance(repeater, FlatReflectorResult):
        shapes = [reflector_face(repeater)]
        note += (
            f": {repeater.face_width_m:g} m wide and {repeater.face_height_m:g} m high, facing"
            f" {repeater.face_azimuth_deg:.2f}° true, tilt {repeater.face_tilt_deg:+.2f}°"
        )
    elif isinstance(repeater, RingSegmentResult):
        shapes = first_leg.ring_segments(repeater)
        note += f": {len(repeater.segments)} of {repeater.segments[0].length_m:.1f} m in length"
    elif point.a_azimuth_deg is not None and point.b_azimuth_deg is not None:
        note += f": facing {point.a_azimuth_deg:.2f}° and {point.b_azimuth_deg:.2f}° true"
    yield _mast(name, point, point.ground_m, point.agl_m, [note])
    yield _Placemark(f"{name}: face", _HARDWARE, shapes, [note])


def _directors(analysis: Analysis, legs: list[LegSolids]) -> Iterator[_Placemark]:
    for name, end, solids in (("a", analysis.a, legs[0]), ("b", analysis.b, legs[-1])):
        if ring := end.director:
            along_m = ring.distance_m if name == "a" else solids.ray.length_m - ring.distance_m
            notes = [
                f"A {ring.kind} ring, {ring.distance_m:g} m from the antenna",
                f"Radii {ring.inner_radius_m:.2f} m and {ring.outer_radius_m:.2f} m",
                f"Center {ring.center_amsl_m:.1f} m above sea level",
            ]
            shapes = solids.director(ring, along_m)
            yield _Placemark(f"Director at {PLAIN.site(name)}", _HARDWARE, shapes, notes)


def _obstructions(analysis: Analysis, solids: LegSolids) -> Iterator[_Placemark]:
    notes = ["The ground, with what stands on it and any terrain margin"]
    for name, ratio, style in (
        ("In the first Fresnel zone", 1, Style(VERDICT_COLORS["marginal"], 3, fill_opacity=0.3)),
        ("Blocks the ray", 0, Style(VERDICT_COLORS["obstructed"], 6, fill_opacity=0.5)),
    ):
        yield _Placemark(name, style, solids.intrusions(ratio), notes)
    for gap in analysis.terrain.gaps:
        start_m, end_m = (1000 * (km - solids.start_km) for km in (gap.start_km, gap.end_km))
        if 0 < (start_m + end_m) / 2 < solids.ray.length_m:
            name = "Bridged void in the terrain" if gap.bridged else "No terrain"
            note = f"No measured ground from {gap.start_km:.2f} to {gap.end_km:.2f} km"
            style = Style(VERDICT_COLORS["unknown"], 6, fill_opacity=0.3)
            curtain = solids.ray_line(start_m, end_m)._replace(extruded=True)
            yield _Placemark(name, style, [curtain], [note])


def _crest(analysis: Analysis, point: layers.CrestFeature) -> _Placemark:
    notes = [
        f"Crest {point.top_amsl_m:.1f} m above sea level",
        f"ν = {point.nu:.2f}; as a knife edge it loses {point.loss_db:.1f} dB",
    ]
    style = Style(VERDICT_COLORS[analysis.legs[point.leg - 1].verdict], label_scale=0)
    name = f"Crest at {point.distance_km:.2f} km"
    return _Placemark(name, style, [_pin(point, point.top_amsl_m)], notes)


def _worst_point(point: layers.WorstPointFeature) -> _Placemark:
    name = f"Clearance {point.clearance_m:.1f} m, {point.fresnel_ratio:.2f} F1"
    notes = [f"{point.distance_km:.2f} km from site A, {point.top_amsl_m:.1f} m above sea level"]
    return _Placemark(
        name, Style(VERDICT_COLORS[point.verdict]), [_pin(point, point.top_amsl_m)], notes
    )


def _reflection(point: layers.ReflectionFeature) -> _Placemark:
    name = f"Reflection at {point.distance_km:.2f} km"
    notes = [f"It could fade the signal by {point.null_depth_db:.1f} dB"]
    return _Placemark(name, _REFLECTION, [_pin(point, point.surface_amsl_m)], notes)


def _pin(point: layers.PointFeature, amsl_m: float) -> Shape:
    return Shape("Point", [[point.lon, point.lat, amsl_m]])
