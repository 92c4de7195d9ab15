"""The options that fill a table's missing columns and empty cells."""

from collections.abc import Mapping, Sequence

from linkplan.core.errors import InputError
from linkplan.core.validation import quoted, suggestion
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.tables.flat import EITHER_OR
from linkplan.documents.tables.values import read_value, unit_of
from linkplan.formats.tables.chunk import Value, text_of
from linkplan.formats.tables.column import ColumnReader
from linkplan.formats.tables.raw import ReadOptions

_ONE_ANTENNA = [
    (f"{part}antenna", f"{part}gain_dbi", f"{part}diameter_m") for part in ("", "diversity_")
]
#: Fields of which a link takes only one. Where a row has several, the first is kept.
_ALTERNATIVES = [
    [end + name for name in names]
    for names in [*_ONE_ANTENNA, *([n.removeprefix("a_") for n in pair] for pair in EITHER_OR)]
    for end in ("", "a_", "b_")
]


class Defaults:
    """A table's own values win. Each option that loses to another value is named in a warning."""

    def __init__(self, names: Sequence[str], options: ReadOptions) -> None:
        self._options = options
        self.values = {name: self._read(name, names) for name in options.defaults}
        self._overridden: dict[str, None] = {}

    def fill_in(
        self, fields: dict[str, list[Value]], errors: Mapping[int, str], count: int
    ) -> dict[str, list[int]]:
        """Fill in the fields. Return the rows that were filled in each that the table has."""
        for group in _ALTERNATIVES:
            _keep_the_first([fields[name] for name in group if name in fields])
        given, filled = set(fields), {}
        for name, default in self.values.items():
            alternatives = next((group for group in _ALTERNATIVES if name in group), [name])
            if not (columns := [fields[each] for each in alternatives if each in given]):
                fields[name] = [default] * count
                continue
            values = fields.setdefault(name, [None] * count)
            if any(value not in (None, default) for column in columns for value in set(column)):
                self._overridden[name] = None
            filled[name] = [
                row
                for row, present in enumerate(zip(*columns, strict=True) if None in values else ())
                if row not in errors and present.count(None) == len(present)
            ]
            for row in filled[name]:
                values[row] = default
        return filled

    def as_cell(self, name: str, column: ColumnReader) -> str:
        """Return a default as a column can hold it: with its unit, if the column has another."""
        value, unit = self.values[name], unit_of(column.field)
        is_plain = isinstance(value, str) or (column.unit == unit and column.unit_index is None)
        return text_of(value) if is_plain else f"{text_of(value)} {unit}".strip()

    @property
    def warnings(self) -> list[ResultWarning]:
        """About the rows that have been read so far."""
        names = list(self._overridden)
        both = {n[2:] for n in names if n[:2] in ("a_", "b_") and self._is_for_both_ends(n[2:])}
        options = list(dict.fromkeys(name[2:] if name[2:] in both else name for name in names))
        return (
            [warn("option_overridden", file=self._options.name, options=options)] if names else []
        )

    def _is_for_both_ends(self, field: str) -> bool:
        return self.values.get(f"a_{field}") == self.values.get(f"b_{field}")

    def _read(self, name: str, names: Sequence[str]) -> float | str:
        if name not in names:
            raise InputError(name[:60], f"is no field; {suggestion(name[:60], names)}")
        value = read_value(name, self._options.defaults[name])
        if isinstance(value, str) and name.endswith(("_m", "_ghz", "_db", "_dbi", "_dbm")):
            raise InputError(name, f"must be a number, not {quoted(value)}")
        return value


def _keep_the_first(columns: list[list[Value]]) -> None:
    for index, column in enumerate(columns[1:], start=1):
        for row, earlier in enumerate(zip(*columns[:index], strict=True)):
            if any(value is not None for value in earlier):
                column[row] = None
