import json
from xml.etree import ElementTree

import numpy as np
import pytest

from linkplan import analyze
from linkplan.core.settings import resource_dir
from tests.builders import EAST, WEST, example, given, plain, write_raster

MARGINAL = resource_dir("data") / "links" / "marginal.toml"


def flags(a=WEST, b=EAST):
    ends = [
        (f"--{e}-lat", lat, f"--{e}-lon", lon) for e, (lat, lon) in zip("ab", (a, b), strict=True)
    ]
    return (
        *ends[0],
        *ends[1],
        "--frequency-ghz",
        11,
        "--a-antenna-agl-m",
        30,
        "--b-antenna-agl-m",
        30,
    )


@pytest.mark.slow
def test_the_demo_writes_a_report_on_each_hop(run, tmp_path):
    result = run("demo")
    statuses = [line.split()[0] for line in result.stdout.splitlines() if line[:5].isupper()]
    assert statuses == ["PASS", "CHECK", "CHECK", "FAIL", "PASS", "PASS", "CHECK"]
    assert "Relay 1" in (tmp_path / "linkplan-demo" / "villages-relays.toml").read_text("utf-8")
    assert (tmp_path / "linkplan-demo" / "project-package.pdf").read_bytes().startswith(b"%PDF")
    assert "1. Flat reflector" in result.stdout
    assert (tmp_path / "linkplan-demo" / "blocked-fixes.html").exists()
    assert (tmp_path / "linkplan-demo" / "hub-coverage.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "linkplan-demo" / "blocked-report.png").read_bytes().startswith(b"\x89PNG")
    assert "<h2>Repeaters</h2>" in (tmp_path / "linkplan-demo" / "rescued-report.html").read_text(
        "utf-8"
    )
    assert (tmp_path / "linkplan-demo" / "rescued-report.pdf").read_bytes().startswith(b"%PDF")
    rescued = json.loads(run("analyze", "linkplan-demo/rescued.json", "--json").stdout)
    assert (rescued["verdict"], len(rescued["legs"]), rescued["meets_target"]) == ("clear", 2, True)


def test_the_status_comes_first_then_the_fix_and_warnings_go_aside(run):
    result = run("analyze", MARGINAL)
    opening = " ".join(result.stdout.split("\n\n")[0].split())
    assert opening.startswith("CHECK LaFollette to Jacksboro")
    assert "raise Jacksboro (B) to 57.9 m" in opening
    assert ("Warning" in result.stderr, "Warning" in result.stdout) == (True, False)


def test_json_is_the_analysis_and_flags_change_the_file(run):
    printed = json.loads(run("analyze", MARGINAL, "--json", "--k-factor", "2/3").stdout)
    assert printed == analyze(example("marginal", k_factor=2 / 3)).model_dump(mode="json")


def test_flags_stand_in_for_the_file_and_name_every_kind_of_source(run, tmp_path):
    write_raster(tmp_path / "dem.tif", plain(1000))
    write_raster(tmp_path / "trees.tif", plain(8))
    sources = ("--dem", "dem.tif,vertical_unit=ft", "--clutter-height", "trees.tif")
    printed = json.loads(run("analyze", *flags(), *sources, "--json").stdout)
    assert printed["legs"][0]["clearance"]["worst"]["top_amsl_m"] == pytest.approx(312.8)


def test_a_figure_shows_names_as_written(run, tmp_path):
    name = r"$\frac$ <b> & 東京"
    assert run("analyze", MARGINAL, "--name", name, "-o", "p.svg", "-o", "p.txt").exit_code == 0
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")
    assert name in (tmp_path / "p.txt").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_ending_picks_the_format_and_units_reach_the_report(run, tmp_path):
    openings = {"r.PDF": b"%PDF", "r.html": b"<!DOCTYPE", "r.kmz": b"PK", "r.gpkg": b"SQLite"}
    targets = [word for name in openings for word in ("-o", name)]
    assert run("analyze", MARGINAL, "--units", "feet", *targets).exit_code == 0
    for name, opening in openings.items():
        assert (tmp_path / name).read_bytes().startswith(opening)
    assert b"164.0 ft" in (tmp_path / "r.html").read_bytes()


def test_a_format_that_cannot_hold_the_link_leaves_no_files(run, tmp_path):
    (tmp_path / "link.json").write_text(json.dumps(given([0, 1], [0, 0])))
    result = run("analyze", "link.json", "-o", "r.csv", "-o", "r.kmz")
    assert (result.exit_code, "has no positions" in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["link.json"]


def test_a_hop_with_a_gap_can_be_printed_and_drawn(run, tmp_path):
    values = plain()
    values[:, 50:70] = np.nan
    write_raster(tmp_path / "dem.tif", values)
    result = run("analyze", *flags(), "--dem", "dem.tif", "-o", "p.png")
    assert (result.exit_code, result.stdout.split()[0]) == (0, "CHECK")
    assert result.stdout.splitlines()[0].endswith(": path unknown")


def test_a_profile_goes_out_and_comes_back(run):
    run("analyze", MARGINAL, "--profile-out", "p.csv", "--profile-format", "csv-feet")
    printed = json.loads(run("analyze", MARGINAL, "--profile", "p.csv", "--json").stdout)
    assert (printed["verdict"], printed["terrain"]["sources"]) == ("marginal", [])


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["nowhere.toml"], "nowhere.toml: cannot be read"),
        ([MARGINAL, "--dem", MARGINAL], "[[source]]"),
        ([MARGINAL, "--dem", __file__], "test_commands.py: cannot be read"),
        ([MARGINAL, "--a-lat", "nan"], "a.lat: 'nan' is not a latitude"),
        ([MARGINAL, "--b-antenna-agl-m", "-3"], "b.antenna_agl_m"),
        ([MARGINAL, "-o", "p.gif"], "must end in one of .html, .pdf"),
        ([MARGINAL, "-o", "no/p.png"], "does not exist"),
        ([MARGINAL, "--profile-out", MARGINAL], "also an input"),
        (flags(), "--dem copernicus"),
        ([], "Give a link file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, words, expected):
    result = run("analyze", "-o", "out.json", *words)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert expected in result.stderr


def test_terrain_tells_what_a_source_holds(run, tmp_path):
    values = plain(1000)[:100]
    values[:25] = -9999
    write_raster(tmp_path / "dem.tif", values, unit="ft", nodata=-9999)
    (source,) = json.loads(run("terrain", "dem.tif", "--json").stdout)["sources"]
    assert (source["void_percent"], source["vertical_unit"]) == (25, "ft")
    assert (source["resolution_m"], source["highest_m"]) == pytest.approx((92.7, 304.8))
    assert "25 % of the cells" in run("terrain", "dem.tif").stdout
    assert run("terrain", "--dem", "dem.tif", "--at", *WEST).stdout == "304.80 m\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "flags", "files", "heading"),
    [
        (
            example("blocked", repeaters=[{"kind": "ring_segment"}]),
            ["--split-step-spacing-m", 100],
            ["critical-point", "field", "profile", "segments", "sheet-r1"],
            "Ring segment",
        ),
        (
            given(
                [0, 30],
                [0, 0],
                agl_m=(150, 150),
                a={
                    "antenna": "generic-panel-23dbi",
                    "director": {"kind": "metal", "distance_m": 90},
                },
                repeaters=[
                    {
                        "kind": "back_to_back",
                        "distance_km": 2,
                        "agl_m": 150,
                        "antenna": "generic-dish-30cm",
                    }
                ],
            ),
            [],
            [
                "critical-point",
                "director",
                "masts-1",
                "masts-2",
                "profile",
                "reflection-2",
                "sheet-a-director",
                "sheet-r1",
            ],
            "Leg 2: R1 to B",
        ),
    ],
    ids=["segment", "director and repeater"],
)
def test_each_study_has_its_figure_and_its_table(run, tmp_path, fields, flags, files, heading):
    (tmp_path / "link.json").write_text(json.dumps(fields))
    result = run("analyze", "link.json", "--figures", "out", *flags)
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == files
    assert heading in result.stdout
