"""Whoever else is at work, and whenever a process dies, no link stays at a site's old place."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from linkplan import Project, Terrain, analyze
from linkplan.core.errors import StaleRevisionError
from linkplan.core.progress import Progress
from linkplan.documents.inputs.project import ProjectLink
from linkplan.documents.saved_projects import SiteQuery, SiteUpdate
from linkplan.geo.geodesic import Geodesic
from linkplan.services.saved.edit import Editing
from linkplan.services.saved.links import add_project_link
from linkplan.services.saved.projects import save_project
from linkplan.services.saved.sites import change_site
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from linkplan.store.projects import ProjectStore
from linkplan.store.sites import SiteStore
from linkplan.store.transfer import import_lines
from tests.web.networks import backbone, hop

KILLED = """
import os, signal, sys
from linkplan import Terrain
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from tests.store.test_moves import Editing, move

class Dying(LinkStore):
    def write(self, *given):
        if given[2].id == 2:  # the site and the first link are written by now
            os.kill(os.getpid(), signal.SIGKILL)
        return super().write(*given)

Editing(Dying(Database(sys.argv[1])), Terrain.open("demo")).apply(move(2, 36.34))
"""


@pytest.fixture
def editing(store):
    made = Editing(store, Terrain.open("demo"))
    made.apply(partial(save_project, project=Project(**backbone())))
    return made


def move(site_id, lat, expected=None):
    return partial(change_site, site_id=site_id, update=SiteUpdate(lat=lat), expected=expected)


def add(name):
    link = ProjectLink(**hop("Jacksboro", "Cross", name=name))
    return partial(add_project_link, project_id=1, link=link)


def latitudes(store):
    """Return those of the sites, having checked that each link was analyzed between its own."""
    _, links, sites = ProjectStore(store).get(1)
    places = {site.id: site.position for site in sites}
    for saved in links:
        ends = [places[saved.site_ids[end]] for end in "ab"]
        assert [(end.lat, end.lon) for end in saved.link.ends.values()] == ends
        assert saved.length_km == pytest.approx(Geodesic(*ends).length_m / 1000, abs=1e-6)
    return [site.lat for site in sites]


@pytest.mark.parametrize(
    ("slow", "quick", "expected"),
    [
        (move(2, 36.34), move(2, 36.35), [36.1983, 36.34, 36.3829]),
        (move(2, 36.34), move(1, 36.2), [36.2, 36.34, 36.3829]),
        (move(2, 36.34), add("New"), [36.1983, 36.34, 36.3829]),
        (add("New"), move(2, 36.34), [36.1983, 36.34, 36.3829]),
    ],
    ids=["one site", "two ends", "a link during a move", "a move during a link"],
)
def test_a_change_that_another_overtakes_is_worked_out_again(editing, slow, quick, expected):
    known = editing.rehearse(slow).work_out(editing.terrain, Progress())
    editing.apply(quick)
    editing.apply(slow, known)
    assert latitudes(editing.store) == expected


def test_of_two_who_move_the_same_revision_of_a_site_only_one_does(editing):
    def attempt(lat):
        try:
            return editing.apply(move(2, lat, {1})).lat
        except StaleRevisionError:
            return None

    with ThreadPoolExecutor(3) as pool:
        (winner,) = filter(None, pool.map(attempt, [36.34, 36.35, 36.36]))
    assert latitudes(editing.store)[1] == winner


@pytest.mark.slow
def test_many_at_once_all_get_their_turn(editing):
    changes = [move(1 + n % 3, [36.2, 36.33, 36.38][n % 3] + n / 1e3) for n in range(12)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(editing.apply, [*changes[:6], add("One"), add("Two"), *changes[6:]]))
    latitudes(editing.store)
    assert ProjectStore(editing.store).get(1).saved.revision == 15


@pytest.mark.slow
def test_a_kill_in_the_middle_of_a_move_leaves_all_as_it_was(editing, database_url):
    run = subprocess.run([sys.executable, "-c", KILLED, database_url], check=False, timeout=120)
    assert run.returncode == -9
    with closing(Database(database_url)) as database:
        assert latitudes(LinkStore(database))[1] == 36.3301
    editing.apply(move(2, 36.34, {1}))
    assert latitudes(editing.store)[1] == 36.34


@pytest.mark.parametrize("form", ["plans.sqlite", "plans.jsonl"])
def test_the_sites_of_0_1_0_keep_their_ids_and_their_ends_their_grounds(
    form, tmp_path, database_url
):
    release = Path(__file__).parents[1] / "releases" / "0.1.0"
    if form == "plans.sqlite":
        database_url = f"sqlite:///{shutil.copy(release / form, tmp_path)}"
    else:
        import_lines(database_url, (release / form).read_text().splitlines(), name=form)
    with closing(Database(database_url)) as database:
        store, sites = LinkStore(database), SiteStore(database)
        found = sites.find(SiteQuery()).sites
        assert [(site.id, site.name) for site in found[:2]] == [
            (1, "Cross Mountain"),
            (2, "Jacksboro"),
        ]
        before = store.get(found[1].link_ids[0])
        surveyed = before.link.model_copy(
            update={"b": before.link.b.model_copy(update={"ground_m": 330.0})}
        )
        other = store.add(surveyed, analyze(surveyed))
        assert (sites.get(2).link_ids, sites.get(2).ground_m) == ([before.id, other.id], None)
        Editing(store, Terrain.open("demo")).apply(move(1, 36.2))
        after = [store.get(each.id) for each in (before, other)]
        assert [(x.link.a.lat, x.link.b.ground_m) for x in after] == [(36.2, 326.5), (36.2, 330)]
        assert (after[0].revision, after[0].site_ids) == (before.revision + 1, {"a": 1, "b": 2})
