import json
from itertools import combinations

import numpy as np
import pytest
from click.testing import CliRunner
from pyproj import Geod

from linkplan import Terrain, analyze, analyze_project, read_project, search_relays
from linkplan.cli import main
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress, WorkCancelledError
from linkplan.documents.relays import RelayRequest
from linkplan.studies.relays.hops import HopFinder
from linkplan.studies.relays.search import _Search
from tests import reference
from tests.builders import EAST, WEST, codes, link, message, plain, post, write_raster
from tests.studies.relays.test_solver import reached


def site(place, name=None, **more):
    return {"name": name, "lat": place[0], "lon": place[1], **more}


SITES = [site(WEST, "West"), site(EAST, "East")]


def ridge(folder, height_m=200, gap=False):
    """Return a plain with a ridge between the two sites."""
    ground = plain()
    ground[:, 59:62] = height_m
    ground[:, 75:95] = np.nan if gap else 100
    return Terrain.open(write_raster(folder / "ridge.tif", ground, nodata=np.nan))


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    return ridge(tmp_path_factory.mktemp("relays"))


def search(terrain, sites=SITES, **options):
    return search_relays(sites, terrain, **{"frequency_ghz": 11, **options})


def box(north_west, south_east):
    (north, west), (south, east) = north_west, south_east
    corners = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [corners]}


@pytest.mark.slow
def test_one_relay_on_the_ridge_gives_a_project_of_clear_hops(terrain):
    found = search(terrain)
    (relay,) = found.relays
    assert (relay.ground_m, found.least_relays, found.unconnected) == (
        pytest.approx(200, abs=1),
        1,
        [],
    )
    analysis = analyze_project(found.project, terrain)
    assert [each.verdict for each in analysis.links] == ["clear"] * 2
    assert (found.status, analysis.status) == ("check", "pass")  # its hops have no channels yet
    assert "hops_without_channels" in codes(found)
    assert search(terrain) == found


@pytest.mark.slow
def test_a_listed_tower_is_taken_before_a_new_site(terrain):
    towers = [site(post(20, 60), "Mast", max_agl_m=45), site(post(5, 5)), site((0, 0), "Far")]
    found = search(terrain, towers=towers)
    assert (found.relays, [(x.name, x.agl_m) for x in found.towers]) == ([], [("Mast", 45)])
    assert "Far" in message(found, "tower_passed_over")


@pytest.mark.slow
def test_a_ring_survives_the_loss_of_any_hop(terrain):
    found = search(terrain, ring=True)
    hops = {(hop.a, hop.b) for hop in found.hops}
    assert (len(found.relays), found.off_ring) == (2, [])
    assert all("East" in reached(hops - {hop}, "West") for hop in hops)


def test_a_ring_that_cannot_be_closed_fails(terrain):
    nowhere = box(post(0, 0), post(1, 1))
    found = search(terrain, ring=True, towers=[site(post(60, 60))], allowed_area=nowhere)
    assert (found.status, found.off_ring, len(found.hops)) == ("fail", ["West", "East"], 2)


def test_a_relay_stays_in_a_parcel_smaller_than_a_cell(terrain):
    (relay,) = search(terrain, allowed_area=box(post(30.2, 60.2), post(30.4, 60.4))).relays
    assert (relay.lat, relay.lon) == pytest.approx(post(30.3, 60.3), abs=1e-5)


@pytest.mark.slow
def test_the_antenna_that_is_named_for_a_site_joins_it(tmp_path):
    terrain, nowhere = ridge(tmp_path, 150), box(post(0, 0), post(1, 1))
    found = search(terrain, allowed_area=nowhere)
    (east,) = found.unconnected
    assert (found.status, east.name) == ("fail", "East")
    assert analyze_project(found.project, terrain).status != "pass"
    raised = [SITES[0], SITES[1] | {"antenna_agl_m": east.needed_agl_m}]
    assert not search(terrain, raised, allowed_area=nowhere).unconnected


def test_the_hop_that_is_named_for_a_site_joins_it(tmp_path):
    terrain, off_the_map = ridge(tmp_path, 100), box((1, 0), (0, 1))
    (east,) = search(terrain, allowed_area=off_the_map, max_hop_km=1).unconnected
    assert search(terrain, allowed_area=off_the_map, max_hop_km=east.needed_hop_km).hops


@pytest.mark.slow
def test_missing_terrain_is_never_a_path(tmp_path):
    found = search(ridge(tmp_path, 100, gap=True), [*SITES, site((0, 0), "Far")])
    assert (found.status, found.hops) == ("fail", [])
    assert [each.name for each in found.unconnected] == ["East", "Far"]
    assert "Terrain is missing" in found.unconnected[0].remedy.message


