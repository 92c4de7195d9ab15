"""A table of hops in, the same table with its results out, a chunk of rows at a time."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import BinaryIO, Protocol, get_args

from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.path import Verdict
from linkplan.documents.tables.batch import BatchSummary
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.formats.tables.chunk import Cell, Chunk
from linkplan.formats.tables.writers import OUTPUTS, OutputBlock, OutputColumn, OutputTable
from linkplan.services.jobs.pieces import Work, worked_out
from linkplan.services.jobs.workers import Workers
from linkplan.studies.batch.rows import ANALYZED, SCREENED, Results, analyze_rows
from linkplan.studies.batch.screen import screen

# A table with all of these is the output of an earlier batch.
_MARKS = {"verdict", "length_km", "clearance_m", "fresnel_ratio", "diffraction_db", "error"}
_NAMES = ("name", "a_name", "b_name")


class Layout:
    """The table's columns in their order, and then the results.

    Earlier results are replaced where they stand, so that none can be taken for a new one.
    A column of the user's own that is named like a result is kept under another name.
    """

    def __init__(
        self, headings: Sequence[str], used: Mapping[str, str], kinds: Mapping[str, type]
    ) -> None:
        earlier = {**ANALYZED, **kinds} if set(headings) >= _MARKS else {}
        self.columns: list[OutputColumn] = []
        self._new_names: list[str] = []
        #: The headings of the earlier results.
        self.replaced = {name for name in headings if name in earlier and name not in used}
        self._places: list[int | None] = []  # in the table, of the columns that come from it
        for place, heading in enumerate(headings):
            if heading not in self.replaced:
                name = self._renamed(heading, headings) if heading in kinds else heading
                self._add(OutputColumn(name, str if used.get(heading) in _NAMES else None), place)
            elif heading not in headings[:place]:
                self._add(OutputColumn(heading, earlier[heading]))
        for name, kind in kinds.items():
            if name not in self.replaced:
                self._add(OutputColumn(name, kind))

    @property
    def warnings(self) -> list[ResultWarning]:
        return [warn("column_renamed", names=self._new_names)] if self._new_names else []

    def block(self, chunk: Chunk, results: Results) -> OutputBlock:
        """Return some rows beside their results."""
        cells, unknown = [*chain.from_iterable(chunk.plain_cells())], [None] * len(chunk)
        width = len(cells) // len(chunk)
        values = [
            results.get(column.name, unknown) if place is None else _as_texts(cells[place::width])
            for column, place in zip(self.columns, self._places, strict=True)
        ]
        return OutputBlock(values, {**chunk.fields, **results})

    def _add(self, column: OutputColumn, place: int | None = None) -> None:
        self.columns.append(column)
        self._places.append(place)

    def _renamed(self, heading: str, headings: Sequence[str]) -> str:
        name = f"input_{heading}"
        while name in headings:
            name = f"input_{name}"
        self._new_names.append(name)
        return name


def _as_texts(cells: Sequence[Cell]) -> Sequence[Cell]:
    return cells if set(map(type, cells)) == {str} else [*map(_as_text, cells)]


def _as_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):  # workbooks hold whole numbers as floats too
        return "" if cell != cell else repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)


#: The limits of one request.
MOST_HOPS, MOST_ANALYZED, MOST_SAVED = 20_000, 1_000, 500
LONGEST_S = 30.0

_CHUNK_ROWS, _QUICK_PIECE_ROWS, _FULL_PIECE_ROWS = 16_384, 8192, 16
_TIMED_PIECE_ROWS = 512
_FLAT_NAME_OF = {place: name for name, place in FLAT_NAMES.items()}
_END_FIELD = re.compile(r"\b[a-z_]+(\.[a-z_]+)+\b")

#: Saves all of some links or none, and returns their ids.
Saver = Callable[[Sequence[tuple[Link, Analysis]]], Sequence[int]]
Worked = tuple[Chunk, Results]


class Hops(Protocol):
    """A ``HopTable``, or the pairs of a mesh."""

    name: str
    headings: list[str]
    used: dict[str, str]
    unused: list[str]
    warnings: list[ResultWarning]
    estimated_rows: int
    #: What errors call a row; empty if rows have no place in a file.
    counted_in: str

    def chunks(self, size: int) -> Iterator[Chunk]: ...


class RowFilter(Protocol):
    """Keeps only some rows, once their results are known."""

    #: The columns that it adds.
    kinds: dict[str, type]

    def choose(self, chunk: Chunk, results: Results) -> Worked: ...


class Batch:
    """One run through some hops.

    Parameters
    ----------
    full
        Run the full analysis instead of the quick one, as saving always does.
    limited
        Keep to the limits of one request. Nothing is saved or written past them.
    progress
        Is told how many more rows are done.
    """

    def __init__(
        self,
        hops: Hops,
        workers: Workers,
        *,
        full: bool = False,
        save: Saver | None = None,
        choice: RowFilter | None = None,
        limited: bool = False,
        progress: Callable[[int], object] = lambda _: None,
    ) -> None:
        self._hops, self._workers, self._progress = hops, workers, progress
        self._full, self._save, self._choice = full or save is not None, save, choice
        self._deadline = time.monotonic() + LONGEST_S if limited else None
        self._done = self._saved = 0
        self._verdicts: Counter[str | None] = Counter()
        self._first_error: str | None = None
        self._incomplete = next((n for n in hops.warnings if n.code == "links_incomplete"), None)
        if self._incomplete and save:
            remedy = "To save the links whole, post their reports' .geojson files to link-imports"
            raise InputError("save", f"{self._incomplete.message} {remedy}")
        kinds = dict(ANALYZED if self._full else SCREENED)
        kinds |= (choice.kinds if choice else {}) | ({"link_id": int} if save else {})
        self._layout = Layout(hops.headings, hops.used, kinds)

    def write(self, ending: str, file: BinaryIO) -> None:
        """Do the work, and write the table in the format of a file name's ending."""
        table = OutputTable(
            self._layout.columns, self._blocks(), lambda: self.summary().model_dump()
        )
        OUTPUTS[ending].write(table, file)

    def summary(self) -> BatchSummary:
        """Return what has been found so far."""
        warnings = [*self._hops.warnings, *self._layout.warnings]
        return BatchSummary(
            hop_count=self._verdicts.total(),
            verdicts={verdict: self._verdicts[verdict] for verdict in get_args(Verdict)},
            error_count=self._verdicts[None],
            first_error=self._first_error,
            saved_count=self._saved,
            full=self._full,
            used_columns=self._hops.used,
            unused_columns=[n for n in self._hops.unused if n not in self._layout.replaced],
            warnings=warnings,
        )

    def _blocks(self) -> Iterator[OutputBlock]:
        limited = self._deadline is not None
        if self._full:
            names = [*ANALYZED, "link"] if self._save else [*ANALYZED]
            work = Work(partial(analyze_rows, names=names), names, _FULL_PIECE_ROWS)
        else:
            work = Work(screen, [*SCREENED], _QUICK_PIECE_ROWS)
        size = MOST_SAVED if self._save else _CHUNK_ROWS
        chunks = self._counted(size) if limited else self._hops.chunks(size)
        if limited:  # the clock is read only between pieces
            is_slow = self._full or any(map(_asks_for_slow_methods, chunks))
            work = work._replace(piece_rows=1 if is_slow else _TIMED_PIECE_ROWS)
        worked: Iterable[Worked] = (
            self._completed(*each)
            for each in worked_out(filter(len, chunks), work, self._workers, self._advance)
        )
        if self._save:
            groups = [list(worked)] if limited else ([each] for each in worked)
            worked = (each for group in groups for each in self._saving(group, self._save))
        for chunk, results in worked:
            self._verdicts.update(results["verdict"])
            self._first_error = self._first_error or next(filter(None, results["error"]), None)
            yield self._layout.block(chunk, results)

    def _counted(self, size: int) -> list[Chunk]:
        """Read all the rows before any work is done, unless there are too many."""
        most = MOST_SAVED if self._save else MOST_ANALYZED if self._full else MOST_HOPS
        purpose = " to save" if self._save else " to analyze in full" if self._full else ""
        kept: list[Chunk] = []
        # Left unnamed, the reader closes its file on an error; Windows deletes no open file.
        for chunk in self._hops.chunks(size):
            kept.append(chunk)
            if sum(map(len, kept)) > most:
                message = f"gives more than the limit of {most:,} hops{purpose} in one request"
                raise InputError("file", f"{message}; send it in parts, or use the command line")
        return kept

    def _advance(self, rows: int) -> None:
        self._done += rows
        self._progress(rows)
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise InputError(
                "file",
                f"takes more than the limit of {LONGEST_S:g} s, and nothing was saved; send"
                f" {max(self._done // 2, 1):,} hops at a time, or use the command line",
            )

    def _completed(self, chunk: Chunk, results: Results) -> Worked:
        """Word the errors and warnings, and choose among the rows."""
        errors, counted_in = results["error"], self._hops.counted_in
        if chunk.errors or any(errors):
            for row, line in enumerate(chunk.lines):
                if error := chunk.errors.get(row) or _with_flat_names(errors[row]):
                    errors[row] = f"{counted_in} {line}: {error}" if counted_in else error
        if warning := self._incomplete:  # it can overturn the verdict, so each row carries it
            results["warnings"] = [f"{warning.code} {c or ''}".strip() for c in results["warnings"]]
        return self._choice.choose(chunk, results) if self._choice else (chunk, results)

    def _saving(self, group: list[Worked], save: Saver) -> Iterator[Worked]:
        ids = save([link for _, results in group for link in results["link"] if link])
        self._saved += len(ids)
        unused_ids = iter(ids)
        for chunk, results in group:
            results["link_id"] = [link and next(unused_ids) for link in results.pop("link")]
            yield chunk, results


def _asks_for_slow_methods(chunk: Chunk) -> bool:
    methods = set(chunk.fields.get("diffraction_method", ())) - {None, "delta_bullington"}
    return bool(methods) or any(chunk.fields.get("split_step_spacing_m", ()))


def _with_flat_names(error: str | None) -> str | None:
    """Call a field what a table calls it: ``a_lat`` and not ``a.lat``."""
    return error and _END_FIELD.sub(lambda found: _FLAT_NAME_OF.get(found[0], found[0]), error)
