"""Which column holds each field, and in which unit. An ambiguity is an error or a warning."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted, suggestion
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import HIGHEST_GHZ
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.values import AXES, KEYWORD_FIELDS, conversion, unit_of
from linkplan.formats.tables.chunk import text_of
from linkplan.formats.tables.column import (
    IN_EACH_CELL,
    MHZ_OR_GHZ,
    ColumnReader,
    has_value,
    with_its_units,
)
from linkplan.formats.tables.heading_row import is_same_heading
from linkplan.formats.tables.headings import (
    CUSTOMERS,
    END_FIELDS,
    END_HEADINGS,
    ENDS,
    POSITION_FIELDS,
    Meaning,
    meaning_of,
    meanings_of,
    words_of,
)
from linkplan.formats.tables.positions import position_in
from linkplan.formats.tables.raw import HOP_ENDS, RawTable, ReadOptions, Row, listed

_END_FIELDS = {
    *END_FIELDS,
    *END_HEADINGS,
    *(f"{x}_{y}" for x in AXES for y in ("minutes", "seconds")),
}
#: Fields that one column cannot give to both ends.
_NEVER_SHARED = {"name", "ground_m", "antenna_amsl_m", *POSITION_FIELDS}
#: From this rank on, a height or a name is the structure's, not the antenna's or the hop's.
_STRUCTURE_RANK = 2
_FEET = re.compile(r"(?<![a-z])(ft|feet)(?![a-z])", re.IGNORECASE)
_IN_FEET = re.compile(r"\b(in|are|units?)\W+(ft|feet)\b|\((ft|feet)\)", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
#: What a Shapefile makes of both clearance_m and clearance_rules, and of the two for diffraction.
_CUT_RESULTS = ("clearance_", "diffractio")
_UNIT_NAMES = {"m": "meters", "ghz": "GHz", "dbm": "dBm"}


class ColumnMapping:
    """The columns of one table, by the names of their fields, such as ``a_lat`` or ``b_zone``."""

    def __init__(self, raw: RawTable, sample: Sequence[Row], options: ReadOptions) -> None:
        self._headings, self._sample, self._options = raw.headings, sample, options
        self._meanings = meanings_of(raw.headings)
        self._titles = raw.titles
        #: By the code, case and unit of a warning, the headings that it is about.
        self._warned: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        #: The grounds that come from a heading such as Elevation, which may be the antenna's.
        self.doubtful_grounds: list[str] = []
        self.columns = dict(self._as_named())
        #: The fields whose columns the user has named.
        self.named = set(self.columns)
        if not any(column.field in POSITION_FIELDS for column in self.columns.values()):
            for key, index in raw.from_geometry.items():
                field = key.removeprefix(_end_of(key))
                self.columns[key] = self._column(index, Meaning(field, unit=unit_of(field)))
        self._positions_under_other_names()
        self._by_their_headings(has_geometry=bool(raw.from_geometry.keys() & self.columns.keys()))

    def resolve_units(self) -> str:
        """Find each column's unit and decimal mark, and return the table's mark."""
        decimal = resolve_decimal_marks(list(self.columns.values()))
        in_feet = list(self._signs_of_feet())
        for key, column in list(self.columns.items()):
            bare = [digits for digits, unit in column.quantities if not unit]
            if column.field in AXES and bare and all(digits[0] == "-" for digits in bare):
                column.unit = ""  # "Longitude (W)" over numbers that are already negative
            to = unit_of(column.field)
            is_stated = column.unit or key in self.named
            if is_stated or to not in _UNIT_NAMES:
                continue
            if not bare:
                column.unit = IN_EACH_CELL
            elif column.field == "diameter_m":
                self._warn_of(column, "column_doubtful", case="no_unit")
                del self.columns[key]
            elif to == "m" and in_feet:
                problem = f"{quoted(column.heading)} has numbers without a unit"
                remedy = f"add (m) or (ft) to its heading, or name it as the column {key[:-1]}ft"
                problem += f", but {quoted(in_feet[0])} mentions feet"
                raise self._options.error(f"{problem}; {remedy}")
            elif to == "ghz" and any(map(_is_too_high_for_ghz, column.read(column.sample, {}))):
                column.unit = MHZ_OR_GHZ
                self._warn_of(column, "unit_assumed", unit="MHz where over 100")
            else:
                self._warn_of(column, "unit_assumed", unit=_UNIT_NAMES[to])
        return decimal

    @property
    def warnings(self) -> list[ResultWarning]:
        return [
            warn(code, case=case, unit=unit, headings=listed(headings))
            for (code, case, unit), headings in self._warned.items()
        ]

    def _signs_of_feet(self) -> Iterator[str]:
        """Yield each title and heading that shows the table to be, at least in part, in feet."""
        used = {column.index: column for column in self.columns.values()}
        for index, heading in enumerate(self._headings):
            is_of_units = "unit" in heading.lower() or "unit" in words_of(heading)
            cells = (row[index] for row in self._sample if is_of_units)
            if index not in used and any(map(_FEET.search, [heading, *map(text_of, cells)])):
                yield heading
        yield from (column.heading for column in used.values() if _is_in_feet(column))
        yield from filter(_IN_FEET.search, self._titles)

    def _as_named(self) -> Iterator[tuple[str, ColumnReader]]:
        for name, heading in self._options.columns.items():
            known = meaning_of(name)
            if not known:
                names = FLAT_NAMES if self._options.of_hops else END_FIELDS
                raise InputError("column", f"{quoted(name)} is no field; {suggestion(name, names)}")
            if not (keys := self._keys(known)):
                remedy = f"write a_{known.field} or b_{known.field}"
                remedy = remedy if self._options.of_hops else "name a site's field, such as lat"
                raise InputError("column", f"{quoted(name)} does not suit this table; {remedy}")
            index = self._index_of(heading)
            meaning = known._replace(unit=_unit_of_named(known, self._headings[index]))
            yield from ((key, self._column(index, meaning)) for key in keys)

    def _index_of(self, heading: str) -> int:
        indices = [n for n, own in enumerate(self._headings) if is_same_heading(own, heading)]
        if len(indices) > 1:
            remedy = f"give its number instead, {indices[0] + 1} or {indices[1] + 1}"
            raise InputError("column", f"{quoted(heading)} heads several columns; {remedy}")
        numbers = [str(number) for number in range(1, len(self._headings) + 1)]
        if indices or heading in numbers:
            return indices[0] if indices else int(heading) - 1
        problem = f"{self._options.name} has no {quoted(heading)}"
        raise InputError("column", f"{problem}; its headings are {listed(self._headings, 30)}")

    def _by_their_headings(self, *, has_geometry: bool) -> None:
        taken = {column.index for column in self.columns.values()}
        if self._options.of_hops:
            meanings = _with_implied_ends(self._meanings)
        else:
            meanings = list(map(_of_a_site, self._meanings, self._headings))
        candidates: dict[str, list[tuple[tuple[int, bool], ColumnReader]]] = defaultdict(list)
        for index, meaning in enumerate(meanings):
            if not meaning or index in taken:
                continue
            is_position = meaning.field in POSITION_FIELDS or meaning.field[:4] in ("lat_", "lon_")
            if has_geometry and is_position:
                continue
            for key in self._keys(meaning):
                column = self._column(index, meaning)
                candidates[key].append(((meaning.rank, not meaning.end), column))
        for key, ranked in candidates.items():
            if key in ("a_name", "b_name"):
                marks = self._marks_of_position(key[:2])
                alike = [x for x in ranked if marks.intersection(words_of(x[1].heading))]
                ranked = [x for x in ranked if x[1].heading == key] or alike or ranked
            rank = min(rank for rank, _ in ranked)
            best = [column for its_rank, column in ranked if its_rank == rank]
            if key not in self.columns and self._accept(key, best[0], rank[0]):
                self.columns[key] = self._only(key, best)
        for key, ranked in candidates.items():
            for _, column in ranked:
                is_limit = column.field == "antenna_agl_m" and "max" in words_of(column.heading)
                if is_limit and self.columns.get(key) is not column:
                    limit = replace(column, field="max_agl_m")
                    self.columns.setdefault(f"{_end_of(key)}max_agl_m", limit)

    def _marks_of_position(self, end: str) -> set[str]:
        """Return the words, such as ``rx``, by which the headings of a position name its end."""
        return {
            word
            for heading, meaning in zip(self._headings, self._meanings, strict=True)
            if meaning and meaning.field in POSITION_FIELDS
            for word in words_of(heading)
            if ENDS.get(word) == end
        }

    def _keys(self, meaning: Meaning) -> list[str]:
        field, end = meaning.field, meaning.end
        if not self._options.of_hops:
            field = "position" if field == "line" else field
            return [field] if not end and (field in _END_FIELDS or field == "zone_letter") else []
        if end:
            return [end + field]
        if field == "name":
            return [] if meaning.rank >= _STRUCTURE_RANK else [field]
        if field == "tx_frequency_ghz":
            return [f"a_{field}"]
        if field in _END_FIELDS or field == "zone_letter":
            return [] if field in _NEVER_SHARED else [end + field for end in HOP_ENDS]
        return [field]

    def _accept(self, key: str, column: ColumnReader, rank: int) -> bool:
        """Tell whether to use a column, and warn if it may hold another height."""
        texts = [*map(text_of, column.sample)]
        if column.field == "installation_date":  # a user's own column, in any form
            return all(map(_ISO_DATE.fullmatch, texts))
        if column.field in KEYWORD_FIELDS and column.heading.lower() in _CUT_RESULTS:
            return not texts or len(column.quantities) < len(texts)
        if column.field == "ground_m" and rank:
            self.doubtful_grounds.append(key)
        if column.field == "antenna_agl_m" and rank:
            if rank >= _STRUCTURE_RANK and key in self._options.defaults:
                return False
            self._warn_of(column, "column_doubtful")
        return True

    def _only(self, key: str, columns: list[ColumnReader]) -> ColumnReader:
        """Return the first of several columns for one field, unless they disagree."""
        first, *others = [column for column in columns if column.sample] or columns[:1]
        for other in others if first.field != "name" and first.field != "position" else ():
            resolve_decimal_marks([first, other])
            values = [c.read([row[c.index] for row in self._sample], {}) for c in (first, other)]
            if not all(_agree(x, y, first.field) for x, y in zip(*values, strict=True)):
                both = f"{quoted(first.heading)} and {quoted(other.heading)}"
                remedy = f"remove one, or choose with the option column: {key}={first.index + 1}"
                raise self._options.error(f"{both} both give {key}, and differ; {remedy}")
        return first

    def _positions_under_other_names(self) -> None:
        """Take a column such as ``Location`` or ``Site A`` as a position, if it holds some."""
        headed = {m.end for m in self._meanings if m and m.field in POSITION_FIELDS}
        for end in self._options.ends:
            if headed & {"", end} or any(end + field in self.columns for field in POSITION_FIELDS):
                continue
            for index, meaning in enumerate(self._meanings):
                if meaning and (meaning.field, meaning.end) == ("name", end):
                    column = self._column(index, Meaning("position"))
                    if 2 * sum(map(_is_position, map(text_of, column.sample))) > len(column.sample):
                        self.columns[f"{end}position"] = column

    def _column(self, index: int, meaning: Meaning) -> ColumnReader:
        sample = [row[index] for row in self._sample if has_value(row[index])]
        heading = " ".join(self._headings[index].split())[:80]
        column = ColumnReader(index, heading, meaning.field, meaning.unit, sample)
        return with_its_units(column, self._headings, self._sample)

    def _warn_of(self, column: ColumnReader, code: str, *, case: str = "", unit: str = "") -> None:
        if column.heading not in (headings := self._warned[code, case, unit]):
            headings.append(column.heading)


def resolve_decimal_marks(columns: list[ColumnReader]) -> str:
    """Give each column its own decimal mark or, if it shows none, that of the others."""
    certain = [column.certain_marks for column in columns]
    seen = set[str]().union(*certain)
    numbers = (digits for c in columns if c.is_numeric for digits, _ in c.quantities)
    of_all = seen or ({".", ","} if any("," in digits for digits in numbers) else {"."})
    for column, own in zip(columns, certain, strict=True):
        column.decimal = "".join(marks) if len(marks := own or of_all) == 1 else ""
    return "," if seen == {","} else "" if "," in of_all else "."


def _end_of(key: str) -> str:
    return key[:2] if key[:2] in HOP_ENDS else ""


def _with_implied_ends(meanings: list[Meaning | None]) -> list[Meaning | None]:
    """Give ends to headings that name none, but come twice or have a partner such as ``Lat 2``."""
    known = [meaning for meaning in meanings if meaning]
    positional = {
        (m.field, m.end) for m in known if m.field in POSITION_FIELDS and m.field != "line"
    }
    ends = {end for _, end in positional}
    if "a_" in ends:
        return meanings
    counts = Counter((m.field, m.rank) for m in known if not m.end)
    of_b = {meaning.field for meaning in known if meaning.end == "b_"}
    seen: Counter[tuple[str, int]] = Counter()
    implied = []
    for meaning in meanings:
        if meaning and not meaning.end and meaning.field in _END_FIELDS and "" in ends:
            seen[kind := (meaning.field, meaning.rank)] += 1
            to_come = counts[kind] - seen[kind]
            if "b_" in ends:
                is_of_a = meaning.field in of_b or meaning.field not in ("name", "zone")
                meaning = meaning._replace(end="a_" if is_of_a else "")
            elif counts[kind] > 1 and to_come < 2:
                meaning = meaning._replace(end="a_" if to_come else "b_")
        implied.append(meaning)
    return implied


def _of_a_site(meaning: Meaning | None, heading: str) -> Meaning | None:
    """In a list of sites, take ``Customer`` as the site's name if no other column gives one."""
    if meaning and meaning.field == "name" and CUSTOMERS.intersection(words_of(heading)):
        return meaning._replace(end="", rank=meaning.rank + _STRUCTURE_RANK + 1)
    return meaning


