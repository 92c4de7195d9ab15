"""Making a project of a table of hops, or of a mesh."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError, Problem
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import MOST_LINKS, ProjectDraft
from linkplan.documents.tables.batch import BatchOptions
from linkplan.documents.tables.hop_row import LEFT_OUT
from linkplan.formats.link_file import AnyPath, read_catalogs
from linkplan.formats.tables.chunk import Chunk
from linkplan.formats.tables.reader import open_hops
from linkplan.services.batch import ChunkResults, Hops, RowFilter, reading_options
from linkplan.studies.batch.rows import Results, error_text, link_of
from linkplan.studies.project.merge import project_from_links
from linkplan.terrain.terrain import Terrain

_MOST_PROBLEMS = 20


class ProjectRows:
    """Gathers the links of a table, as a batch's row filter or by itself.

    A table states its hops, so all are kept, and a bad row refuses the whole. A mesh only
    proposes some, so the pairs that fail or cannot be analyzed are left out.
    """

    def __init__(self, hops: Hops, catalog: Catalog, row_filter: RowFilter | None = None) -> None:
        if any(each.code == "links_incomplete" for each in hops.warnings):
            remedy = "use the project's own file, or the table that it was made from"
            raise InputError(hops.name, f"holds results, without its links' {LEFT_OUT}; {remedy}")
        self._hops, self._catalog, self._filter = hops, catalog, row_filter
        self._links: list[Link] = []
        self._problems: list[Problem] = []
        self._left_out = 0
        self.kinds: dict[str, type] = dict(row_filter.kinds if row_filter else {})

    def choose(self, chunk: Chunk, results: Results) -> ChunkResults:
        if self._filter:
            chunk, results = self._filter.choose(chunk, results)
        rows: Iterable[int] = range(len(chunk))
        if not self._hops.counted_in:
            rows = [row for row in rows if results["status"][row] in ("pass", "check")]
            self._left_out += len(chunk) - len(rows)
        self._add(chunk, rows)
        return chunk, results

    def read_table(self) -> ProjectDraft:
        """Return the project of a table, without analyzing it."""
        for chunk in self._hops.chunks(MOST_LINKS + 1):
            self._add(chunk, range(len(chunk)))
        return self.draft()

    def draft(self) -> ProjectDraft:
        """Return the project of the rows that have passed through."""
        if self._problems:
            raise InputError.of(self._problems[:_MOST_PROBLEMS])
        draft = project_from_links(self._links, Path(self._hops.name).stem[:200] or None)
        left_out: list[ResultWarning] = [warn("pairs_left_out", count=self._left_out)]
        draft.warnings += left_out if self._left_out else []
        return draft

    def _add(self, chunk: Chunk, rows: Iterable[int]) -> None:
        for row in rows:
            if len(self._links) + len(self._problems) >= MOST_LINKS:
                message = f"gives more than the {MOST_LINKS:,} links that a project holds; split it"
                raise InputError(self._hops.name, message)
            error = chunk.errors.get(row)
            try:
                self._links += [] if error else [link_of(chunk.fields, row, self._catalog)]
            except InputError as found:
                error = error_text(found)
            if error:
                place = f"{self._hops.name}, {self._hops.counted_in} {chunk.lines[row]}"
                self._problems.append(Problem(place, error))


def project_from_table(
    path: AnyPath,
    *,
    terrain: Terrain | None = None,
    catalogs: Iterable[AnyPath] = (),
    **options: Any,
) -> ProjectDraft:
    """Read a table of hops as a project, with the ends at one place merged into one site.

    ``options`` are those of ``linkplan batch``, such as ``frequency_ghz=11`` or ``layer="Hops"``.
    The terrain is read only for antennas whose height is given above sea level.
    """
    texts = {name: x if x is None or isinstance(x, list) else str(x) for name, x in options.items()}
    catalog, given = read_catalogs(catalogs), dict(BatchOptions.model_validate(texts))
    hops = open_hops(Path(path), **reading_options(given, terrain or Terrain.open(), catalog))
    draft = ProjectRows(hops, catalog).read_table()
    draft.warnings[:0] = hops.warnings
    return draft
