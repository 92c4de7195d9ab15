import pytest

from linkplan.analysis.path.route import lay_out
from linkplan.core import compiled


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    """Compile the loops, however little work they have."""
    monkeypatch.setattr(compiled, "interpreted_items", 0)


@pytest.fixture
def slow_rows(monkeypatch):
    """Count the hops that are cut one by one."""
    seen = []
    monkeypatch.setattr(
        "linkplan.studies.batch.paths.lay_out", lambda *given: seen.append(1) or lay_out(*given)
    )
    return seen
