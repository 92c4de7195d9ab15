"""A column's cells as a field's values, with any columns that give its parts, unit or datum."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted
from linkplan.documents.fields import HIGHEST_GHZ, LOWEST_GHZ
from linkplan.documents.tables.values import (
    AXES,
    KEYWORD_FIELDS,
    NAME_FIELDS,
    Conversion,
    certain_decimal_mark,
    conversion,
    is_feet,
    read_keyword,
    read_number,
    split_unit,
    unit_of,
)
from linkplan.formats.tables.chunk import Cell, Value, text_of
from linkplan.formats.tables.headings import meaning_of, words_of
from linkplan.formats.tables.raw import ReadOptions, Row
from linkplan.geo.coordinates import LIMIT_DEG, parse_angle

#: The unit of a column of frequencies that names none and holds some too high for GHz.
MHZ_OR_GHZ = "MHz or GHz"
#: The unit of a column whose cells must name their own.
IN_EACH_CELL = "in each cell"

_NULL_TEXTS = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "none", "null", "\\n"}
_TEXT_FIELDS = {*NAME_FIELDS, *KEYWORD_FIELDS, "position", "line", "zone", "zone_letter"}
_SMALL_UNITS = {"mhz", "khz", "hz", "mw", "mm", "cm"}
_LONGEST_NAME = 200
_CONTROL = re.compile(r"\s*[\x00-\x1f\x7f-\xa0]+\s*")
#: Datums that lie tens to hundreds of meters from WGS84.
_OLD_DATUM = re.compile(
    r"nad\W*(19)?27|ed\W*50|osgb|agd\W*(66|84)|nzgd\W*(19)?49|p?sad\W*(56|69)|tokyo|pulkovo|dhdn",
    re.IGNORECASE,
)


@dataclass
class ColumnReader:
    index: int
    heading: str
    #: Without ``a_`` or ``b_``.
    field: str
    #: The unit of cells that name none; empty for the field's own. For an angle, its hemisphere.
    unit: str
    #: Its first cells that have a value.
    sample: list[Cell]
    #: The decimal mark, which decides a number such as 1,200; empty if it is unknown.
    decimal: str = "."
    #: The index of the column that holds each row's unit.
    unit_index: int | None = None

    @property
    def is_numeric(self) -> bool:
        return self.field not in _TEXT_FIELDS and not self.field.endswith("_hemisphere")

    @cached_property
    def can_be_grouped(self) -> bool:
        """Whether its numbers may have thousands separators. If not, any mark is decimal."""
        is_large = self.field in ("ground_m", "antenna_amsl_m", "easting", "northing")
        is_bare = unit_of(self.field) == "ghz" and not self.unit
        return is_large or is_bare or self.has_feet or not self._units.isdisjoint(_SMALL_UNITS)

    @property
    def has_feet(self) -> bool:
        return any(map(is_feet, self._units))

    @property
    def _units(self) -> set[str]:
        """The units in its heading and in its sample."""
        return {self.unit, *(unit.lower().rstrip(".") for _, unit in self.quantities)}

    @cached_property
    def quantities(self) -> list[tuple[str, str]]:
        """The digits and the unit of each number in the sample."""
        return [*filter(None, map(split_unit, map(text_of, self.sample)))]

    @property
    def certain_marks(self) -> set[str]:
        """The decimal marks that the sample's text shows for certain."""
        texts = [cell for cell in self.sample if isinstance(cell, str) and self.is_numeric]
        numbers = [digits for digits, _ in filter(None, map(split_unit, texts))]
        if self.field in AXES or self.field.endswith(("_minutes", "_seconds")):
            return {mark for mark in ".," if any(mark in digits for digits in numbers)}
        return set(map(certain_decimal_mark, numbers)) - {""}

    def cells_in(self, columns: Sequence[Sequence[Cell]]) -> Sequence[Cell]:
        """Return its cells, given all of the table's columns."""
        if self.unit_index is None:
            return columns[self.index]
        return list(map(with_unit, columns[self.index], columns[self.unit_index]))

    def read(self, cells: Sequence[Cell], errors: dict[int, str]) -> list[Value]:
        """Return each cell's value. A cell that cannot be read gives None, and an error."""
        if self.field in NAME_FIELDS:
            return _names(cells)
        if self.is_numeric and (numbers := self._plain_numbers(cells)) is not None:
            return numbers
        values: dict[tuple[type, Cell], Value] = {}
        reasons = {}
        keys = list(zip(map(type, cells), cells, strict=True))
        for key in set(keys):
            try:
                values[key] = self._value(key[1])
            except InputError as error:
                reasons[key] = str(error)
        for row, key in enumerate(keys) if reasons else ():
            if key in reasons:
                errors.setdefault(row, reasons[key])
        return list(map(values.get, keys))

    def _plain_numbers(self, cells: Sequence[Any]) -> list[Value] | None:
        """Convert a whole column at once, if it holds only plain numbers and empty cells."""
        try:
            text = "\n".join(cells)
        except TypeError:
            if not set(map(type, cells)) <= {float, int}:
                return None
            has_gaps = False
        else:
            has_gaps = not all(cells)
            marks = self.decimal if self.can_be_grouped else ".,"
            allowed = f"0123456789- \n{marks}".encode()
            if not text.isascii() or text.encode().translate(None, allowed):
                return None
            if "," in text:
                cells = [cell.replace(",", ".") for cell in cells]
        try:
            numbers = list(map(float, filter(None, cells) if has_gaps else cells))
            if not math.isfinite(sum(numbers)):
                return None
            if self.field in AXES:
                limit = LIMIT_DEG[AXES[self.field]]
                if self.unit or (numbers and not -limit <= min(numbers) <= max(numbers) <= limit):
                    return None
            elif self._convert is not float:
                numbers = list(map(self._convert, numbers))
        except (ValueError, OverflowError):
            return None
        rest = iter(numbers)
        return [next(rest) if cell else None for cell in cells] if has_gaps else [*numbers]

    def _value(self, cell: Cell) -> Value:
        text = text_of(cell)
        text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
        if text.lower() in _NULL_TEXTS:
            return None
        if self.field in AXES:
            return parse_angle(text, AXES[self.field], field=self.heading, hemisphere=self.unit)
        if self.field in KEYWORD_FIELDS:
            return read_keyword(text, field=self.field)
        if not self.is_numeric:
            return text
        if self.field == "k_factor" and text.lower() in ("flat", "inf", "infinity", "∞"):
            return "flat"
        is_ambiguous = isinstance(cell, str) and self.can_be_grouped
        decimal = self.decimal if is_ambiguous else "," if "," in text else "."
        try:
            number = read_number(text, field=self.field, decimal=decimal)
            return number if (split_unit(text) or ("", ""))[1] else self._convert(number)
        except ValueError as reason:
            raise InputError(self.heading, f"{quoted(text)} {reason}") from None

    @property
    def _convert(self) -> Conversion:
        if self.unit == MHZ_OR_GHZ:
            return _ghz_among_mhz
        if self.unit == IN_EACH_CELL:
            return _without_a_unit
        return conversion(self.unit, to=unit_of(self.field)) or float


