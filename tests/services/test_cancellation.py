"""Cancelled work stops at its next step, and saves nothing."""

import io
import multiprocessing

import pytest

from linkplan import Link, Terrain
from linkplan.core.progress import WorkCancelledError
from linkplan.formats.link_file import read_catalogs
from linkplan.formats.tables.reader import open_hops
from linkplan.services.batch import Batch
from linkplan.services.jobs.workers import Workers, processes
from linkplan.services.meshes import Mesh, SiteFiles
from linkplan.services.saved.edit import analyze_edited
from tests.batches import CLEAR, table
from tests.builders import example
from tests.recorder import Recorder


def cancelled(hops, workers=None, **options):
    """Cancel after the first piece. Return the rows of each piece that ran in this process."""
    pieces, inputs = [], (Terrain.open("demo"), read_catalogs([]))

    def start(job, fields):
        return lambda: pieces.append(len(fields["a_lat"])) or job(fields, *inputs)

    progress = Recorder(cancel_in="Analyzing").progress
    batch = Batch(hops, workers or Workers(start, lead=0), progress=progress, **options)
    with pytest.raises(WorkCancelledError):
        batch.write(".csv", io.BytesIO())
    return pieces


@pytest.fixture
def hops(tmp_path):
    (path := tmp_path / "hops.csv").write_text(table(*[CLEAR] * 2000))
    return open_hops(path)


def test_a_batch_stops(hops):
    assert cancelled(hops) == [512]


def test_a_batch_stops_before_it_saves(hops):
    assert cancelled(hops, save=lambda links: pytest.fail("saved")) == [1]


@pytest.mark.slow
def test_a_batch_ends_its_processes(hops):
    before = set(multiprocessing.active_children())
    with processes(2, Terrain.open("demo"), read_catalogs([])) as workers:
        cancelled(hops, workers, full=True)
    assert set(multiprocessing.active_children()) == before


def test_a_mesh_stops(tmp_path):
    rows = (f"{n},{36.2 + n / 1000},-84.2,30" for n in range(100))
    (path := tmp_path / "sites.csv").write_text(table(*rows, headings="name,lat,lon,antenna_agl_m"))
    defaults = {"frequency_ghz": "11"}
    mesh = Mesh(SiteFiles([path]), None, defaults=defaults, within_km=None, best=None)
    assert (mesh.estimated_rows, cancelled(mesh)) == (4950, [512])


def test_an_import_stops():
    links = [("links[0]", Link.model_validate(example("clear"))), ("never read", None)]
    with pytest.raises(WorkCancelledError) as raised:
        analyze_edited(links, Terrain.open("demo"), Recorder("Analyzing").progress)
    assert raised.value.done == 1
