"""All the sources that a planner has named, opened as one."""

import copy
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from linkplan.core import settings
from linkplan.core.arrays import Floats, floats
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.validation import Input, quoted, suggestion
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.terrain.profiles.builder import ProfileBuilder, sample_points
from linkplan.terrain.profiles.path_profile import Mast, PathProfile
from linkplan.terrain.profiles.sites import find_site_grounds
from linkplan.terrain.sources.buildings import Footprints
from linkplan.terrain.sources.clutter import ClutterLayer
from linkplan.terrain.sources.copernicus import CopernicusLayer
from linkplan.terrain.sources.layer import FileLayer, RasterLayer
from linkplan.terrain.sources.mosaic import Mosaic, Samples
from linkplan.terrain.sources.source import Source, Spec, is_worldcover, kind_of, read_sources
from linkplan.terrain.sources.worldcover import WorldCoverLayer

_NO_MASTS = (Mast(field="a"), Mast(field="b"))


class TerrainPoint(Input):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Terrain:
    """Ground heights and clutter. One terrain may serve many threads.

    Copernicus and WorldCover tiles are downloaded when first needed, and reported to ``progress``.
    """

    def __init__(self, sources: list[Source], progress: Progress | None = None) -> None:
        self.sources, progress = sources, progress or Progress()
        self.elevation = Mosaic([_layer(s, progress) for s in sources if s.kind == "elevation"])
        self.clutter = [
            ClutterLayer(_clutter_layer(source, progress))
            for source in sources
            if source.kind in ("land_cover", "clutter_height")
        ]
        self.buildings = [Footprints(source) for source in sources if source.kind == "buildings"]
        if not self.elevation.layers:
            raise InputError("dem", "no source holds ground heights; name a raster or copernicus")

    @classmethod
    def open(cls, *sources: Spec | Iterable[Spec], **source_settings: Any) -> "Terrain":
        """Open files, folders, ``"copernicus"``, ``"worldcover"`` or ``"demo"``; the first wins.

        Without a source, open those of ``LINKPLAN_DEM`` or else the demo. Settings such as
        ``vertical_unit="ft"`` apply to every source of ground heights, and those of one kind,
        such as ``legend``, to that kind. For one source alone, give a dictionary with its
        ``path``, or write them after it: ``"dem.tif,vertical_unit=ft"``.
        """
        specs: list[Spec] = []
        for given in sources:
            specs += [given] if isinstance(given, str | os.PathLike | Mapping) else given
        found = read_sources(specs or settings.terrain_sources(), source_settings)
        for name in source_settings:
            if (kind := kind_of(name)) not in ("elevation", *(source.kind for source in found)):
                raise InputError(name, f"is a setting of kind={kind}; remove it or add that source")
        return cls(found)

    @property
    def raster_layers(self) -> list[RasterLayer]:
        """The layers of ground heights in order of preference, and then those of clutter."""
        return [*self.elevation.layers, *(clutter.layer for clutter in self.clutter)]

    def only(self, names: Sequence[str]) -> "Terrain":
        """Return the terrain with just the sources of these names, in this order."""
        known = [source.name for source in self.sources]
        for name in names:
            if name not in known:
                raise InputError(
                    "dem", f"{quoted(name)} is no source; {suggestion(name[:60], known)}"
                )
        chosen, order = copy.copy(self), list(dict.fromkeys(names))
        chosen.sources = [s for name in order for s in self.sources if s.name == name]
        layers = [x for name in order for x in self.elevation.layers if x.source.name == name]
        if not layers:
            raise InputError("dem", "none of these holds ground heights; add a source that does")
        chosen.elevation = Mosaic(layers)
        chosen.clutter = [layer for layer in self.clutter if layer.source.name in names]
        chosen.buildings = [file for file in self.buildings if file.source.name in names]
        return chosen

    def ground_only(self) -> "Terrain":
        """Return the terrain without its clutter and buildings."""
        bare = copy.copy(self)
        bare.sources = [source for source in self.sources if source.kind == "elevation"]
        bare.clutter, bare.buildings = [], []
        return bare

    def elevation_m(self, *, lat: float, lon: float) -> float | None:
        """Return the terrain's height at a position; ``None`` in a void.

        A position that no source covers is an ``InputError``.
        """
        place = TerrainPoint(lat=lat, lon=lon)
        (site,) = find_site_grounds(self.elevation, {"lat, lon": Position(place.lat, place.lon)})
        return None if math.isnan(site.height_m) else site.height_m

    def sample(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Samples, Floats]:
        """Return the ground at many positions, NaN where unknown, and the raster clutter on it."""
        lon, lat = np.broadcast_arrays(floats(lon), floats(lat))
        return sample_points(self.elevation, self.clutter, lon.ravel(), lat.ravel())

    def path_profile(
        self, path: Geodesic, masts: tuple[Mast, Mast] = _NO_MASTS, *, reach_m: float = 50.0
    ) -> PathProfile:
        """Return the profile along a path. Buildings are read up to ``reach_m`` to each side."""
        return ProfileBuilder(self.elevation, self.clutter, path).path_profile(
            masts, self.buildings, reach_m
        )


def _layer(source: Source, progress: Progress) -> RasterLayer:
    if source.path == "copernicus":
        return CopernicusLayer(source, progress)
    if source.path == "demo":
        return FileLayer(source, settings.resource_dir("data") / "terrain" / "jacksboro_srtm.tif")
    return FileLayer(source, Path(source.path))


def _clutter_layer(source: Source, progress: Progress) -> RasterLayer:
    if is_worldcover(source.path):
        return WorldCoverLayer(source, progress)
    return FileLayer(source, Path(source.path))