@pytest.mark.slow
def test_a_hop_that_the_full_analysis_refuses_is_replaced(terrain, monkeypatch):
    (first,), check = search(terrain).relays, HopFinder.if_clear
    monkeypatch.setattr(
        HopFinder,
        "if_clear",
        lambda self, a, b: None if b["lat"] == first.lat else check(self, a, b),
    )
    (second,) = search(terrain).relays
    assert second.lat != first.lat


@pytest.mark.slow
def test_a_hop_that_needs_a_survey_is_not_sure(tmp_path):
    terrain, low = ridge(tmp_path, 100), {"antenna_agl_m": 9, "frequency_ghz": 60}
    low["allowed_area"] = box((1, 0), (0, 1))
    assert [hop.status for hop in search(terrain, **low).hops] == ["check"]
    assert not search(terrain, sure=True, **low).hops


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sites": SITES[:1]}, "sites"),
        ({"sites": [SITES[0]] * 2}, "in one place"),
        ({"sites": [site(post(n, 5)) for n in range(101)]}, "100"),
        ({"sites": [site(WEST[::-1]), site(EAST[::-1])]}, "swapped"),
        ({"sites": [SITES[0], site(EAST, antenna_agl_m=50, max_agl_m=20)]}, "too low"),
        ({"max_hop_km": 201}, "max_hop_km"),
        ({"radio": "none such"}, "catalog"),
    ],
)
def test_bad_input_is_refused(terrain, options, words):
    with pytest.raises(InputError, match=words):
        search(terrain, **options)


def test_it_can_be_cancelled(terrain):
    with pytest.raises(WorkCancelledError):
        search(terrain, progress=Progress(is_cancelled=lambda: True))


@pytest.mark.slow
def test_the_command_writes_a_project(terrain, tmp_path):
    table, out = tmp_path / "sites.csv", tmp_path / "net.json"
    table.write_text("Name;Latitude;Longitude\nA;{};{}\nA;{};{}\n".format(*WEST, *EAST))
    flags = f"--frequency-ghz 11 --antenna-agl-m 20 --dem {terrain.sources[0].path} --json"
    run = CliRunner().invoke(main, f"relays {table} {flags} --project-out {out}")
    assert len(json.loads(run.stdout)["relays"]) == 1
    ends = {(x.a.site, x.a.antenna_agl_m) for x in read_project(out).links}
    assert ends == {("A", 20), ("A (2)", 20)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_count_is_the_least_that_single_analyses_and_enumeration_find(tmp_path, seed):
    random, (row, column) = np.random.default_rng(seed), np.indices((121, 121))
    hills = random.uniform(10, 110, (10, 2))
    ground = 100 + np.max(
        [160 * np.exp(-((row - y) ** 2 + (column - x) ** 2) / 150) for y, x in hills], 0
    )
    terrain = Terrain.open(write_raster(tmp_path / "hills.tif", ground))
    parcels = [box(post(y - 0.1, x - 0.1), post(y + 0.1, x + 0.1)) for y, x in hills]
    request = RelayRequest(
        frequency_ghz=11,
        max_hop_km=3,
        antenna_agl_m=10,
        sites=[site(post(y, x)) for y in (8, 112) for x in (8, 112)],
        allowed_area={"type": "GeometryCollection", "geometries": parcels},
    )
    work = _Search(request, terrain, Progress())
    places, edges = [*zip(work.places.lat, work.places.lon, strict=True)], set()
    for a, b in combinations(range(len(places)), 2):
        if 10 <= Geod(ellps="WGS84").inv(*places[a][::-1], *places[b][::-1])[2] <= 3000:
            hop = link(places[a], places[b], agl_m=[10 if n < 4 else 30 for n in (a, b)])
            edges |= {(a, b)} if analyze(hop, terrain).verdict == "clear" else set()

    def groups(some):
        usable = {edge for edge in edges if {*edge} <= {*some, *range(4)}}
        return [reached(usable, n) & {*range(4)} for n in range(4)]

    others = range(4, len(places))
    choices = (some for count in range(len(others) + 1) for some in combinations(others, count))
    least = next(len(some) for some in choices if groups(some) == groups(others))
    assert len(work.result().relays) == least > 0


@pytest.mark.slow
def test_eight_towns_need_at_most_four_relays():
    # An exact Steiner tree over 358 local summits has four.
    terrain = Terrain.open(reference.path("terrain/srtm/N44W072.hgt"))
    found = search(terrain, reference.path("terrain/towns.csv"))
    assert (len(found.relays) <= 4, found.unconnected) == (True, [])
