"""Sections, tables and paragraphs as text for a terminal."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from itertools import starmap, zip_longest

from linkplan.documents.results.outline import Paragraph, Section, Table

WIDTH = 88

_MARKS = {"fault": "! ", "doubt": "? "}
_LABEL_WIDTH = 34  # so that most tables line up
_PRIMES = str.maketrans("′″", "'\"")  # many consoles lack them
_UNBREAKABLE = re.compile(r"(?<=\d) (?=(?:m|km|dB|dBm|GHz|F1)\b|%)| (?==)|(?<==) ")


def wrapped(text: str, indent: str = "", width: int = WIDTH) -> str:
    """Break a paragraph into lines, but not between a number and its unit or inside "k = 4/3"."""
    return textwrap.fill(
        _UNBREAKABLE.sub("\0", text),
        width,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    ).replace("\0", " ")


def sections_text(sections: Iterable[Section]) -> str:
    """Set sections under headings in capitals. Pictures are left out."""
    return "\n\n".join(filter(None, map(_section_text, sections)))


def _section_text(section: Section) -> str:
    heading, text, is_under_heading = section.heading.upper(), "", True
    for block in section.blocks:
        before = "\n" if is_under_heading else "\n\n"
        if isinstance(block, Table):
            if not (text or block.heading[0]):  # the heading fits in the table's corner
                block = replace(block, heading=[heading, *block.heading[1:]])
                heading = before = ""
            text, is_under_heading = text + before + table_text(block), False
        elif isinstance(block, Paragraph) and block.kind == "subheading":
            text, is_under_heading = text + before + block.text, True
        elif isinstance(block, Paragraph):
            text += "\n" + wrapped(f"  {block.text}", "  ")
    return text and (heading + text).translate(_PRIMES)


def table_text(table: Table, *, is_compact: bool = False) -> str:
    """Set a table within the terminal's width. "!" marks a row that fails, and "?" a doubt."""
    indent, gap, label_width = ("", "  ", 0) if is_compact else ("  ", "   ", _LABEL_WIDTH)
    margins = ["", *(_MARKS.get(row.stress, indent) for row in table.rows)]
    rows = [table.heading, *(row.cells for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[0] = max(len(margin + row[0]) for margin, row in zip(margins, rows, strict=True))
    spare = WIDTH - sum(widths) - len(gap) * (len(widths) - 1)
    widths[0] += max(min(label_width - widths[0], spare), 0)
    for _ in range(-spare):  # the widest columns give way, and their cells wrap
        widths[widths.index(max(widths))] -= 1

    def align(column: int, cell: str) -> str:
        is_left = table.align == "left" or column < table.text_columns
        return cell.ljust(widths[column]) if is_left else cell.rjust(widths[column])

    lines = []
    for margin, (label, *cells) in zip(margins, rows, strict=True):
        labels = wrapped(margin + label, "    ", max(widths[0], 1)).splitlines()
        for line in zip_longest(labels, *map(_lines, cells, widths[1:]), fillvalue=""):
            lines.append(gap.join(starmap(align, enumerate(line))).rstrip())
    return "\n".join(lines)


def _lines(cell: str, width: int) -> list[str]:
    return [line for part in cell.splitlines() for line in wrapped(part, "", width).splitlines()]
