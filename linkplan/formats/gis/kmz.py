"""One link as a scene in three dimensions for Google Earth and other globes.

The analysis draws a straight ray over an earth of radius kR. Over the true earth the same ray lies
below the straight-line mean of its ends' altitudes by that earth's bulge, d₁d₂/2kR.
"""

import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkplan.apertures.ring_segment import Segment
from linkplan.core.arrays import Floats, floats, runs
from linkplan.core.units import METERS, Lengths
from linkplan.core.wording import PLAIN, k_text, site_label, spoken
from linkplan.documents.fields import k_value
from linkplan.documents.results.analysis import Analysis, EndResult, LegResult, status_label
from linkplan.documents.results.hardware import (
    DirectorResult,
    FlatReflectorResult,
    RepeaterResult,
    RingSegmentResult,
)
from linkplan.documents.results.package import Package
from linkplan.documents.tables.hop_row import planned_route
from linkplan.formats.gis import kml, layers
from linkplan.formats.gis.kml import STATUS_COLORS, SURVEY_STYLES, VERDICT_COLORS, Shape, Style
from linkplan.geo.geodesic import WGS84, Geodesic, Position
from linkplan.geo.profile import FOOTING_M
from linkplan.propagation.ray import Ray

_ALTITUDE_NOTE = "Altitudes are those of the analysis. This viewer's terrain may differ from it."
_NEUTRAL = "dfe6ee"
_MAST = Style(kml.SITE_COLOR, line_width=3, label_scale=1)
_NOT_ANALYZED = Style("aaaaaa", line_width=3)
_HARDWARE = Style("00d5ff", line_width=1, fill_opacity=0.8)
_REFLECTION = Style("00d5ff", label_scale=0)

# Between samples this far apart, a viewer's straight line leaves the ray by under 0.1 m at k = 1.
_LONGEST_STEP_M = 2000.0
_FEWEST_STEPS = 32
_AROUND_RAD = np.linspace(0, 2 * np.pi, 16 + 1)
_ALONG_A_SEGMENT = np.linspace(-1, 1, 16 + 1)


class _Placemark(NamedTuple):
    name: str
    style: Style
    shapes: list[Shape]
    #: Lines of plain text for its balloon.
    notes: list[str]


