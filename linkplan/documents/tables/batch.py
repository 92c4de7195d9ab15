"""What a request asks of a whole table of hops, and what is said of it afterward."""

from typing import Any, Literal

from pydantic import Field, create_model

from linkplan.core.units import Units
from linkplan.core.validation import Document, Input
from linkplan.core.warnings import ResultWarning
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.path import Verdict
from linkplan.documents.tables.flat import DEFAULT_NAMES


class _Reading(Input):
    column: list[str] = []
    """The heading that holds a field, as in ``a_lat=Breite A``. Repeat it for more."""
    encoding: str | None = None
    """Of a text file that is neither Unicode nor Western, such as ``cp1251``."""
    layer: str | None = None
    """The sheet of a workbook, the layer of a map file or the folder of a KML file."""
    crs: str | None = None
    """The system of eastings and northings, such as ``EPSG:32617``."""


class _Options(_Reading):
    format: Literal["json", "csv", "xlsx", "geojson", "gpkg", "kmz", "project"] = "json"
    """With ``project``, the answer is ``{project, warnings}``: the hops, on shared sites."""
    full: bool = False
    """Run the full analysis, with side intrusions, reflections and availability."""
    save: bool = False
    """Also save each row without an error as a link. This implies ``full``."""
    links: bool = False
    """Add the columns ``link_json``, each row as a link that is ready to analyze, and
    ``fault_json``, a bad row's names and the ``plain_messages`` of its error."""
    units: Units = "meters"
    """For the balloons of a KMZ file."""


_DEFAULTS: dict[str, Any] = {
    name: (str | None, Field(default=None, description="For rows that do not give it."))
    for name in DEFAULT_NAMES
}
_Defaults = create_model("_Defaults", __base__=Input, **_DEFAULTS)


class ReadingOptions(_Defaults, _Reading):
    """How to read a table."""


class BatchOptions(_Defaults, _Options):
    """How to read a table, what to work out, and in which format to answer."""


class MeshOptions(BatchOptions):
    within_km: float | None = Field(default=None, gt=0)
    """Leave out longer hops."""
    best: int | None = Field(default=None, ge=1)
    """With ``hubs``, how many to list for each site; 1 by default."""


Cell = str | float | bool | None


class BatchSummary(Document):
    hop_count: int = 0
    statuses: dict[Status, int]
    """How many hops have each, as in the next."""
    verdicts: dict[Verdict, int]
    path_only_count: int = 0
    """Those of the hops that pass which have no radios, so that only their path was checked."""
    not_checked_count: int = 0
    """The hops whose status is ``check`` with the reason ``not_checked``."""
    error_count: int = 0
    """The hops that have an ``error`` instead."""
    first_error: str | None = None
    saved_count: int = 0
    full: bool
    """False if side intrusions, reflections and availability were not looked at."""
    used_columns: dict[str, str]
    """The field that each heading was read as."""
    unused_columns: list[str]
    warnings: list[ResultWarning] = []
    """About the table as a whole."""


class BatchResults(BatchSummary):
    rows: list[dict[str, Cell]]
    """The table's own columns and then the results, in the table's order."""
