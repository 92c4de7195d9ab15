"""``linkplan projects``, ``sites`` and ``edits``."""

import json

import pytest

from linkplan import read_project
from tests.web.networks import backbone


@pytest.fixture
def project_file(tmp_path):
    (tmp_path / "net.json").write_text(json.dumps(backbone()))
    return "net.json"


def raise_a_mast(path):
    document = json.loads(path.read_text())
    document["features"][0]["properties"] |= {"a_antenna_agl_m": 45, "name": "Renamed"}
    path.write_text(json.dumps(document))


@pytest.mark.slow
def test_a_project_is_saved_changed_exported_and_moved_to_another_database(
    run, tmp_path, project_file, database_url
):
    def on(*words, url=f"sqlite:///{tmp_path}/first.sqlite"):
        result = run(*words, "--database", url)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    assert 'Link 2 "LaFollette-Jacksboro" is added' in on("projects", "save", project_file)
    assert on("projects", "save", project_file, "--replace", 1) == "Nothing changes.\n"
    moved = on("sites", "set", 2, "--lat", "36.4 N", "--lon", -84.4, "--preview")
    assert "With a new status or verdict:" in moved
    assert "lat: 36.3301 -> 36.4" in moved
    assert "ground_m: 327 -> none" in on("sites", "set", 2, "--ground-m", "")

    on("projects", "export", 1, "-o", "net.geojson", "--project-out", "out.json")
    assert read_project(tmp_path / "out.json").sites[1].ground_m is None
    raise_a_mast(tmp_path / "net.geojson")
    assert "a.antenna_agl_m: 70 -> 45" in on("edits", "net.geojson")
    assert "Renamed" not in on("links", "--project", 1)
    on("edits", "net.geojson", "--apply")
    assert "Renamed" in on("links", "--project", 1)

    on("db", "export", "all.jsonl")
    on("db", "import", "all.jsonl", url=database_url)
    for words in (("projects", "list"), ("sites", "list", "--json"), ("links", "--json")):
        assert on(*words, url=database_url) == on(*words)
    on("projects", "delete", 1, "--if-revision", 3, url=database_url)
    assert on("sites", "list", url=database_url) == ""


def test_a_projects_file_takes_the_edits_to_its_export_without_a_database(
    run, tmp_path, project_file
):
    assert run("project", project_file, "-o", "net.geojson").exit_code == 0
    raise_a_mast(tmp_path / "net.geojson")
    done = run("edits", "net.geojson", "--project-file", project_file, "--project-out", "new.json")
    assert 'Link "Renamed" is changed' in done.stdout
    wanted = read_project(tmp_path / project_file)
    wanted.links[0].name, wanted.links[0].a.antenna_agl_m = "Renamed", 45
    assert read_project(tmp_path / "new.json").model_dump() == wanted.model_dump()
    again = run("edits", "net.geojson", "--project-file", "new.json", "--project-out", "x.json")
    assert (again.exit_code, "has changed since" in again.stderr) == (2, True)
    assert not list(tmp_path.glob("*.sqlite"))