class _LegSolids:
    """The shapes along one leg. Distances count from the leg's start, as in its profile."""

    def __init__(self, analysis: Analysis, leg: LegResult, path: Geodesic, start_km: float) -> None:
        self.leg, self.path, self.start_km = leg, path, start_km
        self.margin_m = analysis.terrain_margin_m
        self.ray = Ray(
            length_m=leg.length_km * 1000,
            a_height_m=leg.start_amsl_m,
            b_height_m=leg.end_amsl_m,
            frequency_ghz=leg.clearance.frequency_ghz,
            k_factor=k_value(analysis.k_factor),
        )
        # Samples are denser at the ends, where the zone widens fastest. One is at mid-path.
        length_m = self.ray.length_m
        steps = max(2 * math.ceil(np.pi / 4 * length_m / _LONGEST_STEP_M), _FEWEST_STEPS)
        self.samples_m = length_m * (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2

    @classmethod
    def all_of(cls, analysis: Analysis) -> list["_LegSolids"]:
        sites = [Position(lat, lon) for lon, lat in layers.required_route(analysis)]
        legs = zip(analysis.legs, pairwise(sites), layers.leg_starts_km(analysis), strict=True)
        return [cls(analysis, leg, Geodesic(*ends), start_km) for leg, ends, start_km in legs]

    def at(self, along_m: ArrayLike, amsl_m: ArrayLike, across_m: ArrayLike = 0) -> Floats:
        """Return vertices; the arguments broadcast. A given profile is stretched to fit the map."""
        lon, lat = self.path.at(floats(along_m) * self.path.length_m / self.ray.length_m, across_m)
        return np.stack(np.broadcast_arrays(lon, lat.clip(-90, 90), floats(amsl_m)), axis=-1)

    def ray_amsl_m(self, along_m: ArrayLike) -> Floats:
        return self.ray.clearance_m(along_m, ground_m=0)

    def ray_line(self, start_m: float = 0, end_m: float = math.inf) -> Shape:
        x = np.unique(self.samples_m.clip(start_m, end_m))
        return Shape("LineString", self.at(x, self.ray_amsl_m(x)).tolist())

    def fresnel_zone(self) -> list[Shape]:
        """Return the first zone's surface. Its cross sections are vertical, as clearance is."""
        x = self.samples_m[:, None]
        up_m, across_m = (self.ray.radius_m(x) * part(_AROUND_RAD) for part in (np.cos, np.sin))
        return _facets(self.at(x, self.ray_amsl_m(x) + up_m, across_m))

    def intrusions(self, fresnel_ratio: float) -> list[Shape]:
        """Return the top of the ground wherever it leaves the ray less clearance than this."""
        worst = self.leg.clearance.worst
        if worst is None or worst.fresnel_ratio >= fresnel_ratio:
            return []
        profile = self.leg.profile
        given_m = floats(profile.distance_km) * 1000
        ground_m = np.array(profile.elevation_m, float)
        tops_m = ground_m + floats(profile.clutter_m or 0) + self.margin_m
        worst_m, last_m = worst.distance_km * 1000, self.ray.length_m - FOOTING_M
        x = np.unique(np.concatenate([given_m, self.samples_m, [worst_m]]).clip(FOOTING_M, last_m))
        top_m = np.where(x == worst_m, worst.top_amsl_m, np.interp(x, given_m, tops_m))
        excess_m = fresnel_ratio * self.ray.radius_m(x) - self.ray.clearance_m(x, top_m)

        lines = []
        for run in runs(excess_m > 0):
            first = _crossing_m(x, excess_m, inside=run.start, outside=run.start - 1)
            last = _crossing_m(x, excess_m, inside=run.stop - 1, outside=run.stop)
            along_m = floats([first, *x[run], last])
            vertices = self.at(along_m, np.interp(along_m, x, top_m))
            lines.append(Shape("LineString", vertices.tolist(), extruded=True))
        return lines

    def director(self, ring: DirectorResult, along_m: float) -> list[Shape]:
        radii_m = floats([[ring.inner_radius_m], [ring.outer_radius_m]])
        amsl_m = ring.center_amsl_m + radii_m * np.cos(_AROUND_RAD)
        return _facets(self.at(along_m, amsl_m, radii_m * np.sin(_AROUND_RAD)))

    def ring_segments(self, repeater: RingSegmentResult) -> list[Shape]:
        facets = []
        for built in repeater.segments:
            segment = Segment(
                lower_edge_height_m=built.lower_edge_amsl_m,
                width_m=built.width_m,
                length_m=built.length_m,
                arc_radius_m=built.arc_radius_m,
            )
            amsl_m = segment.edges_m(_ALONG_A_SEGMENT)
            across_m = _ALONG_A_SEGMENT * built.length_m / 2 + (repeater.aside_m or 0)
            facets += _facets(
                self.at(1000 * (repeater.distance_km - self.start_km), amsl_m, across_m)
            )
        return facets


def write_kmz(analysis: Analysis, notes: Iterable[str] = (), lengths: Lengths = METERS) -> bytes:
    """Return the link at its true altitude, in the color of its status.

    ``notes`` are the paragraphs that describe it: its summary and warnings.
    """
    legs = _LegSolids.all_of(analysis)
    notes = [*notes, _ALTITUDE_NOTE]
    folders = {
        "Ray": [_ray(lengths, analysis, leg, notes) for leg in legs],
        "First Fresnel zone": [_fresnel_zone(lengths, analysis, leg) for leg in legs],
        "Masts": [
            mark
            for site in layers.sites(analysis)
            for mark in _end(lengths, site, analysis.ends[site.end])
        ],
        "Repeaters": [
            mark
            for n, each in enumerate(analysis.repeaters)
            for mark in _repeater(lengths, each, legs[analysis.leg_reaching(n)])
        ],
        "Directors": list(_directors(lengths, analysis, legs)),
        "Obstructions": [mark for leg in legs for mark in _obstructions(lengths, analysis, leg)],
        "Crests": [_crest(lengths, analysis, point) for point in layers.crests(analysis)],
        "Worst points": [
            _worst_point(lengths, analysis, point) for point in layers.worst_points(analysis)
        ],
        "Reflection points": [
            _reflection(lengths, point) for point in layers.reflection_points(analysis)
        ],
        "Survey": [_surveyed(lengths, point) for point in layers.surveyed_points(analysis)],
        "Places to survey": [
            _to_survey(lengths, point) for point in layers.places_to_survey(analysis)
        ],
    }
    content = _content(analysis.name or "Radio link", notes, folders)
    kml.write_document(content, file := io.BytesIO())
    return file.getvalue()


def write_network_kmz(
    package: Package,
    title: str,
    notes: list[str],
    link_notes: Mapping[str, list[str]],
    tower_notes: Sequence[list[str]],
    lengths: Lengths,
) -> bytes:
    """Return a project's rays and towers, and what blocks a ray, with the notes for each."""
    folders: dict[str, list[_Placemark]] = {"Links": [], "Masts": [], "Obstructions": []}
    analyses = package.analysis.links_by_name
    for link in (link for link in package.links if link.a.lat is not None):
        name = link.name or ""
        if (analysis := analyses.get(name)) is None:
            line = Shape("LineString", [[*vertex, math.nan] for vertex in planned_route(link)])
            mark = _Placemark(f"Not analyzed: {name}", _NOT_ANALYZED, [line], link_notes[name])
            folders["Links"].append(mark)
            continue
        for leg in _LegSolids.all_of(analysis):
            ray = _ray(lengths, analysis, leg, link_notes[name])
            folders["Links"].append(ray._replace(name=f"{status_label(analysis)}: {name}"))
            folders["Obstructions"] += _obstructions(lengths, analysis, leg)
    for tower, its_notes in zip(package.analysis.towers, tower_notes, strict=True):
        if tower.lat is None or tower.lon is None:
            continue
        point = layers.PointFeature(lat=tower.lat, lon=tower.lon)
        if tower.ground_m is None:
            marks = [_Placemark(tower.name, _MAST, [_pin(point, math.nan)], its_notes)]
        else:
            agl_m = max([tower.max_agl_m or 0, *(mount.agl_m for mount in tower.mounts)])
            marks = _mast(lengths, tower.name, point, tower.ground_m, agl_m, its_notes)
        folders["Masts"] += marks
    kml.write_document(_content(title, [*notes, _ALTITUDE_NOTE], folders), file := io.BytesIO())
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


def _ray(lengths: Lengths, analysis: Analysis, solids: _LegSolids, notes: list[str]) -> _Placemark:
    leg = solids.leg
    facts = f"{lengths.km(leg.length_km, 2)}, {analysis.frequency_ghz:g} GHz"
    facts += f", k = {k_text(analysis.k_factor)}"
    style = Style(_status_color(analysis, leg), line_width=3)
    name = f"{_ends_of(analysis, leg)}: {leg.verdict}"
    if analysis.status:
        name = f"{status_label(analysis)}: {_ends_of(analysis, leg)}, path {leg.verdict}"
    return _Placemark(name, style, [solids.ray_line()], [facts, *notes])


def _fresnel_zone(lengths: Lengths, analysis: Analysis, solids: _LegSolids) -> _Placemark:
    leg, ray = solids.leg, solids.ray
    radius = lengths.m(float(ray.radius_m(ray.length_m / 2)))
    note = f"{radius} in radius at most, at {ray.frequency_ghz:g} GHz"
    style = Style(_status_color(analysis, leg), fill_opacity=0.25)
    return _Placemark(f"Zone from {_ends_of(analysis, leg)}", style, solids.fresnel_zone(), [note])


def _status_color(analysis: Analysis, leg: LegResult) -> str:
    """Return the color of the status or, in a report made by 0.1.0, that of the leg's verdict."""
    status = analysis.status
    return STATUS_COLORS[status] if status else _verdict_color(analysis, leg.verdict)


def _verdict_color(analysis: Analysis, verdict: str) -> str:
    """Return the color of a verdict. A clear path is green only if the link passes."""
    return _NEUTRAL if verdict == "clear" and analysis.status != "pass" else VERDICT_COLORS[verdict]


def _ends_of(analysis: Analysis, leg: LegResult) -> str:
    sites: dict[str, str | None] = {"a": analysis.a.name, "b": analysis.b.name}
    sites |= {f"repeaters[{n}]": repeater.name for n, repeater in enumerate(analysis.repeaters)}
    return " to ".join(sites[field] or site_label(field) for field in (leg.start, leg.end))


def _end(lengths: Lengths, site: layers.SiteFeature, end: EndResult) -> list[_Placemark]:
    tilt = f"{end.tilt_deg:+.2f}°"
    if end.alignment_tilt_deg is not None:
        tilt = f"{end.alignment_tilt_deg:+.2f}°" + " (at the crest)" * (
            end.horizon_tilt_deg is not None
        )
    notes = [f"Azimuth {site.azimuth_deg:.2f}° true, tilt {tilt}"]
    if site.required_agl_m is not None:
        needed = lengths.m.needed(site.required_agl_m, end.tallest_agl_m)
        notes.append(f"The clearance rules need {needed} above the ground")
    if site.sure_agl_m is not None:
        needed = lengths.m.needed(site.sure_agl_m, end.tallest_agl_m)
        notes.append(f"A sure line of sight needs {needed}")
    name = site.name or f"Site {site_label(site.end)}"
    return _mast(lengths, name, site, site.ground_m, site.antenna_agl_m, notes)


def _mast(
    lengths: Lengths,
    name: str,
    point: layers.PointFeature,
    ground_m: float,
    agl_m: float,
    notes: list[str],
) -> list[_Placemark]:
    """Return its top and its pole. QGIS would draw neither if they were one placemark."""
    top_m = ground_m + agl_m
    pole = Shape("LineString", [[point.lon, point.lat, z] for z in (ground_m, top_m)])
    heights = f"Ground {lengths.m(ground_m)} + mast {lengths.m(agl_m)}"
    heights += f" = {lengths.m(top_m)} above sea level"
    return [
        _Placemark(name, _MAST, [_pin(point, top_m)], [heights, *notes]),
        _Placemark(f"{name}: mast", _MAST, [pole], [heights]),
    ]


def _repeater(lengths: Lengths, repeater: RepeaterResult, leg: _LegSolids) -> Iterator[_Placemark]:
    """Yield its mast, and its face if its kind has a solid."""
    kind, point = spoken(repeater.kind), layers.RepeaterFeature(**vars(repeater))
    name, note, shapes = repeater.name or kind, kind, []
    if isinstance(repeater, FlatReflectorResult):
        shapes = [_reflector_face(repeater)]
        note += (
            f": {lengths.m.brief(repeater.face_width_m)} wide and"
            f" {lengths.m.brief(repeater.face_height_m)} high, facing"
            f" {repeater.face_azimuth_deg:.2f}° true, tilt {repeater.face_tilt_deg:+.2f}°"
        )
    elif isinstance(repeater, RingSegmentResult):
        shapes = leg.ring_segments(repeater)
        note += (
            f": {len(repeater.segments)} of {lengths.m(repeater.segments[0].length_m)} in length"
        )
    elif point.a_azimuth_deg is not None and point.b_azimuth_deg is not None:
        note += f": facing {point.a_azimuth_deg:.2f}° and {point.b_azimuth_deg:.2f}° true"
    yield from _mast(lengths, name, point, point.ground_m, point.agl_m, [note])
    yield _Placemark(f"{name}: face", _HARDWARE, shapes, [note])


def _directors(
    lengths: Lengths, analysis: Analysis, legs: list[_LegSolids]
) -> Iterator[_Placemark]:
    for name, end, solids in (("a", analysis.a, legs[0]), ("b", analysis.b, legs[-1])):
        if ring := end.director:
            along_m = ring.distance_m if name == "a" else solids.ray.length_m - ring.distance_m
            notes = [
                f"A {ring.kind} ring, {lengths.m.brief(ring.distance_m)} from the antenna",
                f"Radii {lengths.m(ring.inner_radius_m, 2)}"
                f" and {lengths.m(ring.outer_radius_m, 2)}",
                f"Center {lengths.m(ring.center_amsl_m)} above sea level",
            ]
            shapes = solids.director(ring, along_m)
            yield _Placemark(f"Director at {PLAIN.site(name)}", _HARDWARE, shapes, notes)


def _obstructions(lengths: Lengths, analysis: Analysis, solids: _LegSolids) -> Iterator[_Placemark]:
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
            start, end = gap.start_km / lengths.km.size, lengths.km(gap.end_km, 2)
            note = f"No measured ground from {start:.2f} to {end}"
            style = Style(VERDICT_COLORS["unknown"], 6, fill_opacity=0.3)
            curtain = solids.ray_line(start_m, end_m)._replace(extruded=True)
            yield _Placemark(name, style, [curtain], [note])


def _crest(lengths: Lengths, analysis: Analysis, point: layers.CrestFeature) -> _Placemark:
    notes = [
        f"Crest {lengths.m(point.top_amsl_m)} above sea level",
        f"ν = {point.nu:.2f}; as a knife edge it loses {point.loss_db:.1f} dB",
    ]
    style = Style(_verdict_color(analysis, analysis.legs[point.leg - 1].verdict), label_scale=0)
    name = f"Crest at {lengths.km(point.distance_km, 2)}"
    return _Placemark(name, style, [_pin(point, point.top_amsl_m)], notes)


def _worst_point(
    lengths: Lengths, analysis: Analysis, point: layers.WorstPointFeature
) -> _Placemark:
    name = f"Clearance {lengths.m(point.clearance_m)}, {point.fresnel_ratio:.2f} F1"
    notes = [
        f"{lengths.km(point.distance_km, 2)} from site A,"
        f" {lengths.m(point.top_amsl_m)} above sea level"
    ]
    return _Placemark(
        name, Style(_verdict_color(analysis, point.verdict)), [_pin(point, point.top_amsl_m)], notes
    )


def _reflection(lengths: Lengths, point: layers.ReflectionFeature) -> _Placemark:
    name = f"Reflection at {lengths.km(point.distance_km, 2)}"
    notes = [f"It could fade the signal by {point.null_depth_db:.1f} dB"]
    return _Placemark(name, _REFLECTION, [_pin(point, point.surface_amsl_m)], notes)


def _surveyed(lengths: Lengths, point: layers.SurveyedFeature) -> _Placemark:
    name = point.label or f"Surveyed at {lengths.km(point.distance_km, 2)}"
    notes = [
        f"Top {lengths.m(point.top_amsl_m)} above sea level,"
        f" over {lengths.m(point.width_m, 0)} of the path"
    ]
    return _Placemark(name, SURVEY_STYLES["surveyed"], [_pin(point, point.top_amsl_m)], notes)


def _to_survey(lengths: Lengths, point: layers.PlaceToSurveyFeature) -> _Placemark:
    limit = lengths.m.at_most(point.most_top_amsl_m)
    width = lengths.m(point.width_m, 0)
    notes = [f"Over {width} of the path, tops pass up to {limit} above sea level"]
    pin = _pin(point, point.most_top_amsl_m)
    return _Placemark(point.label, SURVEY_STYLES["to_survey"], [pin], notes)


def _pin(point: layers.PointFeature, amsl_m: float) -> Shape:
    return Shape("Point", [[point.lon, point.lat, amsl_m]])


def _reflector_face(reflector: FlatReflectorResult) -> Shape:
    """Return the face as it is to be aimed, with its lower edge level."""
    right_m = reflector.face_width_m / 2 * floats([-1, 1, 1, -1])
    slope_m = reflector.face_height_m / 2 * floats([-1, -1, 1, 1])
    tilt_rad = math.radians(reflector.face_tilt_deg)
    ahead_m, up_m = -slope_m * math.sin(tilt_rad), slope_m * math.cos(tilt_rad)
    lon, lat, _ = WGS84.fwd(
        np.full(4, reflector.lon),
        np.full(4, reflector.lat),
        (reflector.face_azimuth_deg or 0) + np.degrees(np.arctan2(right_m, ahead_m)),
        np.hypot(right_m, ahead_m),
    )
    amsl_m = reflector.ground_m + reflector.agl_m + up_m
    return Shape("Polygon", np.column_stack([lon, lat, amsl_m]).tolist())


def _facets(grid: Floats) -> list[Shape]:
    """Return a four-sided polygon for each cell of a grid of vertices."""
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    return [Shape("Polygon", facet) for facet in corners.reshape(-1, 4, 3).tolist()]


def _crossing_m(x: Floats, excess_m: Floats, *, inside: int, outside: int) -> float:
    """Return where an intrusion ends between two samples; at a gap or a site, the inner one."""
    if not 0 <= outside < x.size or np.isnan(excess_m[outside]):
        return float(x[inside])
    return float(np.interp(0, excess_m[[outside, inside]], x[[outside, inside]]))
