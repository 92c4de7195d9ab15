"""Checks that a raster holds ground heights, in the unit that is assumed."""

from collections.abc import Iterable, Iterator

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, enumerate_repeats
from linkplan.core.errors import InputError
from linkplan.core.units import FOOT_M, meters_per
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.geo.geodesic import Geodesic, Position, wrapped_deg
from linkplan.terrain.quality.cut import Cut
from linkplan.terrain.quality.impossible import highest_summit_m
from linkplan.terrain.sources.layer import FileLayer, Raster, RasterLayer
from linkplan.terrain.sources.mosaic import NO_RASTER, Mosaic, MosaicProfile

_DISAGREEMENT_M = 15.0
_POINTS_COMPARED = 128
_MOST_NAMED = 3


def check_heights(sampled: MosaicProfile, path: Geodesic) -> list[ResultWarning]:
    """Warn of heights that suggest feet."""
    warnings = {}
    for number, raster in enumerate(sampled.rasters):
        heights_m = np.fmax(
            np.where(sampled.owner == number, sampled.profile.heights_m[1], np.nan), -np.inf
        )
        if heights_m[arc := heights_m.argmax()] == -np.inf:
            continue
        position = path.position(sampled.profile.distances_m[1, arc])
        if warning := suspect_feet(raster, heights_m[arc], position):
            warnings[raster.source.name] = warning
    return list(warnings.values())


def suspect_feet(raster: Raster, height_m: float, position: Position) -> ResultWarning | None:
    """Return a warning if a raster's height at a position, or its CRS, suggests feet."""
    file, source = raster.name, raster.source.name
    if height_m > highest_summit_m(position.lon, position.lat):
        return warn("feet_suspected", file=file, source=source, height_m=height_m)
    if _has_feet_only_in_plan(raster):
        return warn("feet_suspected", case="projection", file=file, source=source)
    return None


def max_plausible_height_m(raster: Raster) -> float:
    """Return a height up to which no part of a raster gets any of these warnings."""
    if _has_feet_only_in_plan(raster) or check_headers([raster]):
        return -np.inf
    west, south, east, north = raster.header.bounds
    lons, lats = wrapped_deg(np.linspace(west, east, 9)[1:-1]), np.linspace(south, north, 9)[1:-1]
    return min(highest_summit_m(lon, lat) for lon in lons.tolist() for lat in lats.tolist())


def check_skipped(layers: Iterable[RasterLayer]) -> list[ResultWarning]:
    """Warn of files that could not be read. Nothing tells which paths they would have changed."""
    return [
        warn(
            "files_skipped",
            source=layer.source.name,
            files=[file.name for file in layer.skipped[:_MOST_NAMED]],
            more=max(len(layer.skipped) - _MOST_NAMED, 0) or None,
            error=": ".join(layer.skipped[0]),
        )
        for layer in layers
        if layer.skipped
    ]


def check_headers(rasters: Iterable[Raster]) -> list[ResultWarning]:
    """Warn of what the files' headers leave in doubt, once for each kind of doubt."""
    first: dict[str, ResultWarning] = {}
    for raster in rasters:
        for warning in _doubts_of_header(raster):
            first.setdefault(warning.code, warning)
    return list(first.values())


def _doubts_of_header(raster: Raster) -> Iterator[ResultWarning]:
    header, source = raster.header, raster.source
    if raster.named_kind != source.kind:
        yield _not_ground(raster)
    if header.bands > 1:  # nothing says which of them is meant
        yield warn("several_bands", file=raster.name, bands=header.bands)
    # Only whole numbers need a scale. On floats it is often left over from an earlier version.
    if header.holds_floats and header.scale != 1 and not source.scale:
        yield warn("scale_suspected", file=raster.name, source=source.name, scale=header.scale)


def refuse_other_than_ground(rasters: Iterable[Raster]) -> None:
    """Refuse a raster whose name shows that it is no ground. Its values pass for low land."""
    for raster in rasters:
        if raster.named_kind != raster.source.kind:
            raise InputError("dem", _not_ground(raster).message)


def _not_ground(raster: Raster) -> ResultWarning:
    case = "land_cover" if raster.named_kind == "land_cover" else ""
    return warn("not_ground", case=case, file=raster.name, source=raster.source.name)


