"""A table of hops or sites as the fields of links, whatever its format."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping

from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.tables.flat import FLAT_NAMES, cell_error
from linkplan.documents.tables.hop_row import LEFT_OUT, is_exported
from linkplan.documents.tables.values import AXES
from linkplan.formats.tables.angle_parts import AngleParts
from linkplan.formats.tables.chunk import ANY_MARK, Chunk, Value
from linkplan.formats.tables.column import check_datum
from linkplan.formats.tables.cut_names import with_whole_names
from linkplan.formats.tables.defaults import Defaults
from linkplan.formats.tables.heading_row import NonDataRows
from linkplan.formats.tables.headings import END_FIELDS, Meaning, meanings_of, words_of
from linkplan.formats.tables.mapping import ColumnMapping
from linkplan.formats.tables.positions import (
    ALTITUDES,
    Cells,
    PositionReader,
    ReferenceSystem,
    ground_at_m,
    heights_above_ground,
)
from linkplan.formats.tables.raw import RawTable, ReadOptions, RowBlock, listed

#: Units and decimal marks are inferred from this many of the first rows.
_SAMPLE_ROWS = 500
#: So many sites are compared with the terrain, where a column may not be the ground.
_COMPARED_SITES, _SUSPECT_OFFSET_M = 20, 30.0
#: A column with one of these words could change the answer, but no table gives such a thing.
_OF_HEIGHTS = re.compile(
    r"clutter|obstacle|obstruction|canopy|\btrees?\b|\balt(itude)?\b|site height"
)


class HopTable:
    """An open table. Each call of ``chunks`` reads its rows again, as they are needed."""

    def __init__(self, raw: RawTable, options: ReadOptions) -> None:
        raw = with_whole_names(raw, options)
        self._raw, self._options = raw, options
        self.name, self.headings = options.name, raw.headings
        self.estimated_rows = raw.estimated_rows
        #: What ``Chunk.lines`` counts: "line", "row" or "feature".
        self.counted_in = raw.counted_in
        if not self.headings:
            raise options.error("is empty; give a table with headings and rows")
        options.check_size(rows=1, columns=len(self.headings))
        self._names = list(FLAT_NAMES) if options.of_hops else END_FIELDS
        self._defaults = Defaults(self._names, options)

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
        taken = {
            index for c in self._columns.values() for index in (c.index, c.unit_index or c.index)
        }
        positions = {} if raw.from_geometry else {e: r.columns for e, r in self._positions.items()}
        self._parts = AngleParts(positions, taken, self.headings, sample, options)
        if not first.rows:
            raise options.error("has headings but no rows; add some")

        #: The flat names that each heading gives.
        self.used, indices = self._used_columns()
        self.unused = [name for index, name in enumerate(self.headings) if index not in indices]
        #: The fields that an output must have as columns, to give the same answer without options.
        self.carried = self._carried(mapping)
        self._decimal_marks = self._columns_with_commas()
        self._warnings = [*raw.warnings, *mapping.warnings, *(system.warnings if system else [])]
        self._warnings += [each for r in self._positions.values() for each in r.warnings]
        if options.of_hops and is_exported(self.headings):
            self._warnings.append(warn("links_incomplete", file=self.name, left_out=LEFT_OUT))
        if heights := [n for n in self.unused if _OF_HEIGHTS.search(" ".join(words_of(n)))]:
            self._warnings.append(warn("column_doubtful", case="unused", headings=listed(heights)))
        if system and system.is_projected and not self._is_on_a_grid:
            self._warnings.append(warn("option_overridden", case="crs", file=self.name))
        cells = list(zip(*first.rows, strict=True))
        positions_read = self._read_positions(cells, {})
        for _, problem in self._parts.unused_signs(cells, positions_read):
            raise options.error(problem)
        self._warnings += [
            self._ground_warning(key, cells, positions_read) for key in mapping.doubtful_grounds
        ]

    @property
    def warnings(self) -> list[ResultWarning]:
        """About the table, and about the rows that have been read so far."""
        return [*self._warnings, *self._defaults.warnings]

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Yield the rows from the first on, at most ``size`` at a time."""
        names = [column.index for column in self._columns.values() if column.field == "name"]
        non_data = NonDataRows(self._raw, names)
        for block in self._raw.blocks(size):
            lines, rows, errors = block
            cells, malformed = list(zip(*rows, strict=True)), list(errors)
            fields = {key: c.read(c.cells_in(cells), errors) for key, c in self._columns.items()}
            fields |= self._read_positions(cells, errors)
            errors |= dict(self._parts.unused_signs(cells, fields))
            errors |= (non_data_errors := non_data.errors_in(block, cells))
            for row in [*malformed, *non_data_errors]:
                for key in (key for key in fields if not key.endswith("name")):
                    fields[key][row] = None
            filled = {
                column.index: dict.fromkeys(its_rows, self._defaults.as_cell(key, column))
                for key, its_rows in self._fill_in(fields, errors, len(rows)).items()
                if its_rows and key not in self.carried and (column := self._columns.get(key))
            }
            yield Chunk(lines, rows, fields, errors, self._decimal_marks, filled)

    def _read_positions(self, cells: Cells, errors: dict[int, str]) -> dict[str, list[Value]]:
        each = (reader.read(cells, errors) for reader in self._positions.values())
        return {name: values for fields in each for name, values in fields.items()}

    @property
    def _is_on_a_grid(self) -> bool:
        return any("easting" in reader.columns for reader in self._positions.values())

    def _ground_warning(
        self, key: str, cells: Cells, positions: Mapping[str, list[Value]]
    ) -> ResultWarning:
        """Say that a column was taken as the ground, and whether the terrain bears that out."""
        column, end = self._columns[key], key.removesuffix("ground_m")
        heights = column.read(column.cells_in(cells), {})[:_COMPARED_SITES]
        offsets_m = [
            abs(given_m - ground_m)
            for given_m, lat, lon in zip(heights, *(positions[end + x] for x in AXES), strict=False)
            if isinstance(given_m, float)
            and (ground_m := ground_at_m(lat, lon, None, self._options.terrain)) is not None
        ]
        offset_m = statistics.median_low(offsets_m or [0.0])
        return warn(
            "column_doubtful",
            case="ground",
            headings=quoted(column.heading),
            offset_m=offset_m if offset_m > _SUSPECT_OFFSET_M else None,
            column=f"{end}antenna_agl_m={column.index + 1}",
        )

    def _carried(self, mapping: ColumnMapping) -> list[str]:
        """Return the fields that options give, unless a column of theirs can hold that."""
        defaults, headed = self._defaults.values, self._columns.keys() - mapping.named
        headed |= {end + axis for end, reader in self._positions.items() for axis in reader.fields}
        names = {name for name in defaults if name not in headed}
        names |= {
            key for key in mapping.named & self._columns.keys() if self._columns[key].heading != key
        }
        for key, column in self._columns.items():
            sharing = [other for other, its in self._columns.items() if its.index == column.index]
            if key in defaults and any(defaults.get(other) != defaults[key] for other in sharing):
                names.add(key)
            if column.field.startswith("altitude_"):
                names |= {key.replace(column.field, "antenna_agl_m")} - headed
        return [name for name in self._names if name in names]

    def _fill_in(
        self, fields: dict[str, list[Value]], errors: dict[int, str], count: int
    ) -> dict[str, list[int]]:
        """Fill in what follows from other fields or from the defaults, and find what is missing.

        Returns the rows in which a default took the place of an empty cell, by field.
        """
        for end in self._options.ends:
            heights_above_ground(end, fields, errors, self._options.terrain)
            if heights := fields.get(name := f"{end}diversity_agl_m"):
                fields[name] = [height or None for height in heights]  # 0 stands for none
        if keys := self._tx_frequency_columns:
            pairs = zip(*(fields[key] for key in keys), strict=True)
            fields["frequency_ghz"] = [min(filter(None, pair), default=None) for pair in pairs]
        filled = self._defaults.fill_in(fields, errors, count)
        for name in self._required:
            if not all(values := fields[name]):
                for row in (row for row, value in enumerate(values) if value is None):
                    errors.setdefault(row, cell_error(name, "is empty; fill it in"))
        return filled

    @property
    def _required(self) -> list[str]:
        if not self._options.of_hops:
            return list(AXES)
        of_ends = [end + name for end in self._options.ends for name in (*AXES, "antenna_agl_m")]
        has_channel = "channel_plan" in {*self._columns, *self._defaults.values}
        return of_ends if has_channel else ["frequency_ghz", *of_ends]

    @property
    def _tx_frequency_columns(self) -> list[str]:
        """The columns whose lowest value is the link's frequency, if it has no column itself."""
        if "frequency_ghz" in self._columns or not self._options.of_hops:
            return []
        return [key for key in self._columns if key.endswith("_tx_frequency_ghz")]

    def _is_altitude(self, key: str, mapping: ColumnMapping) -> bool:
        """Tell whether a column gives the antenna's height as an altitude, and is needed."""
        if (field := mapping.columns[key].field) != "antenna_amsl_m":
            return field in ALTITUDES
        height = key.replace("amsl", "agl")
        return height not in mapping.columns and height not in self._defaults.values

    def _check_for_missing_columns(self) -> None:
        given = {*self._columns, *self._defaults.values}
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
