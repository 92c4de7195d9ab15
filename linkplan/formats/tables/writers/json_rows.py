"""Rows as JSON objects: by themselves, or as the properties of GeoJSON lines (RFC 7946)."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, BinaryIO

from linkplan.formats.tables.writers.table import (
    Line,
    OutputBlock,
    OutputColumn,
    OutputTable,
    distinct_names,
    lines_of,
    parts_of,
    spelled,
    with_types,
)

_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def write_json(table: OutputTable, file: BinaryIO) -> None:
    """Write ``rows``, and then the table's summary."""
    with with_types(table) as (types, blocks):
        file.write(b'{"rows":')
        _write_list((_objects(table.columns, types, block) for block in blocks), file)
    _write_summary(table, file)


def write_geojson(table: OutputTable, file: BinaryIO) -> None:
    """Write a feature for each row. One without both positions has no geometry."""
    ids = count(1)

    def features(block: OutputBlock) -> Iterator[str]:
        for ends, row in zip(lines_of(block), _objects(table.columns, types, block), strict=True):
            line = _geometry(parts_of(ends))
            yield f'{{"type":"Feature","id":{next(ids)},"geometry":{line},"properties":{row}}}'

    with with_types(table) as (types, blocks):
        file.write(b'{"type":"FeatureCollection","features":')
        _write_list(map(features, blocks), file)
    _write_summary(table, file)


def _write_summary(table: OutputTable, file: BinaryIO) -> None:
    members = "".join(f",\n{_as_json(k)}:{_as_json(v)}" for k, v in table.summary().items())
    file.write(f"{members}}}\n".encode(errors="replace"))


def _write_list(groups: Iterable[Iterable[str]], file: BinaryIO) -> None:
    file.write(b"[")
    for number, items in enumerate(groups):
        file.write(b",\n" if number else b"\n")
        file.write(",\n".join(items).encode(errors="replace"))
    file.write(b"\n]")


def _objects(
    columns: Sequence[OutputColumn], types: Sequence[type], block: OutputBlock
) -> Iterator[str]:
    members = [_as_json(name).replace("%", "%%") + ":%s" for name in distinct_names(columns)]
    template = "{" + ",".join(members) + "}"
    values = map(_values, columns, types, block.values)
    return (template % row for row in zip(*values, strict=True))


def _values(column: OutputColumn, kind: type, values: Sequence[Any]) -> list[str]:
    if kind is not str:
        return spelled(column, values, null="null")
    texts = {value: "null" if value is None else _as_json(value) for value in set(values)}
    return [texts[value] for value in values]


def _geometry(parts: list[Line]) -> str:
    lines = [f"[{','.join(f'[{lon},{lat}]' for lon, lat, _ in part)}]" for part in parts]
    if len(lines) > 1:
        return f'{{"type":"MultiLineString","coordinates":[{",".join(lines)}]}}'
    return f'{{"type":"LineString","coordinates":{lines[0]}}}' if lines else "null"
