"""What options and files say is never lost or passed over in silence."""

import json
import os
import subprocess
import sys
import warnings

import openpyxl
import pyogrio
import pytest

from tests.batches import CLEAR, HEADINGS, MARGINAL, rows_of, seeded, table

PLACES = "36.3829,-84.1199,36.3301,-84.1838"
RADIOS = ["--diameter-m", "0.6", "--tx-power-dbm", "24", "--rx-threshold-dbm", "-74"]
KML = (
    "<kml><Placemark><LineString><altitudeMode>relativeToGround</altitudeMode><coordinates>"
    "-84.1199,36.3829,12 -84.1838,36.3301,{}</coordinates></LineString></Placemark></kml>"
)
ANSWER = ("status", "verdict", "clearance_m", "a_fade_margin_db", "b_fade_margin_db", "error")


@pytest.fixture
def answer(run, tmp_path):
    def of(text, *words, command="batch"):
        (tmp_path / "in").write_text(text, encoding="utf-8")
        return json.loads(run(command, "in", "--json", *words).stdout)

    return of


def figures(rows):
    return [[row[name] for name in ANSWER] for row in rows]


def messages(found):
    return {warning["code"]: warning["message"] for warning in found["warnings"]}


def as_shapefile(source):
    with warnings.catch_warnings(action="ignore"):  # of each name that is cut
        pyogrio.write_dataframe(
            pyogrio.read_dataframe(source), target := source.with_suffix(".shp")
        )
    return target


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".geojson", ".gpkg", ".kmz", ".json", ".shp"])
def test_an_output_gives_the_same_answer_without_its_options(run, tmp_path, ending):
    text = table(f"{PLACES},11,,1", f"{PLACES},11,2,1", headings="a_lat,a_lon,b_lat,b_lon,f,k,Bend")
    (tmp_path / "in.csv").write_text(text)
    options = [*RADIOS, "--antenna-agl-m", 70, "--terrain-margin-m", 15, "--k-factor", 0.7]
    options += ["--feeder-length-m", 30, "--feeder-type", "elliptical_waveguide"]
    options += ["--target-fade-margin-db", 60, "--column", "a_other_loss_db=Bend"]
    options += ["--clearance-rules", "sixty_percent"]
    target = tmp_path / f"out{ending.replace('.shp', '.gpkg')}"
    run("batch", "in.csv", *options, "-o", target, "-o", "first.json")
    first = json.loads((tmp_path / "first.json").read_text())["rows"]
    again = run("batch", as_shapefile(target) if ending == ".shp" else target, "--json")
    assert again.exit_code == 0, again.stderr
    assert first[0]["status_reasons"].startswith("target_missed")
    assert figures(json.loads(again.stdout)["rows"]) == figures(first)
    assert "column_renamed" not in messages(json.loads(again.stdout))


def test_a_shapefile_whose_cut_names_are_ambiguous_is_refused(run, tmp_path):
    (tmp_path / "in.csv").write_text(table(CLEAR))
    run("batch", "in.csv", "--full", "-o", "plain.gpkg")
    (row,) = rows_of(run("batch", as_shapefile(tmp_path / "plain.gpkg")).stdout)
    assert (row["verdict"], row["error"], row["annual_percent"]) == ("clear", "", "")
    feeder = ["--feeder-length-m", 30, "--feeder-loss-db-per-100-m", 9]
    run("batch", "in.csv", *feeder, "-o", "fed.gpkg")
    assert (
        "shortened heading 'a_feeder_l'" in run("batch", as_shapefile(tmp_path / "fed.gpkg")).stderr
    )


@pytest.mark.parametrize(
    ("headings", "cells", "options"),
    [
        ("Height (ft)", ["", "200"], "--antenna-agl-m 70"),
        ("antenna_agl_m", ["", "55"], "--a-antenna-agl-m 70 --b-antenna-agl-m 40"),
        ("antenna_agl_m,gain_dbi", ["70,", "70,20"], " ".join(RADIOS)),
    ],
)
def test_empty_cells_keep_what_filled_them(run, answer, tmp_path, headings, cells, options):
    rows = (f"11,{PLACES},{each}" for each in cells)
    text = table(*rows, headings=f"f,a_lat,a_lon,b_lat,b_lon,{headings}")
    first = answer(text, *options.split())
    again = answer(run("batch", "in", *options.split()).stdout)
    assert figures(again["rows"]) == figures(first["rows"])
    assert first["error_count"] == 0


