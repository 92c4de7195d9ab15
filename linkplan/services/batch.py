"""Running a batch: a table of hops in, the same table with its results out, chunk by chunk."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, Literal, Protocol, get_args

from linkplan.analysis.work import ANALYSIS_WORK, DIRECTOR_WORK, diffraction_work
from linkplan.core.errors import InputError
from linkplan.core.progress import Advance, Progress
from linkplan.core.units import METERS, Lengths
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase, plain_messages
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, Status
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.results.path import Verdict
from linkplan.documents.saved import SavedLink
from linkplan.documents.tables.batch import BatchSummary
from linkplan.documents.tables.flat import column_mapping
from linkplan.documents.tables.results import ANALYZED, SCREENED, has_earlier_results
from linkplan.formats.output import OutputBlock, OutputColumn, OutputTable, spooled
from linkplan.formats.tables.chunk import Cell, Chunk
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.jobs.pieces import Work, run_in_pieces
from linkplan.services.jobs.tasks import WORK, Limit
from linkplan.services.jobs.workers import Workers
from linkplan.studies.batch.rows import Results, analyze_rows, checked_defaults, link_of
from linkplan.studies.batch.screen import screen
from linkplan.terrain.terrain import Terrain

HOPS = Limit("hops", plain=20_000, job=1_000_000)
ANALYZED_HOPS = Limit("hops to analyze in full", plain=1_000, job=50_000)
SAVED_HOPS = Limit("hops to save", plain=500, job=2_000)

_CHUNK_ROWS, _QUICK_PIECE_ROWS, _FULL_PIECE_ROWS = 16_384, 8192, 16
_CANCELLABLE_PIECE_ROWS = 512
_SAVED_CHUNK_ROWS = 500
_SLOW_FIELDS = ["diffraction_method", "split_step_spacing_m", "split_step_field_map"]
_SLOW_FIELDS += ["reflection_counted", "a_director_kind", "b_director_kind"]
_SLOW_FIELDS += ["a_pointing_azimuth_deg", "b_pointing_azimuth_deg"]
_NAMES = ("name", "a_name", "b_name")

#: Saves all of some links or none.
Saver = Callable[[Sequence[tuple[Link, Analysis]]], Sequence[SavedLink]]
ChunkResults = tuple[Chunk, Results]


def reading_options(given: Mapping[str, Any], terrain: Terrain, catalog: Catalog) -> dict[str, Any]:
    """Return the options of ``open_hops`` and ``Mesh`` among a command's or a request's."""
    return {
        "columns": column_mapping(given["column"]),
        "defaults": checked_defaults(given, catalog),
        "terrain": terrain,
        **{name: given[name] for name in ("encoding", "layer", "crs")},
    }


class Hops(Protocol):
    """A ``HopTable``, or the pairs of a mesh."""

    name: str
    headings: list[str]
    used: dict[str, str]
    unused: list[str]
    #: The fields that come from options, and so become columns of the output.
    carried: list[str]
    estimated_rows: int
    #: What errors call a row; empty if rows have no place in a file.
    counted_in: str

    @property
    def warnings(self) -> list[ResultWarning]: ...

    def chunks(self, size: int) -> Iterator[Chunk]: ...


class RowFilter(Protocol):
    """Keeps only some rows, once their results are known."""

    #: The columns that it adds.
    kinds: dict[str, type]

    def choose(self, chunk: Chunk, results: Results) -> ChunkResults: ...


class Batch:
    """One run through a table of hops.

    Parameters
    ----------
    full
        Run the full analysis instead of the quick one, as saving always does.
    limited
        Refuse more hops than one request or job may hold, and save all of the links or none.
    progress
        Counts the rows that are done, and may cancel the rest.
    lengths
        The units of a KMZ file's balloons.
    """

    def __init__(
        self,
        hops: Hops,
        workers: Workers,
        *,
        full: bool = False,
        save: Saver | None = None,
        row_filter: RowFilter | None = None,
        limited: Literal["request", "job"] | None = None,
        progress: Progress | None = None,
        lengths: Lengths = METERS,
    ) -> None:
        self._hops, self._workers, self._progress = hops, workers, progress or Progress()
        self._full, self._save, self._filter = full or save is not None, save, row_filter
        self._limited, self._saved, self._lengths = limited, 0, lengths
        self._verdicts: Counter[str | None] = Counter()
        self._statuses: Counter[tuple[str, str, str]] = Counter()
        self._first_error: str | None = None
        self._incomplete = next((n for n in hops.warnings if n.code == "links_incomplete"), None)
        if self._incomplete and save:
            remedy = "To save the links whole, post their reports' .geojson files to link-imports"
            raise InputError("save", f"{self._incomplete.message} {remedy}")
        kinds = dict(ANALYZED if self._full else SCREENED)
        kinds |= (row_filter.kinds if row_filter else {}) | ({"link_id": int} if save else {})
        self._layout = _OutputLayout(hops.headings, hops.used, kinds | dict.fromkeys(hops.carried))

    def write(self, ending: str, file: BinaryIO, *more: tuple[str, BinaryIO]) -> None:
        """Do the work once, and write the table to each file in the format of a name's ending."""
        with self._progress.stage("Analyzing", self._hops.estimated_rows, "hop") as advance:
            table = OutputTable(
                self._layout.columns,
                self._blocks(advance),
                lambda: self.summary().model_dump(),
                has_user_headings=bool(self._hops.counted_in),
                lengths=self._lengths,
            )
            if not more:
                OUTPUTS[ending].write(table, file)
                return
            with spooled(table.blocks) as blocks:
                for its_ending, its_file in [(ending, file), *more]:
                    OUTPUTS[its_ending].write(table._replace(blocks=blocks()), its_file)

    def summary(self) -> BatchSummary:
        """Return what has been found so far."""
        warnings = [*self._hops.warnings, *self._layout.warnings]
        statuses, path_only, not_checked = dict.fromkeys(get_args(Status), 0), 0, 0
        for (status, scope, reasons), count in self._statuses.items():
            if status:
                statuses[status] += count
                path_only += count * (status == "pass" and scope == "path")
                not_checked += count * (status == "check" and "not_checked" in reasons.split())
        return BatchSummary(
            hop_count=self._verdicts.total(),
            statuses=statuses,
            path_only_count=path_only,
            not_checked_count=not_checked,
            verdicts={verdict: self._verdicts[verdict] for verdict in get_args(Verdict)},
            error_count=self._verdicts[None],
            first_error=self._first_error,
            saved_count=self._saved,
            full=self._full,
            used_columns=self._hops.used,
            unused_columns=[n for n in self._hops.unused if n not in self._layout.replaced],
            warnings=warnings,
        )

    def _blocks(self, advance: Advance) -> Iterator[OutputBlock]:
        if self._full:
            names = [*ANALYZED, "link"] if self._save else [*ANALYZED]
            work = Work(partial(analyze_rows, names=names), names, self._piece_rows)
        else:
            work = Work(screen, [*SCREENED], self._piece_rows)
        size = _SAVED_CHUNK_ROWS if self._save else _CHUNK_ROWS
        chunks = self._counted(size) if self._limited else self._hops.chunks(size)
        finished: Iterable[ChunkResults] = (
            self._completed(*each)
            for each in run_in_pieces(filter(len, chunks), work, self._workers, advance)
        )
        if self._save:
            groups = [list(finished)] if self._limited else ([each] for each in finished)
            finished = (each for group in groups for each in self._saving(group, self._save))
        for chunk, results in finished:
            self._verdicts.update(results["verdict"])
            self._statuses.update(
                zip(*(results[n] for n in ListedStatus.model_fields), strict=True)
            )
            self._first_error = self._first_error or next(filter(None, results["error"]), None)
            yield self._layout.block(chunk, results)

    def _piece_rows(self, chunk: Chunk) -> int:
        """Return the size of a piece. A cancellation takes effect only between pieces."""
        if not self._progress.is_cancelled:
            return _FULL_PIECE_ROWS if self._full else _QUICK_PIECE_ROWS
        if not _work_of(chunk, self._full):
            return _CANCELLABLE_PIECE_ROWS
        return _FULL_PIECE_ROWS if self._workers.lead else 1  # others have a cost for each piece

    def _counted(self, size: int) -> Iterable[Chunk]:
        """Read all the rows before any work is done, unless they ask for too much."""
        limit = SAVED_HOPS if self._save else ANALYZED_HOPS if self._full else HOPS
        is_job, rows, work = self._limited == "job", 0, 0.0
        kept: list[Chunk] = []
        # Without a variable, the reader closes its file on an error, so Windows can delete it.
        for chunk in self._hops.chunks(size):
            rows, work = rows + len(chunk), work + _work_of(chunk, self._full)
            limit.check("file", rows, is_job)
            self._progress.check()
            kept += [chunk] if rows <= HOPS.plain else []
        WORK.check("file", work, is_job)
        return kept if rows <= HOPS.plain else self._hops.chunks(size)  # so that memory stays flat

    def _completed(self, chunk: Chunk, results: Results) -> ChunkResults:
        """Add each row's place to its error, add the table's warning, and filter the rows."""
        errors, counted_in = results["error"], self._hops.counted_in
        if chunk.errors or any(errors):
            for row, line in enumerate(chunk.lines):
                if error := chunk.errors.get(row) or errors[row]:
                    place = [f"{counted_in} {line}"] if counted_in else []
                    errors[row] = Phrase.joined(": ", [*place, error])
        if warning := self._incomplete:  # it can overturn the verdict, so each row carries it
            results["warnings"] = [f"{warning.code} {c or ''}".strip() for c in results["warnings"]]
            for row, status in enumerate(results["status"]):
                if status:
                    results["status"][row] = "check" if status == "pass" else status
                    reasons = results["status_reasons"]
                    reasons[row] = f"{warning.code} {reasons[row]}".strip()
        if self._filter:
            chunk, results = self._filter.choose(chunk, results)
        return chunk, results

    def _saving(self, group: list[ChunkResults], save: Saver) -> Iterator[ChunkResults]:
        saved = save([link for _, results in group for link in results["link"] if link])
        self._saved += len(saved)
        ids = (link.id for link in saved)
        for chunk, results in group:
            results["link_id"] = [link and next(ids) for link in results.pop("link")]
            yield chunk, results


