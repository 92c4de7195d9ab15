import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from linkplan.cli import main
from tests import databases

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True, scope="session")
def _keep_to_ourselves(tmp_path_factory):
    """Keep every test away from the user's own data, and from every host but this one."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("LINKPLAN_DEM", raising=False)
        patch.delenv("LINKPLAN_CATALOG", raising=False)
        patch.setenv("LINKPLAN_CACHE_DIR", str(home / "cache"))
        patch.setenv("LINKPLAN_DATABASE_URL", f"sqlite:///{home / 'links.sqlite'}")
        patch.setenv("LINKPLAN_COPERNICUS_URL", "unset://")
        patch.setenv("LINKPLAN_WORLDCOVER_URL", "unset://")
        patch.setenv("no_proxy", "*")
        yield


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)


@pytest.fixture(params=databases.KINDS)
def database_url(request, tmp_path):
    """An empty database of each kind that is at hand."""
    with databases.empty(request.param, tmp_path) as url:
        yield url
