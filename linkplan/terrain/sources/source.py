"""A source of terrain and its settings, as a user names them."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field, field_validator
from pyproj import CRS
from pyproj.exceptions import CRSError

from linkplan.core.errors import InputError, Problem
from linkplan.core.files import parse_toml, read_text
from linkplan.core.units import meters_per
from linkplan.core.validation import Input, fault, quoted

BUILT_IN = ("demo", "copernicus")
WORLDCOVER = "worldcover"

LegendName = Literal["worldcover", "nlcd", "corine"]

_ONLY_FOR = {
    "elevation": {"model", "vertical_offset_m", "sea_floor", "error_m", "cover"},
    "land_cover": {"legend", "heights_m"},
    "buildings": {"height_field", "level_height_m", "default_height_m"},
}

#: A path with any ``,setting=value`` after it, a TOML file of sources, or a table of settings.
Spec = str | os.PathLike[str] | Mapping[str, Any]


class Source(Input):
    """A file, a folder or a built-in source. A setting left out is read from the file."""

    path: str = Field(min_length=1)
    kind: Literal["elevation", "land_cover", "clutter_height", "buildings"] = "elevation"
    crs: str | None = None
    vertical_unit: str | None = None
    #: Multiplies a raster's values, in place of the scale that its file states.
    scale: float | None = Field(default=None, ge=1e-6, le=1000)
    credit: str | None = None

    model: Literal["surface", "bare_earth"] | None = None
    vertical_offset_m: float = Field(default=0, ge=-1000, le=1000)
    sea_floor: bool | None = None
    error_m: float | None = Field(default=None, ge=0, le=1000)
    #: What stands on the ground, wherever no land cover says.
    cover: Literal["open", "forest", "town"] | None = None

    #: A built-in legend, or the path of a CSV file.
    legend: str | None = None
    heights_m: dict[str, float] = {}

    height_field: str | None = None
    level_height_m: float = Field(default=3, gt=0, le=10)
    default_height_m: float = Field(default=10, ge=0, le=1000)

    @cached_property
    def name(self) -> str:
        """The source's name in results. Those may be shared, so parent folders are left out."""
        return self.path if self.path in BUILT_IN else Path(self.path).resolve().name

    @field_validator("path", "legend", mode="before")
    @classmethod
    def _accept_paths(cls, path: Any) -> Any:
        return os.fspath(path) if isinstance(path, os.PathLike) else path

    @field_validator("heights_m", mode="before")
    @classmethod
    def _accept_codes(cls, heights: Any) -> Any:
        return {str(k): v for k, v in heights.items()} if isinstance(heights, dict) else heights

    @field_validator("legend")
    @classmethod
    def _know_legend(cls, legend: str | None) -> str | None:
        if legend is None or legend.lower() in get_args(LegendName):
            return legend and legend.lower()
        if not os.path.isfile(path := os.path.expanduser(legend)):  # noqa: PTH111, PTH113
            names = ", ".join(get_args(LegendName))
            raise fault(f"must be {names} or a CSV file that exists, not {quoted(legend)}")
        return path

    @field_validator("crs")
    @classmethod
    def _know_crs(cls, crs: str | None) -> str | None:
        try:
            return crs and CRS.from_user_input(crs).to_wkt()
        except CRSError:
            raise fault(f"{quoted(crs)} is not known; use a code such as EPSG:32618") from None

    @field_validator("vertical_unit")
    @classmethod
    def _know_unit(cls, unit: str | None) -> str | None:
        if unit is not None and meters_per(unit) is None:
            raise fault(f"must be m, cm, ft or us_ft, not {quoted(unit)}")
        return unit

    def check(self) -> None:
        """Refuse a setting that this kind of source would ignore."""
        for kind, names in _ONLY_FOR.items():
            for name in sorted(names) if kind != self.kind else ():
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise InputError(name, f"is a setting of kind={kind}; remove it or set kind")
        if is_worldcover(self.path) and self.kind != "land_cover":
            raise InputError("kind", "must be land_cover; give it with --land-cover")
        if self.scale is not None and self.kind in ("land_cover", "buildings"):
            raise InputError("scale", "is a setting for rasters of heights; remove it")


def read_sources(specs: Iterable[Spec], defaults: Mapping[str, Any]) -> list[Source]:
    """Return the sources that the specifications name, in order."""
    sources = []
    for spec in specs:
        table = dict(spec) if isinstance(spec, Mapping) else _split(os.fspath(spec))
        path = str(table.get("path", ""))
        if path.lower().endswith(".toml") and len(table) == 1:
            sources += read_sources(_listed_in(Path(path)), defaults)
            continue
        if is_worldcover(path):
            table.setdefault("kind", defaults.get("kind", "land_cover"))
        try:
            sources.append(Source.model_validate({**_meant_for(table, defaults), **table}))
        except InputError as error:
            raise InputError.of(
                Problem(f"{field} of {path or 'a source'}", message)
                for field, message in error.problems
            ) from None
    return sources


def is_worldcover(path: str, folder: Path = Path()) -> bool:
    """Tell whether a path asks for WorldCover to be fetched. A folder of that name comes first."""
    return path == WORLDCOVER and not (folder / path).exists()


def _meant_for(table: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the defaults for one source. Those of no one kind go to the main kind only."""
    main = defaults.get("kind", "elevation")
    kind = table.get("kind", main)
    return {name: value for name, value in defaults.items() if kind_of(name, main) == kind}


def kind_of(setting: str, otherwise: str = "elevation") -> str:
    """Return the kind of source that a setting belongs to."""
    return next((kind for kind, names in _ONLY_FOR.items() if setting in names), otherwise)


def _split(text: str) -> dict[str, Any]:
    """Take the trailing ``,setting=value`` parts off a path."""
    table: dict[str, Any] = {}
    while "=" in text.rpartition(",")[2] and "," in text and not os.path.lexists(text):
        text, _, setting = text.rpartition(",")
        name, _, value = (part.strip() for part in setting.partition("="))
        group, dot, key = name.partition(".")
        if group in table and bool(dot) != isinstance(table[group], dict):
            raise InputError(group, f"is given both whole and in parts; keep only {group}.NAME=...")
        table[group] = {**table.get(group, {}), key: value} if dot else value
    return {**table, "path": os.path.expanduser(text)}  # noqa: PTH111 (keeps "./demo" a path)


def _listed_in(path: Path) -> list[dict[str, Any]]:
    """Return the ``[[source]]`` tables of a TOML file, whose paths count from its own folder."""
    content = parse_toml(read_text(path), name=str(path))
    tables = content.pop("source", None)
    if content or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        raise InputError(str(path), "must hold only [[source]] tables, each with a path")
    for table in tables:
        listed = table.get("path")
        is_file = isinstance(listed, str) and not is_worldcover(listed, path.parent)
        if is_file and listed and listed not in BUILT_IN:
            if listed.lower().endswith(".toml"):
                raise InputError(str(path), f"lists {listed}; copy its sources in instead")
            table["path"] = str(path.resolve().parent / Path(listed).expanduser())
        legend = table.get("legend")
        if isinstance(legend, str) and legend.lower() not in get_args(LegendName):
            table["legend"] = str(path.resolve().parent / Path(legend).expanduser())
    return list(tables)