def _work_of(chunk: Chunk, full: bool) -> float:
    """Return the work of the rows that get the full analysis, as all with slow methods do."""
    blank, work = [None] * len(chunk), 0.0
    asked = Counter(zip(*(chunk.fields.get(name, blank) for name in _SLOW_FIELDS), strict=True))
    for (method, spacing_m, has_map, reflection, *of_ends), count in asked.items():
        added = diffraction_work(
            method, has_split_step=bool(spacing_m), has_field_map=bool(has_map)
        )
        added += DIRECTOR_WORK * sum(map(bool, of_ends[:2]))
        is_pointed = of_ends[2:] != [None, None]
        work += count * (added + ANALYSIS_WORK * bool(full or added or reflection or is_pointed))
    return work


class WithLinks:
    """Adds columns by which a client can list a row, and open it without saving the table.

    It keeps the rows that another filter keeps, or else all.
    """

    def __init__(self, row_filter: RowFilter | None, catalog: Catalog) -> None:
        self._filter, self._catalog = row_filter, catalog
        self.kinds: dict[str, type] = dict(row_filter.kinds if row_filter else {})
        self.kinds |= dict.fromkeys(("link_json", "fault_json"), str)

    def choose(self, chunk: Chunk, results: Results) -> ChunkResults:
        if self._filter:
            chunk, results = self._filter.choose(chunk, results)
        links = [self._link_json(chunk, row) for row in range(len(chunk))]
        faults = [
            error and _fault_json(chunk.row(n), error) for n, error in enumerate(results["error"])
        ]
        return chunk, {**results, "link_json": links, "fault_json": faults}

    def _link_json(self, chunk: Chunk, row: int) -> str | None:
        if row in chunk.errors:  # without the cell at fault it would be another link
            return None
        try:
            return link_of(chunk.fields, row, self._catalog).model_dump_json(exclude_defaults=True)
        except InputError:
            return None


