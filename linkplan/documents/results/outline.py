"""What a report is made of, whatever its format. Every string is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from linkplan.documents.results.hardware import PatternCut
from linkplan.documents.results.path import Verdict

Stress = Literal["", "total", "fault"]


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    stress: Stress = ""


@dataclass(frozen=True)
class Table:
    """Its first column holds labels, and its first heading names the table."""

    heading: Sequence[str]
    rows: Sequence[Row]
    align: Literal["left", "right"]
    kind: str = "table"


@dataclass(frozen=True)
class Paragraph:
    text: str
    kind: Literal["paragraph", "note", "warning", "subheading"] = "paragraph"


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str
    kind: str = "picture"


@dataclass(frozen=True)
class PatternChart:
    """Radiation patterns, which each renderer draws in its own way or leaves out."""

    name: str
    """Suits a file."""
    title: str
    caption: str
    panels: Mapping[str, Mapping[str, PatternCut]]
    """Named panels side by side, each with its named cuts."""
    level_label: str


Block = Table | Paragraph | Picture | PatternChart


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Outline:
    title: str
    subtitle: str
    origin: str
    """Which report this is, when it was made and by which linkplan."""
    verdict: Verdict
    colors: Mapping[str, str]
    summary: str
    facts: Sequence[Row]
    """Each is a label and its value."""
    sections: Sequence[Section]


def table(
    heading: Sequence[str],
    rows: Iterable[Row | Sequence[str]],
    align: Literal["left", "right"] = "right",
) -> Table | None:
    """Return a table without the rows that have nothing to say, if any is left."""
    given = (row if isinstance(row, Row) else Row(row) for row in rows)
    kept = [row for row in given if any(row.cells[1:])]
    if not kept:
        return None
    kept = [Row([cell or "–" for cell in row.cells], row.stress) for row in kept]
    return Table(heading, kept, align)


def columns(
    heading: Sequence[str],
    *each: Mapping[str, str],
    totals: Sequence[str] = (),
    align: Literal["left", "right"] = "right",
) -> Table | None:
    """Set one or more columns of labeled values side by side."""
    rows = [
        Row([label, *(column[label] for column in each)], "total" if label in totals else "")
        for label in each[0]
    ]
    return table(heading, rows, align)


def note(*sentences: str | None) -> Paragraph | None:
    """Return small print, if there is any."""
    text = " ".join(filter(None, sentences))
    return Paragraph(text, "note") if text else None


def present(*blocks: Block | None) -> list[Block]:
    """Return the blocks that have something to say."""
    return [block for block in blocks if block]