def has_value(cell: Cell) -> bool:
    return text_of(cell).lower() not in _NULL_TEXTS


def with_unit(cell: Cell, unit: Cell) -> Cell:
    """Put a unit after a number that has none."""
    is_bare = (parts := split_unit(text_of(cell))) and not parts[1]
    return f"{text_of(cell)} {text_of(unit)}" if is_bare and has_value(unit) else cell


def _ghz_among_mhz(number: float) -> float:
    if HIGHEST_GHZ < number <= 1e3 * HIGHEST_GHZ:
        return number / 1e3
    if number < 1e3 * LOWEST_GHZ:
        return number
    return _without_a_unit(number)


def _without_a_unit(_: float) -> float:
    raise ValueError("has no unit, and could be in more than one; put the unit in the heading")


def _names(cells: Sequence[Any]) -> list[Value]:
    """Return each name as one line that is not too long for a link."""
    try:
        names = list(map(str.strip, cells))
    except TypeError:
        names = list(map(text_of, cells))
    if not "".join(names).isprintable() or max(map(len, names), default=0) > _LONGEST_NAME:
        names = [_CONTROL.sub(" ", name[:_LONGEST_NAME]).strip() for name in names]
    return [name or None for name in names]


def with_its_units(
    column: ColumnReader, headings: Sequence[str], sample: Sequence[Row]
) -> ColumnReader:
    """Join a column that names no unit to one such as ``Power unit``, or to a ``Unit`` after it."""
    if column.unit or not (to := unit_of(column.field)):
        return column
    own = meaning_of(column.heading)
    for index, words in enumerate(map(words_of, headings)):
        if "unit" not in words:
            continue
        about = meaning_of(rest) if (rest := " ".join(w for w in words if w != "unit")) else None
        is_named = about and about.field == column.field and about.end in ("", own and own.end)
        is_next = not about and index == column.index + 1
        if (is_named or is_next) and any(conversion(x, to=to) for x in texts_in(sample, index)):
            cells = (with_unit(row[column.index], row[index]) for row in sample)
            return replace(column, unit_index=index, sample=[*filter(has_value, cells)])
    return column


def check_datum(headings: Sequence[str], sample: Sequence[Row], options: ReadOptions) -> None:
    """Refuse a table that says its positions are on an old datum, unless a CRS is given."""
    for index, heading in enumerate(headings):
        if "datum" in heading.lower() and not options.crs:
            for text in filter(_OLD_DATUM.search, texts_in(sample, index)):
                remedy = "give its EPSG code as the option crs, such as EPSG:4267 for NAD27"
                raise options.error(f"has positions on the datum {quoted(text)}; {remedy}")


def texts_in(sample: Sequence[Row], index: int) -> list[str]:
    return [text_of(row[index]) for row in sample if has_value(row[index])]
