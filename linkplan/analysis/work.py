"""How much work an analysis takes, told from its input alone.

The units are those of ``Progress``. The figures are our own, fitted to CPU times.
"""

import numpy as np

from linkplan.core.arrays import floats
from linkplan.documents.inputs.equipment import ZonePlate
from linkplan.documents.inputs.hardware import BackToBack, RingSegment
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import corners_of
from linkplan.geo.geodesic import WGS84
from linkplan.terrain.sources.layer import FileLayer
from linkplan.terrain.terrain import Terrain

ANALYSIS_WORK, DIRECTOR_WORK = 40, 30

_METHOD_WORK, _SPLIT_STEP_WORK, _FIELD_MAP_WORK = 40, 650, 1000
_TURN_WORK, _SEGMENT_WORK, _ZONE_PLATE_WORK = 20, 125, 400
_POINT_WORK, _OBSTACLE_WORK, _SURVEY_WORK = 0.009, 0.08, 0.2
_USUAL_CELL_M = 30.0


def diffraction_work(method: object, *, has_split_step: bool, has_field_map: bool) -> float:
    """Return what the methods of diffraction add to the analysis of one leg."""
    is_marched = has_split_step or has_field_map or method == "split_step"
    return (
        _METHOD_WORK * (method not in (None, "delta_bullington"))
        + _SPLIT_STEP_WORK * is_marched
        + _FIELD_MAP_WORK * has_field_map
    )


def work_of(link: Link) -> float:
    """Return the work that a link asks for, besides that of reading the terrain."""
    ends, options = link.ends.values(), link.split_step
    antennas = [end.antenna for end in ends] + [e.diversity.antenna for e in ends if e.diversity]
    antennas += [each.antenna for each in link.repeaters if isinstance(each, BackToBack)]
    of_a_leg = diffraction_work(
        link.diffraction_method,
        has_split_step=options is not None,
        has_field_map=bool(options and options.field_map),
    )
    return (
        ANALYSIS_WORK
        + of_a_leg * (1 + len(link.turns))
        + _TURN_WORK * len(link.turns)
        + DIRECTOR_WORK * sum(end.director is not None for end in ends)
        + _SEGMENT_WORK * sum(r.count for r in link.repeaters if isinstance(r, RingSegment))
        + _ZONE_PLATE_WORK * sum(isinstance(antenna, ZonePlate) for antenna in antennas)
        + _POINT_WORK * (len(link.profile.distance_km) if link.profile else 0)
        + _OBSTACLE_WORK * len(link.obstacles)
        + _SURVEY_WORK * len(link.survey)
    )


def terrain_work(link: Link, terrain: Terrain) -> float:
    """Return the work for the cells that a link may cross, by the finest rasters around it."""
    if link.profile:
        return 0.0
    lat, lon = floats(list(corners_of(link).values())).T
    box = np.array([[lon.min()], [lat.min()], [lon.max()], [lat.max()]])
    cells_m = [
        layer.entries[number].header.cell_m[1]
        for layer in terrain.elevation.layers
        if isinstance(layer, FileLayer)
        for number, _ in layer.touching(box)
    ]
    cells = 1.5 * WGS84.line_length(lon, lat) / min([_USUAL_CELL_M, *cells_m])
    return float(_POINT_WORK * cells)
