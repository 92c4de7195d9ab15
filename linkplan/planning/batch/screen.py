"""The quick results of many hops."""

from linkplan.documents.catalog import Catalog
from linkplan.planning.batch.columns import SCREENED, Fields, Results
from linkplan.planning.batch.one_by_one import analyze_rows
from linkplan.terrain import Terrain


def screen(fields: Fields, terrain: Terrain, catalog: Catalog) -> Results:
    """Return the ``SCREENED`` columns."""
    results = analyze_rows(fields, terrain, catalog)
    return {name: results[name] for name in SCREENED}
