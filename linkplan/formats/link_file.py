"""Links and equipment catalogs as JSON or TOML files, with the pattern files that they name."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from linkplan.core import settings
from linkplan.core.errors import InputError, Problem
from linkplan.core.files import parse_json, parse_toml, read_text
from linkplan.core.validation import Input, Number
from linkplan.documents.fields import HIGHEST_GHZ, Name
from linkplan.documents.inputs.catalog import Catalog, generic_catalog, with_equipment
from linkplan.documents.inputs.channels import ChannelPlan
from linkplan.documents.inputs.link import Link, frequency_of
from linkplan.formats.channel_plans import PLAN_TABLES, read_plan_table
from linkplan.formats.gis.geojson_links import is_geojson, read_geojson_links
from linkplan.formats.patterns.reader import read_pattern

AnyPath = str | os.PathLike[str]


class _PatternFile(Input):
    kind: str = Field(default="pattern", pattern="^pattern$")
    file: str = Field(min_length=1, pattern=r"^[^\x00]*$")
    name: Name | None = None
    gain_dbi: Number | None = None


def read_link(source: AnyPath | Mapping[str, Any], *, catalogs: Iterable[AnyPath] = ()) -> Link:
    """Read a link from a file or a dictionary, and copy in the equipment and patterns it names.

    Equipment is looked for in ``catalogs``, or else in those of ``LINKPLAN_CATALOG``, and then
    in the generic catalog. A pattern's ``file`` is relative to the file that names it.
    """
    if isinstance(source, Mapping):
        fields, folder = dict(source), Path()
    else:
        fields, folder = read_fields(Path(source)), Path(source).parent
    return Link.model_validate(read_catalogs(catalogs).copied_into(with_patterns(fields, folder)))


def from_geojson(fields: Any, *, name: str) -> Any:
    """Return the link that a GeoJSON line stands for; anything else as it is."""
    if not is_geojson(fields):
        return fields
    if len(links := read_geojson_links(fields)) != 1:
        remedy = "give one, or save them all with POST /api/v1/link-imports"
        raise InputError(name, f"holds {len(links)} lines; {remedy}")
    return links[0]


def read_fields(path: Path) -> dict[str, Any]:
    """Return a file's fields, unchecked."""
    name = str(path)
    fields = parse_fields(read_text(path), name=name)
    if {"sites", "links"} <= fields.keys():
        raise InputError(name, "is a project; give it to linkplan project")
    return dict(from_geojson(fields, name=name))


def parse_fields(text: str, *, name: str) -> dict[str, Any]:
    """Parse JSON or TOML. Text that opens with a brace is JSON, whatever its file is called."""
    is_json = text.lstrip().startswith("{") or name.lower().endswith(".json")
    fields = (parse_json if is_json else parse_toml)(text, name=name)
    if not isinstance(fields, dict):
        raise InputError(name, "must hold one table of named fields")
    return fields


def read_catalogs(paths: Iterable[AnyPath] = ()) -> Catalog:
    """Return the generic equipment with that of some files, of which the first listed wins."""
    catalog = generic_catalog()
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    for path in map(Path, reversed(listed or settings.catalog_files())):
        if path.suffix.lower() in PLAN_TABLES:
            catalog |= read_plan_table(path)
            continue
        fields = read_fields(path)
        try:
            if isinstance(antennas := fields.get("antennas"), dict):
                fields["antennas"] = {
                    name: _with_pattern(f"antennas.{name}", antenna, path.parent, {})
                    for name, antenna in antennas.items()
                }
            catalog |= Catalog.model_validate(fields)
        except InputError as error:
            raise InputError.of(Problem(f"{path}, {f}", m) for f, m in error.problems) from None
    return catalog


def read_channel_plans(path: AnyPath) -> list[ChannelPlan]:
    """Read channel plans of your own, from a CSV table or from a catalog."""
    if not (plans := read_catalogs([path]).channel_plans):
        raise InputError(str(path), "holds no channel plans; put them under channel_plans")
    return [*plans.values()]


def with_patterns(link: dict[str, Any], folder: Path) -> Any:
    """Return a link's unchecked fields with each antenna's pattern ``file`` read in."""
    return with_equipment(link, lambda kind, value: _with_pattern(kind, value, folder, link))


def _with_pattern(field: str, antenna: Any, folder: Path, link: Mapping[str, Any]) -> Any:
    if field == "radio" or not (isinstance(antenna, Mapping) and "file" in antenna):
        return antenna
    try:
        named = _PatternFile.model_validate(antenna)
    except InputError as error:
        raise error.within(field) from None
    frequency_ghz = link.get("frequency_ghz") or frequency_of(link.get("channel"))
    if not (isinstance(frequency_ghz, int | float) and 0 < frequency_ghz <= HIGHEST_GHZ):
        frequency_ghz = None  # the link's own validation reports it
    try:
        pattern = read_pattern(
            folder / named.file,
            gain_dbi=named.gain_dbi,
            frequency_ghz=frequency_ghz,
            polarization="horizontal" if link.get("polarization") == "horizontal" else "vertical",
        )
    except InputError as error:
        raise InputError(f"{field}.file", str(error)) from None
    return pattern.model_dump() | ({"name": named.name} if named.name else {})