def _unit_of_named(meaning: Meaning, heading: str) -> str:
    """Return the unit of a column that the user has named. A flat name's own is only a default."""
    if meaning.field in AXES:
        own = meaning_of(heading)
        return meaning.unit or (own.unit if own and own.field == meaning.field else "")
    to = unit_of(meaning.field)
    stated = [word for word in words_of(heading) if to and conversion(word, to=to)]
    return stated[-1] if stated and meaning.unit in ("", to) else meaning.unit


def _is_in_feet(column: ColumnReader) -> bool:
    return unit_of(column.field) == "m" and column.field != "diameter_m" and column.has_feet


def _is_too_high_for_ghz(value: float | str | None) -> bool:
    return isinstance(value, float) and value > HIGHEST_GHZ


def _agree(one: float | str | None, other: float | str | None, field: str) -> bool:
    """Tell whether two values are the same apart from rounding."""
    if not (isinstance(one, float) and isinstance(other, float)):
        return one == other
    is_height = field.endswith(("agl_m", "ground_m"))
    tolerance = 3e-4 if field in AXES else 0.5 if is_height else one / 100
    return math.isclose(one, other, abs_tol=abs(tolerance))


def _is_position(text: str) -> bool:
    try:
        return bool(position_in(text))
    except InputError:
        return False
