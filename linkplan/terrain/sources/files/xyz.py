"""XYZ text: a line for each cell of a regular grid, in any order."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices
from linkplan.core.errors import InputError
from linkplan.core.files import marked_encoding
from linkplan.core.validation import quoted

MOST_POINTS = 20_000_000
_MOST_CELLS = 50_000_000
_MOST_COLUMNS, _MOST_TITLE_LINES, _LONGEST_LINE = 12, 10, 4096
# Coordinates are rounded when they are written, so a point may lie this far from its post.
_ROUNDING_CELLS = 0.2
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|-?nan", re.IGNORECASE | re.ASCII)
_AXES = (
    r"x|lon|lng|east|e\b|rechts|ost",
    r"y|lat|north|n\b|hoch|nord",
    r"z|alt|h\b|height|elev|h(ö|oe)he",
)
# So many lines of three numbers are no list of sites.
_SURELY_POINTS = 100
_FREE_ENDINGS = (".xyz", ".csv", ".tsv", ".txt")
#: How the ASCII grids of ESRI, GRASS and Surfer begin.
GRID_HEADER = re.compile(r"\W*(ncols|nrows|north:|dsaa)(\s|$)", re.IGNORECASE)
_COMMENTS = ("#", "/")


class NoGridError(InputError):
    """The points are scattered, so the file may be a list of something else."""


class XyzLayout(NamedTuple):
    encoding: str
    #: How many lines come before the first point.
    titles: int
    #: None for any white space.
    delimiter: str | None
    #: Which columns hold x, y and z.
    columns: list[int]
    #: The heading of the heights, which may name their unit.
    z_heading: str


def layout_of(head: bytes, name: str) -> XyzLayout | None:
    """Return how a file that begins with these bytes lists its points, if it is XYZ text."""
    encoding = marked_encoding(head) or "utf-8-sig"
    text = _plain(head.decode(encoding, errors="replace")).replace("\r\n", "\n")
    lines = re.split("[\r\n]", text)
    lines = lines[:-1] if len(head) >= _LONGEST_LINE else lines  # the last may be cut short
    filled = [(n, line) for n, line in enumerate(lines) if line.strip(",; \t")]
    points = [(n, line) for n, line in filled if _is_filled(line)]
    # Other formats of text, which GDAL reads, also have rows of numbers below their headers.
    most_titles = _MOST_TITLE_LINES if name.lower().endswith(_FREE_ENDINGS) else 1
    for number, line in points[: most_titles + 1]:
        if GRID_HEADER.match(line):
            break
        for delimiter in (";", None, ","):
            cells = _cells(line, delimiter)
            if not 3 <= len(cells) <= _MOST_COLUMNS or any(cell.endswith(",") for cell in cells):
                continue
            above = (
                _headings(text.lstrip("#/ "), delimiter) for n, text in filled[::-1] if n < number
            )
            headings = next((h for h in above if len(h) == len(cells) and _columns(h)), [])
            columns = _columns(headings) or [0, 1, 2]
            if all(_NUMBER.fullmatch(cells[column]) for column in columns):
                z_heading = headings[columns[2]] if headings else ""
                return XyzLayout(encoding, number, delimiter, columns, z_heading)
    return None


def _plain(text: str) -> str:
    return text.replace('"', "").replace("\x1a", "").replace("−", "-").replace("\xa0", " ")


def _is_filled(line: str) -> bool:
    return bool(line.strip(",; \t\r\n")) and not line.lstrip().startswith(_COMMENTS)


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip() for cell in line.rstrip(",; \t\r\n").split(delimiter)]


def _headings(line: str, delimiter: str | None) -> list[str]:
    return _cells(re.sub(r"\s+(?=[(\[])", "", line), delimiter or ("\t" if "\t" in line else None))


def _columns(headings: list[str]) -> list[int] | None:
    words = [heading.lower().replace("_", " ") for heading in headings]
    found = [[n for n, word in enumerate(words) if re.match(axis, word)] for axis in _AXES]
    return [numbers[0] for numbers in found] if all(found) else None


def write_grid(chunks: Iterable[bytes], layout: XyzLayout, name: str, target: Path) -> None:
    """Write the points as an ESRI grid of floats. GDAL then reads its ``.prj``, in any style."""
    x, y, z = _read_points(chunks, layout, name)
    (column, west, width), (up, south, height) = _axis(x, name), _axis(y, name)
    columns, rows = int(column.max()) + 1, int(up.max()) + 1
    cell = (rows - 1 - up) * columns + column
    if np.isin(cell + 1, cell).mean() < 0.25 or np.isin(cell + columns, cell).mean() < 0.25:
        raise _scattered(name)
    if columns * rows > _MOST_CELLS:
        limit = f"the limit of {_MOST_CELLS:,} cells"
        raise InputError(name, f"spans more than {limit}; split it, or save it as GeoTIFF")
    with np.errstate(over="ignore"):
        grid, heights = np.full(rows * columns, np.nan, "<f4"), z.astype("<f4")
    grid[cell] = heights
    if (twice := np.flatnonzero((grid[cell] != heights) & ~np.isnan(heights))).size:
        place = f"{x[twice[0]]:.12g} {y[twice[0]]:.12g}"
        raise InputError(name, f"has two heights at {place}; keep one for each cell")
    grid.tofile(target)
    target.with_suffix(".hdr").write_text(
        f"BYTEORDER I\nNROWS {rows}\nNCOLS {columns}\nNBITS 32\nPIXELTYPE FLOAT\n"
        f"ULXMAP {west!r}\nULYMAP {south + (rows - 1) * height!r}\n"
        f"XDIM {width!r}\nYDIM {height!r}\n"
    )


def _read_points(chunks: Iterable[bytes], layout: XyzLayout, name: str) -> Floats:
    parts, count, lines_before = [], 0, 0
    for lines in _lines(chunks, layout, name):
        start = max(layout.titles - lines_before, 0)
        try:
            parts.append(_parse(lines[start:], layout))
        except ValueError:
            bad = _first_bad(lines, start, layout)
            message = f"must hold x, y and a height, not {quoted(lines[bad])}; correct or drop it"
            line = lines_before + bad + 1
            kind = NoGridError if line < _SURELY_POINTS else InputError
            raise kind(f"{name}, line {line}", message) from None
        lines_before += len(lines)
        if (count := count + len(parts[-1])) > MOST_POINTS:
            limit = f"the limit of {MOST_POINTS:,} points"
            raise InputError(name, f"has more than {limit}; split it, or save it as GeoTIFF")
    return np.concatenate(parts).T


def _lines(chunks: Iterable[bytes], layout: XyzLayout, name: str) -> Iterator[list[str]]:
    """Yield whole lines, many at a time."""
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(layout.encoding)("replace"), translate=True
    )
    rest = ""
    for chunk in chunks:
        text = _plain(rest + decoder.decode(chunk))
        *lines, rest = (text if layout.delimiter == "," else text.replace(",", ".")).split("\n")
        if len(rest) > _LONGEST_LINE:
            raise NoGridError(name, "has a line too long for x, y and a height; check the file")
        yield lines
    yield [rest]


def _parse(lines: list[str], layout: XyzLayout) -> Floats:
    if not (filled := list(filter(_is_filled, lines))):
        return np.empty((0, 3))
    points = np.loadtxt(filled, delimiter=layout.delimiter, usecols=layout.columns, ndmin=2)
    if not (np.abs(points[:, :2]) < 1e10).all():
        raise ValueError("no position")
    return points


def _first_bad(lines: list[str], start: int, layout: XyzLayout) -> int:
    stop = len(lines)
    while stop - start > 1:
        middle = (start + stop) // 2
        try:
            _parse(lines[start:middle], layout)
            start = middle
        except ValueError:
            stop = middle
    return start


def _axis(values: Floats, name: str) -> tuple[Indices, float, float]:
    """Return each point's number along one axis, the first post and the step."""
    posts, post = np.unique(values, return_inverse=True)
    gaps = np.diff(posts)
    if not (real := gaps[gaps > 1e-12 * np.abs(posts).max(initial=1)]).size:
        raise _scattered(name)
    # The usual gap, among those that do not skip a post.
    step = np.median(real[real < 1.5 * np.quantile(real, 0.25, method="lower")])
    number = np.append(0, np.cumsum(np.rint(gaps / step)))
    step = (posts[-1] - posts[0]) / number[-1]
    is_off = np.abs(posts[0] + number * step - posts).max() > _ROUNDING_CELLS * step
    if is_off or number[-1] > _MOST_CELLS:
        raise _scattered(name)
    return number.astype(np.intp)[post], float(posts[0]), float(step)


def _scattered(name: str) -> NoGridError:
    remedy = "interpolate them to a raster first, as gdal_grid does"
    return NoGridError(name, f"has points that do not form a regular grid; {remedy}")
