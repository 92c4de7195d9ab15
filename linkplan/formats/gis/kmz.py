"""An analysis as a scene for Google Earth and other globes."""

from collections.abc import Iterable, Iterator

from linkplan.core.arrays import floats
from linkplan.core.wording import k_text
from linkplan.documents.results.analysis import Analysis, LegResult
from linkplan.documents.results.hardware import RepeaterResult
from linkplan.formats.gis import layers
from linkplan.formats.gis.kml import Placemark, Shape, Style, kmz
from linkplan.formats.gis.solids import LegSpace, reflector_face

# Bright enough to stand out against aerial pictures.
COLORS = {"clear": "2ecc40", "marginal": "ffb000", "obstructed": "ff2a2a", "unknown": "9b8cff"}
_MAST = Style("ffffff", line_width=3, label_scale=1)
_HARDWARE = Style("00d5ff", line_width=1, fill_opacity=0.8)
_REFLECTION = Style("00d5ff", label_scale=0)


def write_kmz(analysis: Analysis, notes: Iterable[str] = ()) -> bytes:
    """Return the link at its true altitude, each leg in the color of its verdict.

    ``notes`` are the paragraphs that describe it: its summary and warnings.
    """
    legs = LegSpace.all_of(analysis)
    notes = [
        *notes,
        "Altitudes are those of the analysis. This viewer's own terrain may differ from it.",
    ]
    folders = {
        "Ray": [_ray(analysis, leg, notes) for leg in legs],
        "First Fresnel zone": [_zone(analysis, leg) for leg in legs],
        "Masts": [_end(site) for site in layers.sites(analysis)],
        "Repeaters": [mark for each in analysis.repeaters for mark in _repeater(each, legs[0])],
        "Directors": list(_directors(analysis, legs)),
        "Obstructions": [mark for leg in legs for mark in _stretches(analysis, leg)],
        "Crests": [_crest(analysis, spot) for spot in layers.crests(analysis)],
        "Worst points": [_worst_point(spot) for spot in layers.worst_points(analysis)],
        "Reflection points": [_reflection(spot) for spot in layers.reflection_points(analysis)],
    }
    return kmz(analysis.name or "Radio link", notes, folders)


def _ray(analysis: Analysis, space: LegSpace, notes: list[str]) -> Placemark:
    leg = space.leg
    facts = (
        f"{leg.length_km:.2f} km, {analysis.frequency_ghz:g} GHz, k = {k_text(analysis.k_factor)}"
    )
    style = Style(COLORS[leg.verdict], line_width=3)
    name = f"{_ends_of(analysis, leg)}: {leg.verdict}"
    return Placemark(name, style, [space.ray_line()], [facts, *notes])


def _zone(analysis: Analysis, space: LegSpace) -> Placemark:
    leg, ray = space.leg, space.ray
    note = f"{ray.radius_m(ray.length_m / 2):.1f} m in radius at most, at {ray.frequency_ghz:g} GHz"
    style = Style(COLORS[leg.verdict], fill_opacity=0.25)
    return Placemark(f"Zone from {_ends_of(analysis, leg)}", style, space.fresnel_zone(), [note])


def _ends_of(analysis: Analysis, leg: LegResult) -> str:
    names = {"a": analysis.a.name or "a", "b": analysis.b.name or "b"}
    for number, repeater in enumerate(analysis.repeaters):
        names[f"repeaters[{number}]"] = repeater.name or f"R{number + 1}"
    return f"{names[leg.start]} to {names[leg.end]}"


def _end(site: layers.SiteSpot) -> Placemark:
    notes = [f"Azimuth {site.azimuth_deg:.2f}° true, tilt {site.tilt_deg:+.2f}°"]
    if site.required_agl_m is not None:
        notes.append(f"The clearance rules need {site.required_agl_m:.2f} m above the ground")
    return _mast(site.name or site.end, site, site.ground_m, site.antenna_agl_m, notes)


def _mast(
    name: str, spot: layers.Spot, ground_m: float, agl_m: float, notes: list[str]
) -> Placemark:
    top_m = ground_m + agl_m
    pole = Shape("LineString", floats([[spot.lon, spot.lat, z] for z in (ground_m, top_m)]))
    heights = f"Ground {ground_m:.1f} m + mast {agl_m:.1f} m = {top_m:.1f} m above sea level"
    return Placemark(name, _MAST, [_pin(spot, top_m), pole], [heights, *notes])