def _fault_json(fields: Mapping[str, Any], error: str) -> str:
    """Return the names that a bad row gives, whatever its headings, and its error for people."""
    names = {name: fields.get(name) for name in _NAMES}
    return json.dumps({**names, "plain_messages": plain_messages(error)})


class _OutputLayout:
    """The table's columns in their order, then the results, and then the fields that options gave.

    Earlier results are replaced where they stand, so that none is mistaken for a new one.
    A column of the user's own that is named like a result is kept under another name.
    """

    def __init__(
        self, headings: Sequence[str], used: Mapping[str, str], kinds: Mapping[str, type | None]
    ) -> None:
        earlier = {**ANALYZED, **kinds} if has_earlier_results(headings) else {}
        self.columns: list[OutputColumn] = []
        self._new_names: list[str] = []
        #: The headings of the earlier results.
        self.replaced = {name for name in headings if name in earlier and name not in used}
        self._places: list[int | None] = []  # in the table, of the columns that come from it
        for place, heading in enumerate(headings):
            if heading not in self.replaced:
                name = self._renamed(heading, headings) if heading in kinds else heading
                of_text = str if used.get(heading) in _NAMES else None
                self._add(OutputColumn(name, of_text, is_read=heading in used), place)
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
        fields = {**chunk.fields, **results}

        def values(column: OutputColumn, place: int | None) -> Sequence[Any]:
            if place is not None:
                return _as_texts(cells[place::width])
            found = fields.get(column.name, unknown)
            if column.kind:
                return found
            texts = {value: _as_text(value) for value in set(found)}
            return [texts[value] for value in found]

        return OutputBlock([*map(values, self.columns, self._places)], fields)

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
