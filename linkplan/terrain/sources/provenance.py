"""What a result says about each source that it used."""

from collections.abc import Iterable
from typing import Literal

from linkplan.core.validation import Document
from linkplan.terrain.sources import copernicus
from linkplan.terrain.sources.layer import Raster
from linkplan.terrain.sources.source import BUILT_IN, Source
from linkplan.terrain.sources.worldcover import WorldCoverLayer

_CREDITS = {
    "srtm": "NASA/NGA Shuttle Radar Topography Mission, distributed by USGS; public domain",
    "worldcover": (
        "© ESA WorldCover project / Contains modified Copernicus Sentinel data processed by"
        " ESA WorldCover consortium"
    ),
    "nlcd": "National Land Cover Database, USGS/MRLC; public domain",
    "corine": "CORINE Land Cover, © European Union, Copernicus Land Monitoring Service",
}

Assumption = Literal[
    "wgs84", "first_band", "scale", "meters", "bare_earth", "surface", "sea_level", "by_products"
]
#: Each in words, and the setting of a source that takes its place.
_ASSUMPTIONS: dict[Assumption, tuple[str, str | None]] = {
    "wgs84": ("positions in WGS84 degrees", "crs"),
    "first_band": ("the first of several bands", None),
    "scale": ("values multiplied by {scales}, as the file's scale tag says", "scale"),
    "meters": ("heights in meters", "vertical_unit"),
    "bare_earth": ("bare earth, without trees or roofs", "model"),
    "surface": ("a surface with trees and roofs, by the file's name", "model"),
    "sea_level": ("heights above sea level", "vertical_offset_m"),
    "by_products": ("files named as canopy heights or pictures left out of the folder", "kind"),
}


class Provenance(Document):
    """A source of terrain or clutter, and how it was read."""

    name: str
    kind: str
    files: list[str]
    resolution_m: float | None = None
    """The longer side of the coarsest cell."""
    crs: str | None = None
    vertical_unit: str | None = None
    scales: list[float] = []
    """What the files' values were multiplied by, where that is not 1."""
    vertical_offset_m: float | None = None
    model: Literal["surface", "bare_earth"] | None = None
    """A surface model includes trees and roofs."""
    error_m: float | None = None
    """The likely error of a height."""
    assumed: list[str] = []
    """What neither the file nor the settings said, in words that name the setting to give."""
    assumptions: list[Assumption] = []
    """The same as codes. Empty in a report made by 0.1.0."""
    credit: str | None = None


def assumption_texts(source: Provenance, *, names_settings: bool) -> list[str]:
    """Return a source's assumptions in words."""
    scales = " or ".join(f"{scale:g}" for scale in source.scales)
    return [
        words.format(scales=scales) + (f" ({setting})" if setting and names_settings else "")
        for words, setting in (_ASSUMPTIONS[assumption] for assumption in source.assumptions)
    ]


def describe(source: Source, rasters: list[Raster]) -> Provenance:
    """Describe the given rasters of one source."""
    credits = map(_credit, rasters)
    provenance = Provenance(
        name=source.name,
        kind=source.kind,
        files=sorted({raster.name for raster in rasters}),
        resolution_m=round(max(raster.cell_m for raster in rasters), 1),
        crs=_joined([raster.crs_name for raster in rasters]),
        credit=source.credit or _joined([credit for credit in credits if credit]) or None,
    )
    assume = provenance.assumptions.append
    if any(raster.header.crs_assumed for raster in rasters):
        assume("wgs84")
    if any(raster.header.bands > 1 for raster in rasters):
        assume("first_band")
    provenance.scales = sorted({source.scale or raster.header.scale for raster in rasters} - {1})
    if provenance.scales and not source.scale:
        assume("scale")
    if source.kind != "land_cover":
        provenance.vertical_unit = _joined([raster.unit for raster in rasters])
        if not source.vertical_unit and not all(raster.header.unit for raster in rasters):
            assume("meters")
    if source.kind == "elevation":
        surface = all(raster.is_surface for raster in rasters)
        provenance.model = "surface" if surface else "bare_earth"
        provenance.vertical_offset_m = source.vertical_offset_m
        provenance.error_m = round(max(raster.error_m for raster in rasters), 1)
        if not surface and not source.model:
            assume("bare_earth")
        if any(r.is_surface for r in rasters) and not (source.model or source.path in BUILT_IN):
            assume("surface")
        if not source.vertical_offset_m and not all(raster.header.product for raster in rasters):
            assume("sea_level")
        if any(raster.has_by_products for raster in rasters):
            assume("by_products")
    provenance.assumed = assumption_texts(provenance, names_settings=True)
    return provenance


def describe_footprints(source: Source, *, unit_assumed: bool) -> Provenance:
    """Describe a file of buildings."""
    provenance = Provenance(
        name=source.name,
        kind=source.kind,
        files=[source.name],
        vertical_unit=source.vertical_unit,
        assumptions=["meters"] if unit_assumed else [],
        credit=source.credit,
    )
    provenance.assumed = assumption_texts(provenance, names_settings=True)
    return provenance


def merged(entries: Iterable[Provenance]) -> list[Provenance]:
    """Join the entries that differ only in their files and cell size, as those of two legs do."""
    joined: dict[str, Provenance] = {}
    for entry in entries:
        key = entry.model_dump_json(exclude={"files", "resolution_m"})
        kept = joined.setdefault(key, entry.model_copy())
        kept.files = sorted({*kept.files, *entry.files})
        kept.resolution_m = max(kept.resolution_m or 0, entry.resolution_m or 0) or None
    return list(joined.values())


def _credit(raster: Raster) -> str | None:
    product = raster.source.legend or raster.header.product
    if product == "worldcover" and "2021_v200" in raster.name:
        return WorldCoverLayer.credit
    return copernicus.credit_of(raster) if product == "copernicus" else _CREDITS.get(product)


def _joined(words: list[str]) -> str:
    return "; ".join(dict.fromkeys(words))
