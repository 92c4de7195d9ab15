"""A column with each row's link, so that a client can open a row without saving the table."""

from linkplan.core.errors import InputError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.formats.tables.chunk import Chunk
from linkplan.services.batch.run import RowFilter, Worked
from linkplan.studies.batch.rows import Results, link_of


class WithLinks:
    """Keeps the rows that another choice keeps, or else all, and adds ``link_json`` to them."""

    def __init__(self, choice: RowFilter | None, catalog: Catalog) -> None:
        self._choice, self._catalog = choice, catalog
        self.kinds: dict[str, type] = {**(choice.kinds if choice else {}), "link_json": str}

    def choose(self, chunk: Chunk, results: Results) -> Worked:
        if self._choice:
            chunk, results = self._choice.choose(chunk, results)
        links = [self._link_json(chunk, row) for row in range(len(chunk))]
        return chunk, {**results, "link_json": links}

    def _link_json(self, chunk: Chunk, row: int) -> str | None:
        if row in chunk.errors:  # without the cell at fault it would be another link
            return None
        try:
            return link_of(chunk.fields, row, self._catalog).model_dump_json(exclude_defaults=True)
        except InputError:
            return None