def check_overlaps(mosaic: Mosaic, sampled: MosaicProfile, path: Geodesic) -> list[ResultWarning]:
    """Warn if an overlapping file that was not used has very different heights.

    Within a folder the user did not choose the order, so the tolerance is smaller there, and a file
    that seems to hold heights above the ground is refused.
    """
    layers = [layer for layer in mosaic.layers if isinstance(layer, FileLayer)]
    if len(mosaic.layers) == 1 and sum(len(layer.entries) for layer in layers) <= 1:
        return []
    arcs = slice(None, None, max(1, sampled.owner.size // _POINTS_COMPARED))
    lon, lat = path.at(sampled.profile.distances_m[1, arcs])
    chosen, ours_m = sampled.owner[arcs], sampled.profile.heights_m[1, arcs]
    warnings = []
    for layer in layers:
        for number, near in layer.touching(np.stack([lon, lat] * 2)):
            other = layer.raster(number)
            for owner in sorted(set(chosen[near].tolist()) - {NO_RASTER}):
                if (used := sampled.rasters[owner]) is not other:
                    shared = near[chosen[near] == owner]
                    theirs_m = mosaic.sample_alone(other, lon[shared], lat[shared])
                    warnings += _compare(used, ours_m[shared], other, theirs_m)
    return warnings[:1]


def may_disagree(mosaic: Mosaic, cut: Cut) -> Mask:
    """Tell which paths come anywhere near a warning or an error from ``check_overlaps``."""
    ground, layers = cut.bundle, [x for x in mosaic.layers if isinstance(x, FileLayer)]
    found = np.zeros(ground.length_m.size, bool)
    if len(mosaic.layers) == 1 and len(cut.rasters) <= 1:  # which are all that the paths touch
        return found
    path, arcs = _compared_arcs(cut, layers)
    lon, lat = cut.locate(path, ground.distances_m(arcs, 0.5))
    owner, kinds = cut.owner[arcs], len(cut.rasters)
    for layer in layers:
        for number, near in layer.touching(np.stack([lon, lat] * 2)):
            other = layer.raster(number)
            near = near[np.array([r is not other for r in cut.rasters])[owner[near]]]
            theirs_m = mosaic.sample_alone(other, lon[near], lat[near])
            apart_m = np.abs(theirs_m - ground.heights_m[1, arcs[near]])
            near, apart_m = near[~np.isnan(apart_m)], apart_m[~np.isnan(apart_m)]
            is_kin = np.array([r.source is other.source for r in cut.rasters], bool)[owner[near]]
            is_apart = apart_m > np.where(is_kin, min(other.error_m, 2), _DISAGREEMENT_M)
            # A pair is one path on one raster. The rule asks for a quarter of it, or for half.
            pair = path[near] * kinds + owner[near]
            excess = np.bincount(pair, is_apart - np.where(is_kin, 0.15, 0.4))
            found[np.flatnonzero(excess > 0) // kinds] = True
    return found


def _compared_arcs(cut: Cut, layers: list[FileLayer]) -> tuple[Indices, Indices]:
    """Return the paths and arcs that ``check_overlaps`` takes, where a second raster may lie."""
    ground = cut.bundle
    start = np.append(0, 1 + np.flatnonzero(cut.owner[1:] != cut.owner[:-1]))
    stop, path = np.append(start[1:], cut.owner.size), ground.path_of(start)
    steps = np.maximum((np.diff(ground.first) - 1) // _POINTS_COMPARED, 1)[path]
    start += (ground.first[path] - start) % steps
    some = (start < stop) & (cut.owner[stop - 1] != NO_RASTER)  # which leaves out the joints
    path, start, steps, counts = (x[some] for x in (path, start, steps, -((start - stop) // steps)))

    # A stretch on one raster lies in the box of its first and last points, widened by its bow.
    x = ground.distances_m(np.array([start, start + (counts - 1) * steps]), 0.5)
    one, middle, other = (np.array(cut.locate(path, m)) for m in (x[0], x.mean(axis=0), x[1]))
    bow = 2 * np.abs(middle - (one + other) / 2)
    boxes = np.vstack([np.minimum(one, other) - bow, np.maximum(one, other) + bow])
    is_shared = np.zeros(path.size, bool)
    for layer in layers:
        for number, near in layer.touching(boxes):
            is_other = np.array([raster is not layer.raster(number) for raster in cut.rasters])
            is_shared[near] |= is_other[cut.owner[start[near]]]
    stretch, point = enumerate_repeats(counts * is_shared)
    return path[stretch], start[stretch] + point * steps[stretch]


def _compare(used: Raster, ours_m: Floats, other: Raster, theirs_m: Floats) -> list[ResultWarning]:
    known = ~np.isnan(ours_m + theirs_m)
    if known.sum() < 3:
        return []
    ours_m, theirs_m = ours_m[known], theirs_m[known]
    apart_m, tolerance_m = float(np.median(np.abs(theirs_m - ours_m))), _DISAGREEMENT_M
    if used.source is other.source:
        at_zero = np.abs(ours_m - used.source.vertical_offset_m) < 0.01
        open_ground = at_zero & (theirs_m > ours_m + 2)
        far_below = (ours_m > -1) & (theirs_m > np.maximum(2 * ours_m, ours_m + 50))
        if (open_ground | far_below).mean() >= 0.25:
            raise InputError(
                used.source.name,
                Phrase(
                    "{used} lies far below {other}, so they cannot both be ground heights in one"
                    " unit. Name the files one by one, with their settings[, and any heights above"
                    " the ground with `--clutter-height`]",
                    used=used.name,
                    other=other.name,
                ),
            )
        apart_m = float(np.quantile(np.abs(theirs_m - ours_m), 0.75))
        tolerance_m = min(used.error_m + other.error_m, _DISAGREEMENT_M)
    if apart_m <= tolerance_m:
        return []
    return [warn("sources_disagree", file=used.name, other_file=other.name, difference_m=apart_m)]


def looks_like_feet(*, read_m: float, true_m: float) -> bool:
    """Tell whether a height read as meters is about the true one in feet."""
    return abs(read_m * FOOT_M - true_m) < 0.1 * abs(true_m)


def _has_feet_only_in_plan(raster: Raster) -> bool:
    across_m = meters_per(raster.crs.axis_info[0].unit_name) or 1
    return across_m < 1 and not (raster.source.vertical_unit or raster.header.unit)
