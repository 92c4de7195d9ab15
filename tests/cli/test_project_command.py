import json

import pyogrio
import pytest

from linkplan import project_from_table, read_project
from tests.projects import DEMO_PROJECT

HOPS = """name,a_name,a_lat,a_lon,b_name,b_lat,b_lon
Down,Cross,36.1983,-84.2308,Jacksboro,36.3301,-84.1838
Across,Jacksboro,36.3301,-84.1838,LaFollette,36.3829,-84.1199
Away,LaFollette,36.3829,-84.1199,Far,36.9,-84.1
"""
FLAGS = ["--frequency-ghz", "11", "--antenna-agl-m", "60"]


def test_the_demo_project_passes(run):
    found = json.loads(run("project", DEMO_PROJECT, "--json").stdout)
    assert [each["status"] for each in (found, *found["links"])] == ["pass"] * 5
    assert found["routes"][0]["meets_target"] is True


def test_a_table_becomes_a_project_and_a_link_off_the_terrain_loses_no_other(run, tmp_path):
    (tmp_path / "hops.csv").write_text(HOPS)
    assert (
        run("batch", "hops.csv", *FLAGS, "--project-out", "p.toml", "-o", "h.gpkg").exit_code == 0
    )
    project, names = read_project("p.toml"), ["Cross", "Jacksboro", "LaFollette", "Far"]
    assert [site.name for site in project.sites] == names
    assert project == project_from_table("hops.csv", frequency_ghz=11, antenna_agl_m=60).project
    sites = pyogrio.read_dataframe("h.gpkg", layer="sites")
    assert (sites["name"].tolist(), sites["hop_count"].tolist()) == (names, [1, 2, 2, 1])

    done = run("project", "p.toml")
    assert (done.exit_code, done.stdout.split()[0]) == (0, "CHECK")
    assert "! A link could not be analyzed: Away." in done.stdout


def test_a_bad_row_is_never_left_out_of_a_project(run, tmp_path):
    (tmp_path / "hops.csv").write_text(HOPS.replace("36.9", "north"))
    done = run("batch", "hops.csv", *FLAGS, "--project-out", "p.toml")
    assert (done.exit_code, (tmp_path / "p.toml").exists()) == (2, False)
    assert "Error: hops.csv, line 4: b_lat" in done.stderr


def test_a_mesh_keeps_the_pairs_that_may_work(run, tmp_path):
    sites = "name,lat,lon\nCross,36.1983,-84.2308\nTown,36.3301,-84.1838\nEast,36.2161,-84.0912"
    (tmp_path / "sites.csv").write_text(sites)
    done = run("mesh", "sites.csv", *FLAGS, "--project-out", "p.json", "--json")
    rows = json.loads(done.stdout)["rows"]
    kept = [row["name"] for row in rows if row["status"] != "fail"]
    assert 0 < len(kept) < len(rows)
    assert [link.name for link in read_project("p.json").links] == kept
    assert "left out of the" in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["-o", "plan.docx"], "must end in"),
        (["--logo", "none.png"], "logo: none.png cannot be read"),
    ],
)
def test_bad_options_are_refused_before_the_work(run, words, error):
    done = run("project", DEMO_PROJECT, *words)
    assert (done.exit_code, done.stdout, error in done.stderr) == (2, "", True)


def test_a_file_for_the_other_command_is_told_so(run):
    assert "give it to linkplan project" in run("analyze", DEMO_PROJECT).stderr
    link = DEMO_PROJECT.parent / "links" / "clear.toml"
    assert "give it to linkplan analyze" in run("project", link).stderr
