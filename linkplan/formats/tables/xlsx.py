"""Writing a workbook (ECMA-376). It has no formulas or links: text stays text.

XlsxWriter is not used, because it takes a Python call for each cell. With its version 3.3 in
``constant_memory`` mode, a whole batch of 100,000 hops takes 20 s of CPU time instead of 10.5 s.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from linkplan.core.errors import InputError
from linkplan.formats.output import OutputColumn, OutputTable, as_texts, is_number
from linkplan.formats.zipped import as_xml, write_zipped

XLSX_MIME = "application/vnd.openxmlformats-officedocument.spreadsheetml"

_MOST_HOPS = 2**20 - 1
_MOST_COLUMNS = 2**14
_LONGEST_CELL = 2**15 - 1
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_PLAIN = 'numFmtId="0" fillId="0" borderId="0"'
#: The pale fill of a cell with each status. Their styles follow the plain and the bold one.
_STATUS_FILLS = {"pass": "C6EFCE", "check": "FFEB9C", "fail": "FFC7CE"}
_STATUS_STYLES = {status: number for number, status in enumerate(_STATUS_FILLS, start=2)}
_FILLS = "".join(
    f'<fill><patternFill patternType="solid"><fgColor rgb="FF{rgb}"/></patternFill></fill>'
    for rgb in _STATUS_FILLS.values()
)
_FILLED = "".join(
    f'<xf numFmtId="0" fillId="{number}" borderId="0" fontId="0" xfId="0" applyFill="1"/>'
    for number in _STATUS_STYLES.values()
)
_FONT = '<sz val="11"/><name val="Calibri"/>'


def _relations(targets: Sequence[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="r{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _listing_parts(files: Mapping[str, str]) -> dict[str, str]:
    """Return the parts that list the sheets, given the file of each by its name."""
    types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{XLSX_MIME}.worksheet+xml"/>'
        for file in files.values()
    )
    sheets = "".join(
        f'<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>'
        for number, name in enumerate(files, start=1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            '<Default Extension="rels"'
            ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="xml" ContentType="application/xml"/>'
            f'<Override PartName="/xl/workbook.xml" ContentType="{XLSX_MIME}.sheet.main+xml"/>'
            f'<Override PartName="/xl/styles.xml" ContentType="{XLSX_MIME}.styles+xml"/>'
            f"{types}</Types>"
        ),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relations(
            [*(("worksheet", file) for file in files.values()), ("styles", "styles.xml")]
        ),
    }


_FIXED_PARTS = {
    "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
    "xl/styles.xml": (
        f"<styleSheet {_MAIN}>"
        f'<fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>'
        '<fills count="5"><fill><patternFill patternType="none"/></fill>'
        f'<fill><patternFill patternType="gray125"/></fill>{_FILLS}</fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        f'<cellStyleXfs count="1"><xf {_PLAIN} fontId="0"/></cellStyleXfs>'
        f'<cellXfs count="5"><xf {_PLAIN} fontId="0" xfId="0"/>'
        f'<xf {_PLAIN} fontId="1" xfId="0" applyFont="1"/>{_FILLED}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
        "</styleSheet>"
    ),
}


def write_xlsx(table: OutputTable, file: BinaryIO) -> None:
    """Write a table of hops as the only sheet."""
    write_sheets({"hops": table}, file)


def write_sheets(
    tables: Mapping[str, OutputTable], file: BinaryIO, *, fitted: bool = False
) -> None:
    """Write each table's rows under bold headings that stay in view, each status in its color.

    If they are ``fitted``, the columns are as wide as their cells, and the blocks are read twice.
    """
    if any(len(table.columns) > _MOST_COLUMNS for table in tables.values()):
        message = f"a sheet holds {_MOST_COLUMNS:,} columns at most; write CSV instead"
        raise InputError("output", message)
    files = {name: f"worksheets/sheet{number}.xml" for number, name in enumerate(tables, start=1)}
    fixed = {name: [text] for name, text in (_listing_parts(files) | _FIXED_PARTS).items()}
    sheets = {f"xl/{files[name]}": _sheet(table, fitted) for name, table in tables.items()}
    write_zipped({**fixed, **sheets}, file)


def _sheet(table: OutputTable, fitted: bool) -> Iterator[str]:
    columns = table.columns
    letters = [_letters(index) for index in range(len(columns))]
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        "</sheetView></sheetViews><cols>"
    )
    for index, column in enumerate(columns, start=1):
        width = min(max(len(column.name) + 2, 12), 40)
        for block in table.blocks if fitted and column.kind is str else ():
            width = max(width, *(min(len(text or "") + 2, 70) for text in block.values[index - 1]))
        yield f'<col min="{index}" max="{index}" width="{width}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for letter, column in zip(letters, columns, strict=True):
        yield f'<c r="{letter}1" s="1"{_text(column.name)}</c>'
    yield "</row>"
    hop_count = 0
    for block in table.blocks:
        rows = [str(hop_count + 2 + row) for row in range(block.row_count)]
        if (hop_count := hop_count + block.row_count) > _MOST_HOPS:
            message = f"an xlsx sheet holds {_MOST_HOPS:,} hops at most; write CSV instead"
            raise InputError("output", message)
        cells = [_cells(*each, rows) for each in zip(letters, columns, block.values, strict=True)]
        for row, *its_cells in zip(rows, *cells, strict=True):
            yield f'<row r="{row}">{"".join(its_cells)}</row>'
    yield "</sheetData></worksheet>"


def _cells(letter: str, column: OutputColumn, values: Sequence[Any], rows: list[str]) -> list[str]:
    texts = as_texts(column, values)
    if column.kind in (float, int):
        contents = [text and f"><v>{text}</v>" for text in texts]
    else:
        known = {text: _content(column, text) for text in set(texts)}
        contents = [known[text] for text in texts]
    return [
        content and f'<c r="{letter}{row}"{content}</c>'
        for row, content in zip(rows, contents, strict=True)
    ]


def _content(column: OutputColumn, text: str) -> str:
    if text and column.kind is bool:
        return f' t="b"><v>{int(text == "true")}</v>'
    if column.kind is None and is_number(column, text):
        return f"><v>{text}</v>"
    is_status = column.kind is str and column.name in ("status", "Status")
    if is_status and (style := _STATUS_STYLES.get(text.lower().partition(" ")[0])):
        return f' s="{style}"{_text(text)}'
    return text and _text(text)


def _text(text: str) -> str:
    text = _LIKE_AN_ESCAPE.sub("_x005F_", as_xml(text[:_LONGEST_CELL]))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _letters(index: int) -> str:
    """Return A for 0, Z for 25, AA for 26."""
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
