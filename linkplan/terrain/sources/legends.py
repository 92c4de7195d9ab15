"""What the codes of a land cover raster mean: the built-in legends, and a user's own."""

import csv
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Mask
from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.core.units import meters_per
from linkplan.core.validation import quoted, suggestion
from linkplan.geo.map_error import Cover
from linkplan.terrain.sources.source import LegendName, Source

#: Each code's name and height in meters.
Classes = dict[int, tuple[str, float]]

_CODES = 32_000  # a larger value in a raster marks missing data
_TALLEST_M = 1000
_MOST_TITLE_LINES = 30
_CODE_HEADING = re.compile(r"code|value|\bid\b")
_NAME_HEADING = re.compile(r"name|label|descr")
_WOODED, _BUILT = (
    re.compile("tree|forest|wood|mangrove|orchard"),
    re.compile("developed|built|urban"),
)
_TALLEST_OPEN_M = 3.0

_CORINE: Classes = {
    111: ("urban", 20),
    112: ("suburban", 10),
    **dict.fromkeys([121, 123], ("industry", 15)),
    **dict.fromkeys([122, 124, 142], ("developed_open", 3)),
    **dict.fromkeys([131, 132, 133, 331, 332, 333, 334], ("bare", 0)),
    **dict.fromkeys([141, 244, 324], ("open_woodland", 10)),
    **dict.fromkeys([211, 212, 213, 221, 241, 242, 243], ("crops", 2)),
    **dict.fromkeys([222, 223], ("orchards", 5)),
    **dict.fromkeys([231, 321], ("grass", 0)),
    **dict.fromkeys([311, 312, 313], ("trees", 15)),
    **dict.fromkeys([322, 323], ("shrub", 3)),
    335: ("snow", 0),
    **dict.fromkeys([411, 412, 421, 422, 423], ("wetland", 0)),
    **dict.fromkeys([511, 512, 521, 522, 523], ("water", 0)),
}
# CORINE's own rasters number the 44 classes in order. Those made from its polygons hold the codes.
_CORINE_NUMBERS = {code: number for number, code in enumerate(sorted(_CORINE), start=1)}

# Trees, suburbs, towns and city centers have the representative heights of ITU-R P.1812.
_LEGENDS: dict[LegendName, Classes] = {
    "worldcover": {
        10: ("trees", 15),
        20: ("shrub", 3),
        30: ("grass", 0),
        40: ("crops", 2),
        50: ("built_up", 15),
        60: ("bare", 0),
        70: ("snow", 0),
        80: ("water", 0),
        90: ("wetland", 0),
        95: ("mangroves", 15),
        100: ("moss", 0),
    },
    "nlcd": {
        11: ("water", 0),
        12: ("snow", 0),
        21: ("developed_open", 3),
        22: ("developed_low", 10),
        23: ("developed_medium", 15),
        24: ("developed_high", 20),
        31: ("bare", 0),
        **dict.fromkeys([41, 42, 43], ("trees", 15)),
        51: ("dwarf_shrub", 0),
        52: ("shrub", 3),
        **dict.fromkeys([71, 72, 81], ("grass", 0)),
        **dict.fromkeys([73, 74], ("moss", 0)),
        82: ("crops", 2),
        90: ("woody_wetland", 15),
        95: ("wetland", 0),
    },
    "corine": _CORINE | {number: _CORINE[code] for code, number in _CORINE_NUMBERS.items()},
}


class Legend(NamedTuple):
    name: str
    heights_m: dict[int, float]
    covers: dict[int, Cover]

    @classmethod
    def of(cls, source: Source, products: Collection[str]) -> "Legend":
        """Return the legend that a source's settings or its files' product choose, with changes."""
        name = source.legend or (next(iter(products)) if len(products) == 1 else "")
        classes = next((known for key, known in _LEGENDS.items() if key == name), {})
        if source.legend and not classes:
            name, classes = Path(source.legend).name, read_legend(Path(source.legend))
        if not classes and not any(map(str.isdecimal, source.heights_m)):
            raise InputError(
                source.name,
                "has no known legend, and the same codes mean different things; add"
                " ,legend=worldcover or ,legend=nlcd or ,legend=corine. For other codes, name a"
                " CSV file of code,name,height_m as the legend, or give each as in ,heights_m.7=15",
            )
        heights_m = {code: height_m for code, (_, height_m) in classes.items()}
        for key in sorted(source.heights_m, key=str.isdecimal):  # a code overrides its name
            field = f"heights_m.{key} of {source.name}"
            if not 0 <= source.heights_m[key] <= _TALLEST_M:
                raise InputError(field, f"must be from 0 to {_TALLEST_M}")
            heights_m |= dict.fromkeys(_codes(key, name, classes, field), source.heights_m[key])
        names = {code: label for code, (label, _) in classes.items()}
        return cls(name, heights_m, {c: _cover(names.get(c, ""), h) for c, h in heights_m.items()})

    def height_m(self, codes: Floats) -> Floats:
        """Return the height of each class; NaN for a void and for a code not in the legend."""
        return _look_up(self.heights_m, codes, np.nan)

    def cover(self, codes: Floats) -> Floats:
        """Return the ``Cover`` of each class."""
        return _look_up(self.covers, codes, Cover.UNKNOWN)

    def is_water(self, codes: Floats) -> Mask:
        return np.asarray(self.cover(codes) == Cover.WATER)


