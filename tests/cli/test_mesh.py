import math
from itertools import combinations

import numpy as np
import pytest

from linkplan.services import batch as batches
from linkplan.studies.mesh import SiteIndex, ranked
from tests.batches import column, rows_of, table
from tests.builders import GEOD

SITES = table(
    "Cross,36.1983,-84.2308",
    "Jacksboro,36.3301,-84.1838",
    "LaFollette,36.3829,-84.1199",
    headings="name,lat,lon",
)
FLAGS = ["--frequency-ghz", 11, "--antenna-agl-m", 50]


@pytest.fixture
def mesh(run, tmp_path):
    def of(sites, *words, hubs=None):
        (tmp_path / "sites.csv").write_text(sites)
        (tmp_path / "hubs.csv").write_text(hubs or "")
        return run("mesh", "sites.csv", *(["--hubs", "hubs.csv"] if hubs else []), *words)

    return of


@pytest.mark.parametrize("within_m", [300e3, 5000e3, math.inf])
def test_neighbors_are_those_that_measuring_every_pair_finds(within_m):
    spread = np.random.default_rng(1).uniform([-3, -3], [3, 3], (3, 20, 2))
    places = np.vstack(spread + np.array([[0, 180], [87, 0], [-45, 0]])[:, None])
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    around = SiteIndex(places, within_m).around(places)
    assert [(a, b) for a, near in enumerate(around) for b in near if b > a] == [
        (a, b)
        for a, b in combinations(range(len(places)), 2)
        if GEOD.inv(*places[a, ::-1], *places[b, ::-1])[2] <= within_m
    ]


@pytest.mark.parametrize(("lat", "azimuth_deg"), [(0, 0), (0, 90), (89.99, 0)])
def test_the_distance_holds_to_a_centimeter(lat, azimuth_deg):
    far = [GEOD.fwd(0, lat, azimuth_deg, length_m)[1::-1] for length_m in (9999.99, 10_000.01)]
    (near,) = SiteIndex(np.array(far), 10_000).around(np.array([[lat, 0]]))
    assert near.tolist() == [0]


def test_hops_rank_by_status_then_verdict_then_worse_margin_then_loss():
    hops = [
        (None, None, None, None),
        ("obstructed", 50, 50, 100),
        ("clear", 40, 10, 120),
        ("unknown", None, None, None),
        ("clear", 20, 20, 140),
        ("marginal", None, None, 131),
        ("marginal", None, None, 130),
    ]
    names = ["verdict", "a_fade_margin_db", "b_fade_margin_db", "total_loss_db"]
    results = dict(zip(names, zip(*hops, strict=True), strict=True))
    results["status"] = [None, *["check"] * 6]
    assert ranked(range(7), results) == [4, 2, 6, 5, 3, 1, 0]
    results["status"][4] = "fail"
    assert ranked(range(7), results) == [2, 6, 5, 3, 1, 4, 0]


def test_every_pair_is_a_table_that_batch_reads_alike(mesh, run, tmp_path):
    assert mesh(SITES, *FLAGS, "-o", "mesh.csv").exit_code == 0
    written = (tmp_path / "mesh.csv").read_bytes()
    assert column(rows_of(written.decode()), "name") == [
        "Cross to Jacksboro",
        "Cross to LaFollette",
        "Jacksboro to LaFollette",
    ]
    assert run("batch", "mesh.csv").stdout_bytes == written


def test_the_k_factor_belongs_to_the_link_and_to_neither_end(mesh):
    curved, flat = (rows_of(mesh(SITES, *FLAGS, "--k-factor", k).stdout)[0] for k in (1, "flat"))
    assert float(curved["clearance_m"]) < float(flat["clearance_m"])


def test_longer_hops_are_left_out(mesh):
    (row,) = rows_of(mesh(SITES, *FLAGS, "--within-km", 10).stdout)
    assert (row["name"], row["verdict"]) == ("Jacksboro to LaFollette", "marginal")
    assert mesh(SITES, *FLAGS, "--within-km", 1).stderr == "0 hops.\n"


@pytest.mark.parametrize("chunk_rows", [1, 100])
def test_a_clear_hub_beats_a_nearer_one(mesh, monkeypatch, chunk_rows):
    monkeypatch.setattr(batches, "_CHUNK_ROWS", chunk_rows)
    homes = table("home,36.3301,-84.1838", "remote,37,-84", headings="name,lat,lon")
    hubs = table(
        "LaFollette,36.3829,-84.1199",
        "unmapped,36.33,-84.05",
        "Cross,36.1983,-84.2308",
        headings="name,lat,lon",
    )
    result = mesh(homes, *FLAGS, "--b-antenna-agl-m", 51, "--within-km", 20, "--best", 2, hubs=hubs)
    rows = rows_of(result.stdout)
    assert [(row["a_name"], row["b_name"], row["verdict"], row["rank"]) for row in rows] == [
        ("Cross", "home", "clear", "1"),
        ("LaFollette", "home", "marginal", "2"),
        ("", "remote", "", ""),
    ]
    assert (rows[0]["a_antenna_agl_m"], rows[0]["b_antenna_agl_m"]) == ("50", "51")
    assert rows[2]["error"] == "no hub lies within 20 km"
    assert "unmapped to home" in " ".join(result.stderr.split())


def test_only_the_chosen_hops_are_saved(mesh):
    home = table("home,36.34,-84.18", headings="name,lat,lon")
    result = mesh(home, *FLAGS, "--save", "--database", "sqlite:///links.sqlite", hubs=SITES)
    assert column(rows_of(result.stdout), "link_id") == ["1"]
    assert "Saved 1 " in result.stderr


def test_a_site_that_cannot_be_read_has_a_row(mesh):
    *hops, last = rows_of(mesh(f"{SITES}Typo,north,-84.2\n", *FLAGS).stdout)
    assert (len(hops), "line 5" in last["error"]) == (3, True)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (FLAGS[2:], "frequency_ghz: is required"),
        (FLAGS[:2], "antenna_agl_m"),
        ([*FLAGS, "--best", 2], "list of hubs"),
        ([*FLAGS, "--within-km", "nan"], "above 0"),
        ([*FLAGS, "--a-gain-dbi", 30], "give gain_dbi instead"),
        ([*FLAGS, "--a-lat", 30], "comes from the list"),
    ],
)
def test_a_mesh_that_cannot_be_made_is_refused(mesh, words, said):
    result = mesh(SITES, *words)
    assert (result.exit_code, said in result.stderr) == (2, True)