def test_an_option_that_the_file_overrides_is_named(answer):
    found = answer(table(MARGINAL), "--antenna-agl-m", 90, "--frequency-ghz", 11)
    assert found["rows"][0]["verdict"] == "marginal"
    assert "rows: antenna_agl_m." in messages(found)["option_overridden"].replace("`", "")
    assert "option_overridden" not in messages(answer(table(MARGINAL), "--antenna-agl-m", 50))
    assert "reference system" in messages(answer(table(CLEAR), "--crs", 32617))["option_overridden"]
    sites = "lat,lon,agl (m)\n36.3829,-84.1199,5\n36.3301,-84.1838,"
    mesh = answer(sites, "--antenna-agl-m", 90, "--frequency-ghz", 11, command="mesh")
    assert "option_overridden" in messages(mesh)


def test_an_option_replaces_the_one_altitude_of_a_drawing(answer):
    options = ["--frequency-ghz", 5.9, "--antenna-agl-m", 60]
    drawn, built = (answer(KML.format(b_m), *options) for b_m in (12, 15))
    assert drawn["rows"][0]["clearance_m"] == pytest.approx(13.5, abs=0.05)
    assert "drawn at one altitude" in messages(drawn)["height_from_altitude"]
    assert (built["rows"][0]["b_antenna_agl_m"], "option_overridden" in messages(built)) == (
        15,
        True,
    )


@pytest.mark.parametrize(("heights_m", "is_off"), [((60, 60), True), ((326, 328), False)])
def test_elevation_says_how_it_was_taken(answer, heights_m, is_off):
    sites = "lat,lon,Elevation\n36.3829,-84.1199,{}\n36.3301,-84.1838,{}".format(*heights_m)
    found = answer(sites, "--antenna-agl-m", 10, "--frequency-ghz", 5.8, command="mesh")
    message = messages(found)["column_doubtful"]
    assert "'Elevation' is taken as the ground" in message
    assert ("266 m off the terrain" in message) == is_off


def test_a_column_of_clutter_is_warned_of(answer):
    found = answer(table(f"{CLEAR},forest,x", headings=f"{HEADINGS},Clutter Type,Street"))
    assert "matter: 'Clutter Type'." in messages(found)["column_doubtful"]


def test_a_site_is_named_by_the_mark_of_its_position(answer):
    text = "clientname,tx_name,tx_lat,tx_lng,rx_name,rx_lat,rx_lng\nFirm,N,36.38,-84.1,S,36.3,-84.2"
    used = answer(text, "--frequency-ghz", 5.8, "--antenna-agl-m", 60)["used_columns"]
    assert (used["rx_name"], "clientname" in used) == ("b_name", False)


def test_a_users_own_installation_date_passes_through(answer):
    found = answer(table(f"{CLEAR},3/4/21", headings=f"{HEADINGS},installation_date"))
    assert (found["error_count"], found["unused_columns"]) == (0, ["installation_date"])


def test_several_outputs_keep_a_label_that_looks_like_a_number(run, tmp_path):
    text = table(f"{CLEAR}.00,12.10,7.5", headings=f"{HEADINGS},firmware,rent")
    (tmp_path / "in.csv").write_text(text)
    assert run("batch", "in.csv", "-o", "a.xlsx", "-o", "b.gpkg").exit_code == 0
    _, row = openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows()
    assert [cell.value for cell in row[7:11]] == [55, "12.10", 7.5, "pass"]
    assert row[10].fill.fgColor.rgb == "FFC6EFCE"
    layer = pyogrio.read_dataframe(tmp_path / "b.gpkg", layer="hops")
    assert [*layer["firmware"], *layer["rent"], *layer["b_antenna_agl_m"]] == ["12.10", 7.5, 55]


def test_no_output_is_written_if_one_cannot_be(run, tmp_path, monkeypatch):
    monkeypatch.setattr("linkplan.formats.tables.xlsx._MOST_HOPS", 1)
    (tmp_path / "in.csv").write_text(table(CLEAR, MARGINAL))
    assert run("batch", "in.csv", "-o", "a.csv", "-o", "b.xlsx").exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", [["batch", "in.csv"], ["catalog", "--json"]])
def test_output_that_is_cut_short_is_an_error(tmp_path, words, unbuffered):
    resource = pytest.importorskip("resource")
    (tmp_path / "in.csv").write_text(seeded(200))
    with (tmp_path / "out").open("wb") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "linkplan", *words],
            cwd=tmp_path,
            env={**os.environ, "PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot be written" in done.stderr