def _look_up(by_code: Mapping[int, float], codes: Floats, otherwise: float) -> Floats:
    unknown = max(by_code) + 1
    table = np.full(unknown + 1, otherwise, float)
    table[list(by_code)] = list(by_code.values())
    return table[np.where((codes >= 0) & (codes < unknown), codes, unknown).astype(np.intp)]


def _cover(name: str, height_m: float) -> Cover:
    """Tell what a class hides. One that is tall and not known for trees is taken as a town."""
    if name == "water":
        return Cover.WATER
    if _WOODED.search(name):
        return Cover.FOREST
    return Cover.OPEN if height_m <= _TALLEST_OPEN_M and not _BUILT.search(name) else Cover.TOWN


def _codes(key: str, legend: str, classes: Classes, field: str) -> list[int]:
    """Return the codes that a class's name or number stands for."""
    if (code := _code(key)) is not None:
        is_corine = legend == "corine" and code in _CORINE_NUMBERS
        return [code, _CORINE_NUMBERS[code]] if is_corine else [code]
    if codes := [code for code in classes if classes[code][0] == key]:
        return codes
    if not classes or key.isdecimal():
        raise InputError(field, f"is no class; name one by its code, from 0 to {_CODES - 1}")
    remedy = suggestion(key, dict.fromkeys(label for label, _ in classes.values()))
    raise InputError(field, f"is no class of {legend}; {remedy}")


def _code(text: str) -> int | None:
    found = re.fullmatch(r"(\d{1,5})(?:[.,]0*)?", text)
    return int(found[1]) if found and int(found[1]) < _CODES else None


def read_legend(path: Path) -> Classes:
    """Read a CSV file with a code, a height and perhaps a name for each class."""
    lines = read_text(path).split("\n")
    start, delimiter, headings = _find_headings(lines, path)
    code_at, height_at, name_at = (
        [number for number, heading in enumerate(headings) if re.search(pattern, heading)]
        for pattern in (_CODE_HEADING, "height", _NAME_HEADING)
    )
    if len(code_at) > 1 or len(height_at) > 1:
        raise InputError(str(path), "has several columns of codes or of heights; keep one of each")
    if not (unit_m := meters_per(re.findall("[a-z]+", headings[height_at[0]])[-1])):
        raise InputError(str(path), "has heights without a unit; head them height_m or height_ft")
    classes: Classes = {}
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        cells, field = _cells(line, delimiter), f"{path}, line {number}"
        if not any(cells) or cells[0].startswith("#"):
            continue
        if any(cells[len(headings) :]):
            raise InputError(field, "has more cells than headings; use decimal points")
        cells += [""] * len(headings)
        if (code := _code(cells[code_at[0]])) is None or code in classes:
            raise InputError(field, f"must have a code of its own, from 0 to {_CODES - 1}")
        name = "_".join(cells[name_at[0]].lower().split()) if name_at else ""
        classes[code] = name, _height_m(cells[height_at[0]], unit_m, field)
    if not classes:
        raise InputError(str(path), "lists no class; add a row for each code")
    return classes


def _find_headings(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """Return the number of lines above the headings, the delimiter and the headings."""
    for start, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in ",;\t| ":
            headings = [cell.lower().replace("_", " ") for cell in _cells(line, delimiter)]
            heights = [heading for heading in headings if "height" in heading]
            if heights and any(_CODE_HEADING.search(h) for h in headings if h not in heights):
                return start, delimiter, headings
    raise InputError(str(path), "is not a legend; begin it with the headings code,name,height_m")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _height_m(cell: str, unit_m: float, field: str) -> float:
    is_number = re.fullmatch(r"\+?\d{1,4}([.,]\d*)?([eE][-+]?\d\d?)?", cell)
    if not is_number or (height_m := float(cell.replace(",", ".")) * unit_m) > _TALLEST_M:
        raise InputError(field, f"must have a height from 0 to {_TALLEST_M} m, not {quoted(cell)}")
    return height_m
