"""The survey's files on the command line, and what a moved site does to measurements."""

import json
from pathlib import Path

import pytest

from linkplan.core.errors import InputError
from linkplan.formats.gis.geojson_links import read_geojson_links
from tests.builders import GEOD, example

MARGINAL = example("marginal")
A, B = MARGINAL["a"], MARGINAL["b"]
AZIMUTH_DEG = GEOD.inv(A["lon"], A["lat"], B["lon"], B["lat"])[0]
BACK_LON, BACK_LAT, _ = GEOD.fwd(A["lon"], A["lat"], AZIMUTH_DEG, -1000)
BACK = ["--a-lat", BACK_LAT, "--a-lon", BACK_LON]
MEASURED = {
    "obstacles": {"obstacles": [{"distance_km": 4.18, "top_agl_m": 25}]},
    "survey": {"survey": [{"distance_km": 4.18, "ground_m": 372, "clutter_m": 25}]},
    "profile": {"profile": {"distance_km": [0, 8.2], "elevation_m": [320, 320]}},
    "ground_m": {"a": A | {"ground_m": 330}},
}


def saved(**changes):
    Path("hop.json").write_text(json.dumps(MARGINAL | changes))
    return "hop.json"


def test_a_field_sheet_goes_out_and_comes_back(run):
    run("analyze", saved(), "--survey-out", "s.csv", "-o", "s.gpx", "-o", "s.kml")
    assert Path("s.gpx").read_text().count("<wpt") == Path("s.kml").read_text().count("<Point>") > 2
    assert run("analyze", "hop.json", "--survey", "s.csv").exit_code == 2
    lines = Path("s.csv").read_text().splitlines()
    lines[1], lines[3] = lines[1][:-1] + "330,", lines[3][:-1] + "360,5"
    Path("s.csv").write_text("\n".join(lines))
    run("analyze", "hop.json", "--survey", "s.csv", "--link-out", "out.json")
    link = json.loads(Path("out.json").read_text())
    assert (link["a"]["ground_m"], [p["clutter_m"] for p in link["survey"]]) == (330, [5])
    assert run("analyze", "hop.json", "--survey", "s.csv", "--survey-out", "s.csv").exit_code == 2


@pytest.mark.parametrize("kind", ["obstacles", "survey"])
def test_trees_stay_on_their_crest_when_a_site_moves(run, kind):
    result = run("analyze", saved(**MEASURED[kind]), *BACK, "--json", "--link-out", "out.json")
    (trees,) = json.loads(Path("out.json").read_text())[kind]
    assert GEOD.inv(A["lon"], A["lat"], trees["lon"], trees["lat"])[2] == pytest.approx(4180, abs=1)
    assert json.loads(result.stdout)["verdict"] == "obstructed"
    assert "keep their old places" in " ".join(result.stderr.split())


def test_the_ground_of_the_old_place_is_dropped_unless_given_anew(run):
    def ground_m(*flags):
        return json.loads(run("analyze", "hop.json", "--json", *flags).stdout)["a"]["ground_m"]

    saved()
    of_terrain_m = ground_m(*BACK)
    saved(a=A | {"ground_m": 500})
    assert ground_m("--a-position", f"{BACK_LAT}, {BACK_LON}") == of_terrain_m
    assert ground_m(*BACK, "--a-ground-m", 340) == 340
    assert ground_m("--a-lat", A["lat"], "--b-lon", -84.19) == 500


def test_the_profile_of_the_old_path_is_refused(run):
    result = run("analyze", saved(**MEASURED["profile"]), *BACK)
    assert result.exit_code == 2
    assert "before a was moved" in result.stderr
    Path("new.csv").write_text("distance_km,elevation_m\n0,320\n9.2,320\n")
    assert run("analyze", "hop.json", *BACK, "--profile", "new.csv").exit_code == 0


@pytest.mark.parametrize("attributes", [{}, {"a_lat": BACK_LAT, "a_lon": BACK_LON}])
@pytest.mark.parametrize("kind", MEASURED)
def test_a_line_that_was_moved_in_a_gis_keeps_nothing_stale(kind, attributes):
    line = {"type": "LineString", "coordinates": [[BACK_LON, BACK_LAT], [B["lon"], B["lat"]]]}
    properties = {"link": MARGINAL | MEASURED[kind], **attributes}
    with pytest.raises(InputError, match=f"the {kind} of its old place"):
        read_geojson_links({"type": "Feature", "geometry": line, "properties": properties})