def _repeater(repeater: RepeaterResult, first_leg: LegSpace) -> Iterator[Placemark]:
    kind, spot = repeater.kind.replace("_", " ").capitalize(), layers.Spot(**vars(repeater))
    name, shapes = repeater.name or kind, []
    if repeater.kind == "flat_reflector":
        shapes = [reflector_face(repeater)]
        note = (
            f"{repeater.face_width_m:g} m wide and {repeater.face_height_m:g} m high, facing"
            f" {repeater.face_azimuth_deg:.2f}° true, tilt {repeater.face_tilt_deg:+.2f}°"
        )
    elif repeater.kind == "ring_segment":
        shapes = first_leg.ring_segments(repeater)
        note = f"{len(repeater.segments)} of {repeater.segments[0].length_m:.1f} m in length"
    else:
        note = f"facing {repeater.a_azimuth_deg:.2f}° and {repeater.b_azimuth_deg:.2f}° true"
    yield _mast(name, spot, repeater.ground_m, repeater.agl_m, [f"{kind}: {note}"])
    yield Placemark(f"{name}: face", _HARDWARE, shapes, [f"{kind}: {note}"])


def _directors(analysis: Analysis, legs: list[LegSpace]) -> Iterator[Placemark]:
    for name, end, space in (("a", analysis.a, legs[0]), ("b", analysis.b, legs[-1])):
        if ring := end.director:
            along_m = ring.distance_m if name == "a" else space.ray.length_m - ring.distance_m
            notes = [
                f"A {ring.kind} ring, {ring.distance_m:g} m from the antenna",
                f"Radii {ring.inner_radius_m:.2f} m and {ring.outer_radius_m:.2f} m",
                f"Center {ring.center_amsl_m:.1f} m above sea level",
            ]
            yield Placemark(f"Director at {name}", _HARDWARE, space.director(ring, along_m), notes)


def _stretches(analysis: Analysis, space: LegSpace) -> Iterator[Placemark]:
    notes = ["The ground, with what stands on it and any terrain margin"]
    for name, ratio, style in (
        ("In the first Fresnel zone", 1, Style(COLORS["marginal"], 3, fill_opacity=0.3)),
        ("Blocks the ray", 0, Style(COLORS["obstructed"], 6, fill_opacity=0.5)),
    ):
        yield Placemark(name, style, space.intrusions(ratio), notes)
    for gap in analysis.terrain.gaps:
        start_m, end_m = (1000 * (km - space.start_km) for km in (gap.start_km, gap.end_km))
        if 0 < (start_m + end_m) / 2 < space.ray.length_m:
            name = "Bridged void in the terrain" if gap.bridged else "No terrain"
            note = f"No measured ground from {gap.start_km:.2f} to {gap.end_km:.2f} km"
            style = Style(COLORS["unknown"], 6, fill_opacity=0.3)
            curtain = space.ray_line(start_m, end_m)._replace(extruded=True)
            yield Placemark(name, style, [curtain], [note])


def _crest(analysis: Analysis, spot: layers.CrestSpot) -> Placemark:
    notes = [
        f"Crest {spot.top_amsl_m:.1f} m above sea level",
        f"ν = {spot.nu:.2f}; as a knife edge it loses {spot.loss_db:.1f} dB",
    ]
    style = Style(COLORS[analysis.legs[spot.leg - 1].verdict], label_scale=0)
    name = f"Crest at {spot.distance_km:.2f} km"
    return Placemark(name, style, [_pin(spot, spot.top_amsl_m)], notes)


def _worst_point(spot: layers.WorstSpot) -> Placemark:
    name = f"Clearance {spot.clearance_m:.1f} m, {spot.fresnel_ratio:.2f} F1"
    notes = [f"{spot.distance_km:.2f} km from a, {spot.top_amsl_m:.1f} m above sea level"]
    return Placemark(name, Style(COLORS[spot.verdict]), [_pin(spot, spot.top_amsl_m)], notes)


def _reflection(spot: layers.ReflectionSpot) -> Placemark:
    name = f"Reflection at {spot.distance_km:.2f} km"
    notes = [f"It could fade the signal by {spot.null_depth_db:.1f} dB"]
    return Placemark(name, _REFLECTION, [_pin(spot, spot.surface_amsl_m)], notes)


def _pin(spot: layers.Spot, amsl_m: float) -> Shape:
    return Shape("Point", floats([[spot.lon, spot.lat, amsl_m]]))
