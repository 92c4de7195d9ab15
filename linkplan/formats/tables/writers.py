"""Writing a table of hops and their results in each format, a block of rows at a time.

In the map formats each row is a line. A row without both positions has no geometry.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from linkplan.core.errors import InputError
from linkplan.formats.delimited import csv_cells, csv_rows
from linkplan.formats.gis.geojson import write_features
from linkplan.formats.gis.geopackage import MOST_GPKG_COLUMNS, LayerRows, write_layers
from linkplan.formats.gis.hop_ends import HopEnds
from linkplan.formats.output import (
    OutputBlock,
    OutputColumn,
    OutputTable,
    as_json,
    as_texts,
    distinct_names,
    number_texts,
    numbers_json,
    rounded,
    with_types,
    write_json_list,
)
from linkplan.formats.tables.kmz import write_hops_kmz
from linkplan.formats.tables.xlsx import XLSX_MIME, write_xlsx


class OutputFormat(NamedTuple):
    media_type: str
    write: Callable[[OutputTable, BinaryIO], None]


def _write_csv(table: OutputTable, file: BinaryIO) -> None:
    # The headings wait for the first block, so that a batch that fails at once writes nothing.
    headings = csv_rows([csv_cells([column.name for column in table.columns])])
    for block in table.blocks:
        file.write(headings + csv_rows(zip(*_csv_columns(table.columns, block), strict=True)))
        headings = b""
    file.write(headings)


def _csv_columns(columns: Sequence[OutputColumn], block: OutputBlock) -> Iterator[Sequence[str]]:
    """Yield each column's cells. Adjacent columns of floats come joined, which is quicker."""
    pairs = zip(columns, block.values, strict=True)
    for are_floats, group in groupby(pairs, lambda pair: pair[0].kind is float):
        if are_floats:
            numbers = np.column_stack([rounded(*pair) for pair in group])
            yield numbers_json(numbers.tolist())[2:-2].split("],[")
        else:
            yield from (csv_cells(as_texts(*pair)) for pair in group)


def _write_json(table: OutputTable, file: BinaryIO) -> None:
    with with_types(table) as (types, blocks):
        rows = (_json_objects(table.columns, types, block) for block in blocks)
        write_json_list('{"rows":', rows, file, table.summary)


def _write_geojson(table: OutputTable, file: BinaryIO) -> None:
    with with_types(table) as (types, blocks):
        features = (
            zip(block.lines(), _json_objects(table.columns, types, block), strict=True)
            for block in blocks
        )
        write_features(features, file, table.summary)


def _json_objects(
    columns: Sequence[OutputColumn], types: Sequence[type], block: OutputBlock
) -> Iterator[str]:
    members = [as_json(name).replace("%", "%%") + ":%s" for name in distinct_names(columns)]
    template = "{" + ",".join(members) + "}"
    values = map(_json_values, columns, types, block.values)
    return (template % row for row in zip(*values, strict=True))


def _json_values(column: OutputColumn, kind: type, values: Sequence[Any]) -> Sequence[str]:
    if kind is not str:
        return number_texts(column, values, null="null")
    texts = {value: as_json(value) for value in set(values)}
    return [texts[value] for value in values]


def _write_gpkg(table: OutputTable, file: BinaryIO) -> None:
    def rows(block: OutputBlock, types: Sequence[type]) -> LayerRows:
        pairs = zip(table.columns, block.values, strict=True)
        values = [rounded(c, cells) if c.kind is float else cells for c, cells in pairs]
        return LayerRows("hops", "LineString", table.columns, types, values, block.lines())

    if len(table.columns) > MOST_GPKG_COLUMNS:
        message = f"a GeoPackage holds {MOST_GPKG_COLUMNS:,} columns at most; write CSV instead"
        raise InputError("output", message)
    with with_types(table) as (types, blocks):
        first = next(blocks, OutputBlock([[]] * len(types), {}))
        ends = HopEnds()
        hops = (rows(block, types) for block in ends.gathered_from(chain([first], blocks)))
        write_layers(chain(hops, _site_layer(ends)), file)


def _site_layer(ends: HopEnds) -> Iterator[LayerRows]:
    if sites := ends.sites:
        columns = [OutputColumn("name", str), OutputColumn("hop_count", int)]
        values = [[name for name, *_ in sites], [*sites.values()]]
        points = [[(lon, lat)] for _, lon, lat in sites]
        yield LayerRows("sites", "Point", columns, [str, int], values, points)


#: By the ending of a file's name.
OUTPUTS = {
    ".csv": OutputFormat("text/csv", _write_csv),
    ".xlsx": OutputFormat(f"{XLSX_MIME}.sheet", write_xlsx),
    ".geojson": OutputFormat("application/geo+json", _write_geojson),
    ".gpkg": OutputFormat("application/geopackage+sqlite3", _write_gpkg),
    ".kmz": OutputFormat("application/vnd.google-earth.kmz", write_hops_kmz),
    ".json": OutputFormat("application/json", _write_json),
}
