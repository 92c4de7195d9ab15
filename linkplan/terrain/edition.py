"""Telling whether a terrain is still the one that a result was worked out on."""

import hashlib
from pathlib import Path

from linkplan.terrain.sources.catalog import stamp
from linkplan.terrain.sources.layer import FileLayer
from linkplan.terrain.sources.source import BUILT_IN
from linkplan.terrain.terrain import Terrain


def edition_of(terrain: Terrain) -> str:
    """Return a digest of the sources' order and settings, and of their files' sizes and times.

    It stays the same if a folder is moved, or if more of a built-in source is downloaded.
    """
    settings = [
        (source.name, source.model_dump(exclude={"path", "credit"}, exclude_defaults=True))
        for source in terrain.sources
    ]
    rasters = [
        (Path(entry.path).name, entry.stamp, entry.sidecars)
        for layer in terrain.raster_layers
        if isinstance(layer, FileLayer) and layer.source.path not in BUILT_IN
        for entry in layer.entries
    ]
    others = [str(file.path) for file in terrain.buildings]
    others += [source.legend for source in terrain.sources if source.legend]
    stamps = [stamp(path) for path in others if Path(path).exists()]
    return hashlib.sha256(ascii([settings, rasters, stamps]).encode()).hexdigest()[:16]
