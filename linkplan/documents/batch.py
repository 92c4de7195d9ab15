"""What is said of a whole table of hops once it has been worked out."""

from linkplan.cautions import Caution
from linkplan.documents.clearance import Verdict
from linkplan.validation import Document

Cell = str | float | bool | None


class BatchSummary(Document):
    hop_count: int = 0
    verdicts: dict[Verdict, int]
    """How many hops have each."""
    error_count: int = 0
    """The hops that have an ``error`` instead."""
    first_error: str | None = None
    saved_count: int = 0
    full: bool
    """False if side intrusions, reflections and availability were not looked at."""
    used_columns: dict[str, str]
    """The field that each heading was read as."""
    unused_columns: list[str]
    warnings: list[Caution] = []
    """About the table as a whole."""


class BatchResults(BatchSummary):
    rows: list[dict[str, Cell]]
    """The table's own columns and then the results, in the table's order."""
