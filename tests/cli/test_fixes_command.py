import json

import pytest

from tests.builders import example, given
from tests.search_scenes import EQUIPMENT

HILL = given([0, 4, 5, 6, 10], [100, 100, 260, 100, 100], a=EQUIPMENT, b=EQUIPMENT, name="<Hill>")
COSTS = """
[costs]
currency = "EUR"
site = 30000
power = 1
mast_m = 1500
dish_m2 = 3000
reflector_m2 = 2000
ring_m2 = 3000
radio = 1
survey_place = 800
"""


@pytest.mark.slow
def test_a_catalog_prices_the_options_and_a_project_is_not_written_as_a_link(run, tmp_path):
    (tmp_path / "hill.json").write_text(json.dumps(HILL))
    (tmp_path / "prices.toml").write_text(COSTS)
    files = ("--link-out", "link.json", "--project-out", "project.json")
    result = run("fixes", "hill.json", "--catalog", "prices.toml", *files)

    assert result.stdout.startswith("FAIL  <Hill>, as it is\nFirst choice: active repeater")
    assert "Cost, EUR" in result.stdout
    assert "Option 1 is a project, for --project-out" in result.stderr
    assert not (tmp_path / "link.json").exists()
    assert json.loads(run("project", "project.json", "--json").stdout)["status"] == "pass"


@pytest.mark.slow
def test_every_file_of_a_comparison(run, tmp_path):
    (tmp_path / "hop.json").write_text(json.dumps(example("blocked", name="<b>Ridge")))
    targets = [part for end in ("html", "pdf", "geojson", "png") for part in ("-o", f"f.{end}")]
    flags = ("--reach-km", 2, "--units", "feet", "--link-out", "best.json", "--json")
    found = json.loads(run("fixes", "hop.json", *targets, *flags).stdout)
    page = (tmp_path / "f.html").read_text("utf-8")
    features = json.loads((tmp_path / "f.geojson").read_text())["features"]
    routes = [each["properties"] for each in features if each["properties"]["role"] == "route"]

    assert "Build a reflector of 10 ft by 8" in page
    assert ("<b>Ridge" in page, "max_agl_m" in page) == (False, False)
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    assert [each["kind"] for each in routes] == [each["kind"] for each in found["options"]]
    assert json.loads(run("analyze", "best.json", "--json").stdout)["status"] == "pass"
