"""A table of hops or sites as the fields of links, whatever its format."""

from collections import defaultdict
from collections.abc import Iterator

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted, suggestion
from linkplan.core.warnings import warn
from linkplan.documents.tables.flat import EITHER_OR, FLAT_NAMES
from linkplan.documents.tables.hop_row import LEFT_OUT, is_exported
from linkplan.documents.tables.values import AXES, read_value
from linkplan.formats.tables.chunk import ANY_MARK, Chunk, Value
from linkplan.formats.tables.column import check_datum
from linkplan.formats.tables.heading_row import NonDataRows
from linkplan.formats.tables.headings import END_FIELDS, Meaning, meanings_of
from linkplan.formats.tables.mapping import ColumnMapping
from linkplan.formats.tables.positions import (
    ALTITUDES,
    PositionReader,
    ReferenceSystem,
    heights_above_ground,
)
from linkplan.formats.tables.raw import RawTable, ReadOptions, RowBlock, listed

#: Units and decimal marks are inferred from this many of the first rows.
_SAMPLE_ROWS = 500
#: Fields of which a link takes only one. Where a row has several, the first is kept.
_ALTERNATIVES = [
    ("antenna", "gain_dbi", "diameter_m"),
    ("diversity_antenna", "diversity_gain_dbi", "diversity_diameter_m"),
    *dict.fromkeys(tuple(n.removeprefix("a_").removeprefix("b_") for n in p) for p in EITHER_OR),
]


