"""The neutral form of results, which the terminal, the page, HTML and PDF all render.

Every string is plain text, already in the reader's units.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from linkplan.documents.results.hardware import PatternCut

Stress = Literal["", "total", "doubt", "fault"]


@dataclass(frozen=True)
class Row:
    """A label and its values. A `total` is a sum or the value that counts; a `fault` fails.

    A `doubt` needs a check. In a report, the last cell of a short row spans the other columns.
    """

    cells: Sequence[str]
    stress: Stress = ""


@dataclass(frozen=True)
class Table:
    """Its first column holds labels, and its first heading names the table."""

    heading: Sequence[str]
    rows: Sequence[Row]
    align: Literal["left", "right"]
    kind: Literal["table"] = "table"
    text_columns: int = 1
    """So many of the first columns stand to the left, whatever ``align`` is."""


@dataclass(frozen=True)
class Paragraph:
    """Running text. A `note` is small print about the block before it."""

    text: str
    kind: Literal["paragraph", "note", "warning", "subheading"] = "paragraph"


@dataclass(frozen=True)
class Picture:
    """A figure, which only HTML and PDF draw. It is left out if the analysis lacks its data."""

    name: str
    """``map``, or a name that ``all_figures`` gives."""
    caption: str


@dataclass(frozen=True)
class PatternChart:
    """Radiation patterns, which each renderer draws in its own way or leaves out."""

    name: str
    """Also the name of its PNG file."""
    title: str
    caption: str
    panels: Mapping[str, Mapping[str, PatternCut]]
    """Named panels side by side, each with its named cuts."""
    level_label: str


@dataclass(frozen=True)
class SketchLine:
    role: str
    """That of a build sheet's line, or ``dimension`` or ``extension``."""
    points: Sequence[Sequence[float]]
    radii: Sequence[float] | None
    """If given, it is an ellipse around its only point."""


@dataclass(frozen=True)
class SketchText:
    """Words ten units high, centered on a point."""

    x: float
    y: float
    text: str
    is_upright: bool
    """Whether they read from the bottom up."""


@dataclass(frozen=True)
class SketchView:
    """Lines and words in a box, counted from its top left corner."""

    title: str
    width: float
    height: float
    lines: Sequence[SketchLine]
    letterings: Sequence[SketchText]


@dataclass(frozen=True)
class Sketch:
    """A dimensioned drawing, which the terminal leaves out."""

    name: str
    """Also the name of its PNG file."""
    caption: str
    views: Sequence[SketchView]
    kind: Literal["sketch"] = "sketch"


Block = Table | Paragraph | Picture | PatternChart | Sketch


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]
    #: Whether it is printed on pages of its own, to be handed out.
    starts_page: bool = False


def table(
    heading: Sequence[str],
    rows: Iterable[Row | Sequence[str]],
    align: Literal["left", "right"] = "right",
) -> Table | None:
    """Return a table without its empty rows, or nothing if all are empty."""
    given = (row if isinstance(row, Row) else Row(row) for row in rows)
    kept = [row for row in given if any(row.cells[1:])]
    if not kept:
        return None
    kept = [Row([cell or "–" for cell in row.cells], row.stress) for row in kept]
    return Table(heading, kept, align)


def columns(
    heading: Sequence[str],
    *each: Mapping[str, str | None],
    totals: Sequence[str] = (),
    align: Literal["left", "right"] = "right",
) -> Table | None:
    """Set one or more columns of labeled values side by side."""
    rows = [
        Row([label, *(column[label] or "" for column in each)], "total" if label in totals else "")
        for label in each[0]
    ]
    return table(heading, rows, align)


def listing(rows: Sequence[Mapping[str, str | None]], faults: Collection[int] = ()) -> Table | None:
    """List like things, each given as its cells by their headings.

    A column that is ``None`` throughout is left out. ``faults`` are row numbers, counted from 0.
    """
    heading = [*{label: None for row in rows for label, cell in row.items() if cell is not None}]
    cells = ([row[label] or "" for label in heading] for row in rows)
    return table(heading, (Row(c, "fault" if n in faults else "") for n, c in enumerate(cells)))


def note(*sentences: str | None) -> Paragraph | None:
    """Return small print, if there is any."""
    text = " ".join(filter(None, sentences))
    return Paragraph(text, "note") if text else None


def present(*blocks: Block | None) -> list[Block]:
    """Return the blocks that are not ``None``."""
    return [block for block in blocks if block]
