"""Chunks of a table, cut into pieces for workers and put together again in the table's order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, floats
from linkplan.core.progress import Advance
from linkplan.formats.tables.chunk import Chunk
from linkplan.geo.geodesic import wrapped_deg
from linkplan.services.jobs.workers import Job, Pending, Workers
from linkplan.studies.batch.rows import Results, rows_of

_MOST_ROWS_AHEAD = 50_000  # however many workers there are, which keeps memory flat


class Work(NamedTuple):
    job: Job
    #: The columns that the job returns.
    names: Sequence[str]
    piece_rows: Callable[[Chunk], int]


class _Started(NamedTuple):
    chunk: Chunk
    #: The rows that were handed out, in that order.
    rows: Indices
    pieces: deque[Pending]


def run_in_pieces(
    chunks: Iterable[Chunk], work: Work, workers: Workers, advance: Advance
) -> Iterator[tuple[Chunk, Results]]:
    """Yield each chunk with its results."""
    waiting: deque[_Started] = deque()
    for chunk in chunks:
        waiting.append(_start(chunk, work, workers))
        while waiting and _has_enough_queued(waiting, workers.lead):
            yield waiting[0].chunk, _finish(waiting.popleft(), work, advance)
    while waiting:
        yield waiting[0].chunk, _finish(waiting.popleft(), work, advance)


def _start(chunk: Chunk, work: Work, workers: Workers) -> _Started:
    """Hand out a chunk's rows, those of one terrain tile together."""
    rows = np.delete(np.arange(len(chunk)), list(chunk.errors))
    rows = rows[np.argsort(_tiles(chunk)[rows], kind="stable")]
    fields, size = _picked(chunk.fields, rows, len(chunk)), work.piece_rows(chunk)
    pieces = (
        {name: values[first : first + size] for name, values in fields.items()}
        for first in range(0, rows.size, size)
    )
    return _Started(chunk, rows, deque(workers.start(work.job, piece) for piece in pieces))


def _finish(started: _Started, work: Work, advance: Advance) -> Results:
    """Return a value for each row of the chunk; ``None`` for those that could not be read."""
    chunk, rows, pieces = started
    results: Results = {name: [] for name in work.names}
    while pieces:
        found = pieces.popleft()()
        for name, values in results.items():
            values += found[name]
        advance(len(found[work.names[0]]))
    if skipped := len(chunk) - rows.size:
        advance(skipped)
        for values in results.values():
            values.append(None)
    places = np.full(len(chunk), rows.size)
    places[rows] = np.arange(rows.size)
    return _picked(results, places, rows.size + bool(skipped))


def _picked(columns: Mapping[str, list[Any]], rows: Indices, row_count: int) -> Results:
    """Return some rows of a table that has ``row_count`` of them."""
    is_all = np.array_equal(rows, np.arange(row_count))
    return dict(columns) if is_all else rows_of(columns, rows.tolist())


def _has_enough_queued(waiting: deque[_Started], lead: int) -> bool:
    queued = list(waiting)[1:]
    return (
        sum(len(each.pieces) for each in queued) >= lead
        or sum(len(each.chunk) for each in queued) >= _MOST_ROWS_AHEAD
    )


def _tiles(chunk: Chunk) -> Floats:
    """Number the square degree in which the middle of each hop lies; NaN if it has no place."""
    a_lat, a_lon, b_lat, b_lon = (
        _numbers(chunk.fields.get(name) or [None] * len(chunk))
        for name in ("a_lat", "a_lon", "b_lat", "b_lon")
    )
    with np.errstate(all="ignore"):
        lon = a_lon + wrapped_deg(b_lon - a_lon) / 2
        return floats(np.floor((a_lat + b_lat) / 2) * 360 + np.floor(lon) % 360)


def _numbers(values: Sequence[Any]) -> Floats:
    try:
        return np.array(values, float)
    except ValueError:
        return np.array([None if isinstance(value, str) else value for value in values], float)