class HopTable:
    """An open table. Each call of ``chunks`` reads its rows again, as they are needed."""

    def __init__(self, raw: RawTable, options: ReadOptions) -> None:
        self._raw, self._options = raw, options
        self.name, self.headings = options.name, raw.headings
        self.estimated_rows = raw.estimated_rows
        #: What ``Chunk.lines`` counts: "line", "row" or "feature".
        self.counted_in = raw.counted_in
        if not self.headings:
            raise options.error("is empty; give a table with headings and rows")
        options.check_size(rows=1, columns=len(self.headings))
        self._names = list(FLAT_NAMES) if options.of_hops else END_FIELDS
        self._defaults = {name: self._default(name) for name in options.defaults}

        first = next(raw.blocks(_SAMPLE_ROWS), RowBlock([], [], {}))
        sample = [row for index, row in enumerate(first.rows) if index not in first.errors]
        if not raw.from_geometry:
            check_datum(self.headings, sample, options)
        mapping = ColumnMapping(raw, sample, options)
        self._decimal = mapping.resolve_units()
        crs = None if raw.from_geometry else options.crs
        system = ReferenceSystem(crs, field="crs") if crs else None
        self._positions = {
            end: PositionReader(end, mapping.columns, system, options) for end in options.ends
        }
        self._columns = {
            key: column
            for key, column in mapping.columns.items()
            if (key in self._names and column.field not in AXES) or self._is_altitude(key, mapping)
        }
        self._check_for_missing_columns()
        if not first.rows:
            raise options.error("has headings but no rows; add some")

        #: The flat names that each heading gives.
        self.used, indices = self._used_columns()
        self.unused = [name for index, name in enumerate(self.headings) if index not in indices]
        self.warnings = [*raw.warnings, *mapping.warnings, *(system.warnings if system else [])]
        if options.of_hops and is_exported(self.headings):
            self.warnings.append(warn("links_incomplete", file=self.name, left_out=LEFT_OUT))
        self._decimal_marks = self._columns_with_commas()

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Yield the rows from the first on, at most ``size`` at a time."""
        names = [column.index for column in self._columns.values() if column.field == "name"]
        non_data = NonDataRows(self._raw, names)
        for block in self._raw.blocks(size):
            lines, rows, errors = block
            cells, malformed = list(zip(*rows, strict=True)), list(errors)
            fields = {key: c.read(c.cells_in(cells), errors) for key, c in self._columns.items()}
            for reader in self._positions.values():
                fields |= reader.read(cells, errors)
            errors |= (non_data_errors := non_data.errors_in(block, cells))
            for row in [*malformed, *non_data_errors]:
                for key in (key for key in fields if not key.endswith("name")):
                    fields[key][row] = None
            self._fill_in(fields, errors, len(rows))
            yield Chunk(lines, rows, fields, errors, self._decimal_marks)

    def _fill_in(self, fields: dict[str, list[Value]], errors: dict[int, str], count: int) -> None:
        """Fill in what follows from other fields or from the defaults, and find what is missing."""
        for end in self._options.ends:
            heights_above_ground(end, fields, errors, self._options.terrain)
            if heights := fields.get(name := f"{end}diversity_agl_m"):
                fields[name] = [height or None for height in heights]  # 0 stands for none
        if keys := self._tx_frequency_columns:
            pairs = zip(*(fields[key] for key in keys), strict=True)
            fields["frequency_ghz"] = [min(filter(None, pair), default=None) for pair in pairs]
        groups = [[end + n for n in names] for names in _ALTERNATIVES for end in ("", "a_", "b_")]
        for group in groups:
            _keep_the_first([fields[name] for name in group if name in fields])
        given = set(fields)
        for name, default in self._defaults.items():
            alternatives = next((group for group in groups if name in group), [name])
            columns = [fields[alternative] for alternative in alternatives if alternative in given]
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
        if not self._options.of_hops:
            return list(AXES)
        of_ends = [end + name for end in self._options.ends for name in (*AXES, "antenna_agl_m")]
        return ["frequency_ghz", *of_ends]

    @property
    def _tx_frequency_columns(self) -> list[str]:
        """The columns whose lowest value is the link's frequency, if it has no column itself."""
        if "frequency_ghz" in self._columns or not self._options.of_hops:
            return []
        return [key for key in self._columns if key.endswith("_tx_frequency_ghz")]

    def _default(self, name: str) -> float | str:
        if name not in self._names:
            raise InputError(name[:60], f"is no field; {suggestion(name[:60], self._names)}")
        value = read_value(name, self._options.defaults[name])
        if isinstance(value, str) and name.endswith(("_m", "_ghz", "_db", "_dbi", "_dbm")):
            raise InputError(name, f"must be a number, not {quoted(value)}")
        return value

    def _is_altitude(self, key: str, mapping: ColumnMapping) -> bool:
        """Tell whether a column gives the antenna's height as an altitude, and is needed."""
        if (field := mapping.columns[key].field) != "antenna_amsl_m":
            return field in ALTITUDES
        height = key.replace("amsl", "agl")
        return height not in mapping.columns and height not in self._defaults

    def _check_for_missing_columns(self) -> None:
        given = {*self._columns, *self._defaults}
        given |= {end + axis for end, reader in self._positions.items() for axis in reader.fields}
        for key, column in self._columns.items():
            if column.field in ALTITUDES:
                given.add(key.replace(column.field, "antenna_agl_m"))
        if self._tx_frequency_columns:
            given.add("frequency_ghz")
        if not (missing := [name for name in self._required if name not in given]):
            return
        remedy = f"rename one, or name it with the option column: {missing[0]}=HEADING"
        if not any(name.endswith(tuple(AXES)) for name in missing):
            flags = dict.fromkeys(name.removeprefix("a_").removeprefix("b_") for name in missing)
            remedy += f", or give a default as the option {' and '.join(flags)}"
        elif self._options.of_hops and Meaning("lat") in meanings_of(self.headings):
            remedy += ". If it is a list of sites, make a mesh of it"
        problem = f"has no column for {', '.join(missing)} among {listed(self.headings, 30)}"
        raise self._options.error(f"{problem}; {remedy}")

    def _used_columns(self) -> tuple[dict[str, str], set[int]]:
        uses = list(self._columns.items())
        for end, reader in self._positions.items():
            uses += [(end + field, column) for field, column in reader.columns.items()]
        names = defaultdict(list)
        for key, column in sorted(uses, key=lambda use: use[1].index):
            names[self.headings[column.index]].append(key)
            if column.unit_index is not None:
                names[self.headings[column.unit_index]].append(f"unit of {key}")
        used = {heading: ", ".join(keys) for heading, keys in names.items()}
        indices = {index for _, column in uses for index in (column.index, column.unit_index)}
        return used, {index for index in indices if index is not None}

    def _columns_with_commas(self) -> dict[int, str]:
        """Return the decimal mark of each column whose numbers are rewritten for the output."""
        of_others = ANY_MARK if self._decimal == "," else ""  # 10.100.100.100 is no large number
        marks = {} if self._decimal == "." else dict.fromkeys(range(len(self.headings)), of_others)
        of_positions = [c for reader in self._positions.values() for c in reader.columns.values()]
        for column in [*self._columns.values(), *of_positions]:
            has_commas = any("," in digits for digits, _ in column.quantities)
            if column.is_numeric and column.can_be_grouped:
                if has_commas or column.decimal == ",":
                    marks[column.index] = column.decimal
            elif column.is_numeric and (has_commas or column.index in marks):
                marks[column.index] = ANY_MARK
            else:
                marks.pop(column.index, None)
        return marks


def _keep_the_first(columns: list[list[Value]]) -> None:
    for index, column in enumerate(columns[1:], start=1):
        for row, earlier in enumerate(zip(*columns[:index], strict=True)):
            if any(value is not None for value in earlier):
                column[row] = None
