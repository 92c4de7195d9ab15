"""A table of hops or sites as the fields of links, whatever its format."""

from collections import defaultdict
from collections.abc import Iterator

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted, suggestion
from linkplan.core.warnings import warn
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.values import AXES, read_value
from linkplan.formats.exported_rows import LEFT_OUT, is_exported
from linkplan.formats.tables.chunk import ANY_MARK, Chunk, Value
from linkplan.formats.tables.column import check_datum
from linkplan.formats.tables.header import NonDataRows
from linkplan.formats.tables.headings import END_FIELDS, Meaning, meanings_of
from linkplan.formats.tables.mapping import ColumnMapping
from linkplan.formats.tables.positions import (
    ALTITUDES,
    PositionReader,
    ReferenceSystem,
    heights_above_ground,
)
from linkplan.formats.tables.raw import RawTable, ReadOptions, RowBlock, listed

#: So many of the first rows settle units and decimal marks.
_SAMPLE_ROWS = 500
#: Fields of which a link takes only one. Where a row has several, the first is kept.
_RIVALS = [("antenna", "gain_dbi", "diameter_m"), ("k_factor", "refractivity_gradient_n_km")]


class HopTable:
    """An open table. Its rows are read anew, and as they are needed, by each call of ``chunks``."""

    def __init__(self, sheet: RawTable, reading: ReadOptions) -> None:
        self._sheet, self._reading = sheet, reading
        self.name, self.headings = reading.name, sheet.headings
        self.estimated_rows = sheet.estimated_rows
        #: What ``Chunk.lines`` counts: "line", "row" or "feature".
        self.counted_in = sheet.counted_in
        if not self.headings:
            raise reading.refusal("is empty; give a table with headings and rows")
        reading.check_size(rows=1, columns=len(self.headings))
        self._names = list(FLAT_NAMES) if reading.of_hops else END_FIELDS
        self._defaults = {name: self._default(name) for name in reading.defaults}

        first = next(sheet.blocks(_SAMPLE_ROWS), RowBlock([], [], {}))
        sample = [row for index, row in enumerate(first.rows) if index not in first.errors]
        if not sheet.from_geometry:
            check_datum(self.headings, sample, reading)
        choice = ColumnMapping(sheet, sample, reading)
        self._decimal = choice.settle()
        is_asked = reading.crs and not sheet.from_geometry
        system = ReferenceSystem(reading.crs, field="crs") if reading.crs and is_asked else None
        self._places = {
            end: PositionReader(end, choice.columns, system, reading) for end in reading.ends
        }
        self._columns = {
            key: column
            for key, column in choice.columns.items()
            if (key in self._names and column.field not in AXES) or self._is_altitude(key, choice)
        }
        self._check_for_missing_columns()
        if not first.rows:
            raise reading.refusal("has headings but no rows; add some")

        #: The flat names that each heading gives.
        self.used, places = self._uses()
        self.unused = [name for place, name in enumerate(self.headings) if place not in places]
        self.warnings = [*sheet.warnings, *choice.warnings, *(system.warnings if system else [])]
        if reading.of_hops and is_exported(self.headings):
            self.warnings.append(warn("links_incomplete", file=self.name, left_out=LEFT_OUT))
        self._marks = self._columns_with_commas()

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Yield the rows from the first on, at most ``size`` at a time."""
        strays = NonDataRows(
            self._sheet, [c.place for c in self._columns.values() if c.field == "name"]
        )
        for block in self._sheet.blocks(size):
            lines, rows, errors = block
            cells, misshapen = list(zip(*rows, strict=True)), list(errors)
            fields = {key: c.read(c.among(cells), errors) for key, c in self._columns.items()}
            for place in self._places.values():
                fields |= place.read(cells, errors)
            errors |= (astray := strays.of(block, cells))
            for row in [*misshapen, *astray]:
                for key in (key for key in fields if not key.endswith("name")):
                    fields[key][row] = None
            self._complete(fields, errors, len(rows))
            yield Chunk(lines, rows, fields, errors, self._marks)

    def _complete(self, fields: dict[str, list[Value]], errors: dict[int, str], count: int) -> None:
        """Fill in what follows from other fields or from the defaults, and find what is missing."""
        for end in self._reading.ends:
            heights_above_ground(end, fields, errors, self._reading.terrain)
            if heights := fields.get(name := f"{end}diversity_agl_m"):
                fields[name] = [height or None for height in heights]  # 0 stands for none
        if sent := [fields[key] for key in self._frequencies_sent]:
            lowest = [min(filter(None, pair), default=None) for pair in zip(*sent, strict=True)]
            fields["frequency_ghz"] = lowest
        groups = [[end + name for name in rivals] for rivals in _RIVALS for end in ("", "a_", "b_")]
        for group in groups:
            _keep_the_first([fields[name] for name in group if name in fields])
        given = set(fields)
        for name, default in self._defaults.items():
            rivals = next((group for group in groups if name in group), [name])
            columns = [fields[rival] for rival in rivals if rival in given]
            if not columns:
                fields[name] = [default] * count
            elif name not in fields or None in fields[name]:
                values = fields.setdefault(name, [None] * count)
                for row, present in enumerate(zip(*columns, strict=True)):
                    if row not in errors and present.count(None) == len(present):
                        values[row] = default
        for name in self._required:
            if not all(values := fields[name]):
                for row in (row for row, value in enumerate(values) if value is None):
                    errors.setdefault(row, f"{name}: is empty; fill it in")

    @property
    def _required(self) -> list[str]:
        if not self._reading.of_hops:
            return list(AXES)
        of_ends = [end + name for end in self._reading.ends for name in (*AXES, "antenna_agl_m")]
        return ["frequency_ghz", *of_ends]

    @property
    def _frequencies_sent(self) -> list[str]:
        """The columns whose lowest is the link's frequency, for want of one of its own."""
        if "frequency_ghz" in self._columns or not self._reading.of_hops:
            return []
        return [key for key in self._columns if key.endswith("_tx_frequency_ghz")]

    def _default(self, name: str) -> float | str:
        if name not in self._names:
            raise InputError(name[:60], f"is no field; {suggestion(name[:60], self._names)}")
        value = read_value(name, self._reading.defaults[name])
        if isinstance(value, str) and name.endswith(("_m", "_ghz", "_db", "_dbi", "_dbm")):
            raise InputError(name, f"must be a number, not {quoted(value)}")
        return value

    def _is_altitude(self, key: str, choice: ColumnMapping) -> bool:
        """Tell whether a column gives the antenna's height in another way, and is needed."""
        if (field := choice.columns[key].field) != "antenna_amsl_m":
            return field in ALTITUDES
        height = key.replace("amsl", "agl")
        return height not in choice.columns and height not in self._defaults

    def _check_for_missing_columns(self) -> None:
        given = {*self._columns, *self._defaults}
        given |= {end + axis for end, place in self._places.items() for axis in place.fields}
        for key, column in self._columns.items():
            if column.field in ALTITUDES:
                given.add(key.replace(column.field, "antenna_agl_m"))
        if self._frequencies_sent:
            given.add("frequency_ghz")
        if not (missing := [name for name in self._required if name not in given]):
            return
        remedy = f"rename one, or name it with the option column: {missing[0]}=HEADING"
        if not any(name.endswith(tuple(AXES)) for name in missing):
            flags = dict.fromkeys(name.removeprefix("a_").removeprefix("b_") for name in missing)
            remedy += f", or give a default as the option {' and '.join(flags)}"
        elif self._reading.of_hops and Meaning("lat") in meanings_of(self.headings):
            remedy += ". If it is a list of sites, make a mesh of it"
        problem = f"has no column for {', '.join(missing)} among {listed(self.headings, 30)}"
        raise self._reading.refusal(f"{problem}; {remedy}")

    def _uses(self) -> tuple[dict[str, str], set[int]]:
        uses = [(key, column) for key, column in self._columns.items()]
        for end, place in self._places.items():
            uses += [(end + field, column) for field, column in place.columns.items()]
        names = defaultdict(list)
        for key, column in sorted(uses, key=lambda use: use[1].place):
            names[self.headings[column.place]].append(key)
            if column.unit_place is not None:
                names[self.headings[column.unit_place]].append(f"unit of {key}")
        used = {heading: ", ".join(keys) for heading, keys in names.items()}
        places = {place for _, column in uses for place in (column.place, column.unit_place)}
        return used, {place for place in places if place is not None}

    def _columns_with_commas(self) -> dict[int, str]:
        """Return the decimal mark of each column whose numbers need respelling for the output."""
        of_others = ANY_MARK if self._decimal == "," else ""  # 10.100.100.100 is no large number
        marks = {} if self._decimal == "." else dict.fromkeys(range(len(self.headings)), of_others)
        placing = [column for place in self._places.values() for column in place.columns.values()]
        for column in [*self._columns.values(), *placing]:
            has_commas = any("," in digits for digits, _ in column.quantities)
            if column.is_numeric and column.can_be_grouped:
                if has_commas or column.decimal == ",":
                    marks[column.place] = column.decimal
            elif column.is_numeric and (has_commas or column.place in marks):
                marks[column.place] = ANY_MARK
            else:
                marks.pop(column.place, None)
        return marks


def _keep_the_first(columns: list[list[Value]]) -> None:
    for place, column in enumerate(columns[1:], start=1):
        for row, earlier in enumerate(zip(*columns[:place], strict=True)):
            if any(value is not None for value in earlier):
                column[row] = None
