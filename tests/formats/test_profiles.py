import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given as for_all
from hypothesis import strategies as st

from linkplan import analyze
from linkplan.core.errors import InputError
from linkplan.formats.profiles.reader import read_profile
from linkplan.formats.profiles.writer import LAYOUTS, write_profile
from tests import reference
from tests.builders import across_plain, example, message, plain, write_raster
from tests.hop_tables import zipped


def read(folder, text, encoding="utf-8"):
    (folder / "p.csv").write_bytes(text.encode(encoding))
    return read_profile(folder / "p.csv")


@pytest.mark.parametrize(
    "text",
    [
        "distance_km,elevation_m\n0,1219.2\n1.609344,304.8\n",
        "Range (mi.),Terrain height (ft)\r\n0,4000\r\n1,1000\r\n",
        "Survey\n\nNote;Höhe;ELEVATION [M];Distance [m]\nx;;1219,2;0\n;;;\ny;;304,8;1.609,344\n",
        'd (m)\th(ft)\n0\t"4,000"\n1,609.344\t1,000\n',
        "distance_mi elevation_ft\n0 4000\n1 1000\n",
        "distance_mi,elevation_ft\n0 4000\n1 1000\n",
        "Distance (km) Ground height (m AMSL) note\n0 1219,2\n1,609344 304,8 end\n",
        "# distance and height\n# dist[mi]  elev[ft]\n   0.0    4000\n   1.0\t1000  \n",
        "No.  Path distance  Ground level\n-  mi  ft\n---  ---  ---\n1  0  4000\n2  1  1000\n",
        "Distance,Elevation,Note\n(mi),(ft AMSL),\n0,4000\n1,1000\n",
        "Distance;Elevation (m)\nkm;m\n0;1219,2\n1,609344;304,8\n",
        "Distance Elevation\n[mi] [ft]\n0 4000\n1 1000\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_one_profile_as_different_people_save_it(tmp_path, text, encoding):
    profile = read(tmp_path, text, encoding)["profile"]
    assert profile == {
        "distance_km": pytest.approx([0, 1.609344]),
        "elevation_m": pytest.approx([1219.2, 304.8]),
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,100\n1,200\n", "has no headings"),
        ("0 100\n1 200\n", "has no headings"),
        ("Distance,Elevation\nper 5 m,m\n0,1\n1,2\n", "Distance. has no unit"),
        ("Distance 5 km height 30 m\n0 100\n1 200\n", "has no headings"),
        ("d_m trees_m h_m\n0 5 100\n900 200\n", "line 3: has fewer cells"),
        ("d_m h_m\n0 100\n1 500 200\n", "line 3: has more cells"),
        ("Distance,Elevation (m)\nkm,ft\n0,1\n1,2\n", "has the unit 'ft' below it"),
        ("Distance (km),Elevation (m),Height (m)\n0,1,0\n1,2,9\n", "could each be"),
        ("distance,height\n0,100\n1,200\n", '"distance" has no unit'),
        ("distance_km,ground_m,elevation_ft\n0,1,1\n1,2,2\n", "could each be"),
        ("distance_km,elevation_m\n0,100\n1,\n2,100\n", "line 3, elevation_m: .* is empty"),
        ("distance_km,elevation_m\n0,100\n1,nan\n", "line 3, elevation_m: must be a number"),
        ("distance_km,elevation_m\n0,100\n1,120 5\n", "line 3, elevation_m: must be a number"),
        ("distance_km,elevation_m\n0,100\n1,120'\n", "line 3, elevation_m: must be a number"),
        ("distance_km,elevation_m\n0,100\n2,100\n1,100\n", "line 4: the distance must rise"),
        ("distance_km,elevation_m\n0,100\n1,5,120,5\n", "line 3: has more cells"),
        ("distance_m\televation_m\n0\t100\n1,500\t100\n", "ambiguous"),
        ("{Begin of Profile}\nNumber of Points:,3\n0,1\n1,1\n{End of Profile}\n", "announces 3"),
        ("{Begin of Profile}\n0,1\n1,1\n", "End of Profile"),
        ("distance_km,elevation_m,trees\n0,1,0\n1,2,18\n", '"trees" has no unit'),
        ("distance_km,elevation_m,tree_top_amsl_m\n0,1,0\n1,2,18\n", "counts from sea level"),
        ("distance_km,elevation_m" + ",tree_m" * 21 + "\n0,1\n1,2\n", "limit of 20 columns"),
        ("distance_km,height_m_agl\n0,1\n1,2\n", "counts from the ground"),
        ("elevation_m,distance_km\n1,0\n#N/A,1\n2,2\n", "line 3, elevation_m: .*#N/A"),
        ("distance_km,elevation_m\n0,1\n#DIV/0!,900\n2,2\n", "line 3, distance_km: .*#DIV"),
        ('distance_km,elevation_m,note\n0,1,\n1,2,"oak\n2,900,\n3,1,', "line 3: opens a quote"),
        ('distance_km,elevation_m,note\n0,1,oak\n1,2,"\n2,900,"\n3,1,\n', "line 3: opens a quote"),
        ("distance_km,elevation_m\n0,100\n1,-999\n2,100\n", "line 3, .* -999 marks a missing"),
        ("distance_km,elevation_ft\n0,100\n1,-999.0\n2,100\n", "marks a missing"),
        ("distance_km;elevation_m\n0;1.020\n1;1.100\n", "line 2, .*write 1020 or 1.0200"),
        ("distance_km,elevation_m\n0,980\n0.5,1.020\n1,990\n", "line 3, .* is ambiguous"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "elevation_m"),
    [
        ("d (km);h (m)\n0;980\n0,5;1.020\n", [980, 1020]),
        ("d (km);h (m)\n0;0.980\n0.5;1.020\n", [0.98, 1.02]),
        ("d (km)\th (m)\n0\t5\n1.020\t6\n", [5, 6]),
        ('"Oak hill\nd (km),h (m AMSL),note\n0,5,"two\nlines"\n# a remark\n1,6,\n', [5, 6]),
        ("point,d (km),h (m)\n#1,0,5\n#2,1,6\n", [5, 6]),
    ],
)
def test_what_only_looks_ambiguous_is_read(tmp_path, text, elevation_m):
    assert read(tmp_path, text)["profile"]["elevation_m"] == elevation_m


def test_the_highest_of_all_clutter_columns_counts(tmp_path):
    head = "distance_km,elevation_m,Vegetation (m AGL),Buildings (ft),Clutter type,Obstacle\n"
    profile = read(tmp_path, head + "0,1,12,,4,oak\n1,1,12,100,5,barn\n")["profile"]
    assert profile["clutter_m"] == pytest.approx([12, 30.48])


def test_what_a_profile_leaves_unused_is_reported(run, tmp_path):
    (file := tmp_path / "p.csv").write_text("d (km),h (m),Wald (m),note\n0,1,0,a\n1,1,20,b\n")
    flags = ["analyze", "--frequency-ghz", 6, "--a-antenna-agl-m", 9, "--b-antenna-agl-m", 9]
    result = run(*flags, "--profile", file, "--dem", "demo")
    assert result.exit_code == 0
    assert "not used: 'Wald (m)'" in " ".join(result.output.split())
    assert result.stdout.startswith("CHECK")
    assert "`--dem` is not used" in result.stderr
    for flag in ("--land-cover", "--clutter-height", "--buildings"):
        result = run(*flags, "--profile", file, flag, "any")
        assert (result.exit_code, result.stdout) == (2, "")
        assert f"{flag}: is not added to a given profile" in result.stderr


def over(folder, text):
    ends = {"a": {"antenna_agl_m": 20}, "b": {"antenna_agl_m": 20}}
    return analyze({"frequency_ghz": 5.8, **ends, **read(folder, text)})


def with_column(heading, cells):
    rows = [f"{x},100,{cell}" for x, cell in enumerate(cells.split(","))]
    return "\n".join([f"d (km),Ground (m),{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "cells", "clutter_m"),
    [
        ("Clutter Type", "Rural,Forest,Suburban,", [0, 15, 10, 0]),
        ("Land use", "open/rural,Dense_Urban,WATER", [0, 20, 0]),
        ("Morphology,Trees (m)", "open,forest,open", [0, 15, 0]),
    ],
)
def test_classes_of_clutter_are_read_with_a_warning(tmp_path, heading, cells, clutter_m):
    assert read(tmp_path, with_column(heading, cells))["profile"]["clutter_m"] == clutter_m
    reasons = over(tmp_path, with_column(heading, cells)).status_reasons
    assert "clutter_height_assumed" in [reason.code for reason in reasons]


def test_a_stated_height_wins_over_its_class(tmp_path):
    text = "d (km),h (m),Clutter class,Clutter (m)\n0,1,open,0\n1,1,forest,6\n2,1,oaks,22\n"
    assert read(tmp_path, text)["profile"].keys() == {"distance_km", "elevation_m", "clutter_m"}
    assert read(tmp_path, text)["profile"]["clutter_m"] == [0, 6, 22]


def test_the_itu_cover_code_serves_where_no_height_is_given(tmp_path):
    text = "{Begin of Profile}\n0,1,2,,4\n1,1,4,,4\n2,1,4,0,4\n3,1,3,7,4\n{End of Profile}\n"
    assert read(tmp_path, text)["profile"]["clutter_m"] == [0, 15, 0, 7]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Clutter code", "2,4,2"),
        ("Bewuchs", "Wiese,Wald,Wiese"),
        ("Clutter Type", "Rural,Orchard,Rural"),
        ("Hauteur des arbres", "0,18,0"),
        ("Notes", ",tall trees here,"),
        ("Zone", "1,3,1"),
        (",Notes", "0,18,0"),
    ],
)
def test_a_column_that_is_not_understood_keeps_a_link_from_passing(tmp_path, heading, cells):
    analysis = over(tmp_path, with_column(heading, cells))
    assert (analysis.verdict, analysis.status) == ("clear", "check")
    assert (heading.split(",")[0] or "column 3") in message(analysis, "column_unused")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Latitude", "50.1,50.2,50.3"),
        ("Fresnel radius (m)", "0,7,0"),
        ("Punkt", "1,2,3"),
        ("Notes", "mast,road,"),
        ("Wald (m)", "0,0.0,"),
        ("Clutter", "open,open,water"),
    ],
)
def test_a_column_that_cannot_matter_is_passed_over(tmp_path, heading, cells):
    assert over(tmp_path, with_column(heading, cells)).status == "pass"


def test_a_heading_that_can_mean_two_things_says_how_it_was_taken(tmp_path):
    analysis = over(tmp_path, "Range (km),Height (m)\n0,100\n2,100\n")
    assert "'Height (m)' is taken as the height of the ground" in message(
        analysis, "heading_assumed"
    )
    assert analysis.status == "pass"


RADIO_MOBILE = """Radio Mobile for Windows
11.6.7
** Left site data **
Ground station
12
** Right site data **
Long range hill
15
** Link data **
2.4
1.333316759
** Path Profile **
Distance(km)\tElevation(m)\tColor\tHeight(m)\tPathLoss(dB)\tLatitude\tRadioBeamElevation(m)
Start
0.000\t210.5\t7\t0.0\t0.0\t50.1\t222.5
1.250\t230.0\t2\t12.0\t101.2\t50.2\t221.0
2.500\t204.5\t7\t0.0\t131.7\t50.3\t219.5
"""


@pytest.mark.parametrize(
    "text", [RADIO_MOBILE, RADIO_MOBILE.replace(".", ","), RADIO_MOBILE.replace("\t", "  ")]
)
def test_radio_mobiles_height_is_clutter(tmp_path, text):
    profile = read(tmp_path, text)["profile"]
    assert [warning["code"] for warning in profile.pop("warnings")] == ["heading_assumed"]
    assert [*profile.values()] == [[0, 1.25, 2.5], [210.5, 230, 204.5], [0, 12, 0]]


SHEET = [
    ["", "Survey of the ridge"],
    [""],
    ["", "Distance", "Ground\nlevel", "Trees"],
    ["", "km", "m", "ft"],
    ["", 0, 980, ""],
    ["", 1.5, 1.025, 50],
    ["", 3, 120, 0],
]


def write_workbook(path, sheets):
    if path.suffix == ".ods":
        number = '<table:table-cell office:value-type="float" office:value="{}"/>'
        text = "<table:table-cell><text:p>{}</text:p></table:table-cell>"
        body = ""
        for name, rows in sheets.items():
            cells = (((text if isinstance(v, str) else number).format(v) for v in r) for r in rows)
            lines = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells)
            body += f'<table:table table:name="{name}">{lines}</table:table>'
        path.write_bytes(zipped({"content.xml": f"<office:body>{body}</office:body>"}))
        return path
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if path.suffix == ".xls":
                    sheet.write(row, column, value)
                else:
                    sheet.cell(row + 1, column + 1, value)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["p.xlsx", "p.xls", "p.ods"])
def test_a_profile_in_a_workbook(tmp_path, name):
    path = write_workbook(tmp_path / name, {"Notes": [["Read me"]], "Path": SHEET})
    assert read_profile(path)["profile"] == {
        "distance_km": [0, 1.5, 3],
        "elevation_m": [980, 1.025, 120],
        "clutter_m": [0, 15.24, 0],
    }
    with pytest.raises(InputError, match="has profiles on the sheets 'Old', 'New'"):
        read_profile(write_workbook(path, {"Old": SHEET, "New": SHEET}))
    with pytest.raises(InputError, match=r"line 8, Ground level \(m\): must be a number"):
        read_profile(write_workbook(path, {"Path": [*SHEET, ["", 4, "?"]]}))


def test_a_bridged_void_is_not_written_as_ground(tmp_path):
    values = plain()
    values[60, 60] = np.nan
    analysis = across_plain(write_raster(tmp_path / "dem.tif", values))
    (gap,), text = analysis.terrain.gaps, write_profile(analysis, "csv")
    rows = [line.split(",") for line in text.splitlines()[1:]]
    inside = [height for x, height, _ in rows if gap.start_km - 1e-6 < float(x) < gap.end_km + 1e-6]
    assert inside == ["100", "", "100"]
    with pytest.raises(InputError, match="is empty"):
        read(tmp_path, text)
    with pytest.raises(InputError, match="cannot hold a gap"):
        write_profile(analysis, "itu")


def test_the_height_of_the_beam_is_not_the_grounds(tmp_path):
    text = "Distance (km),LOS height (m),Elevation (m)\n0,40,10\n1,50,20"
    assert read(tmp_path, text)["profile"]["elevation_m"] == [10, 20]
    with pytest.raises(InputError, match="no headings for distance and height"):
        read(tmp_path, "Distance (km),Antenna height (m)\n0,40\n1,50")


def test_the_itu_layout():
    profile = read_profile(reference.path("formats/profiles/sg3-kippure-10km.csv"))["profile"]
    x, h = profile["distance_km"], profile["elevation_m"]
    assert (len(x), x[-1], h[0], h[-1], min(h)) == (27, 10, 754.4, 250.3, 238.3)
    assert (profile["clutter_m"][0], "warnings" in profile) == (10, False)


def test_zone_letters_mark_the_sea():
    fields = read_profile(reference.path("formats/profiles/p452-mixed-109km.csv"))
    assert (len(fields["profile"]["distance_km"]), "warnings" in fields["profile"]) == (110, False)
    assert fields["sea_fraction"] == pytest.approx(43 / 109)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_written_profile_gives_the_same_analysis(tmp_path, layout):
    fields = example("marginal", obstacles=[{"distance_km": 3, "top_agl_m": 23, "width_m": 40}])
    first = analyze(fields)
    again = analyze({**example("marginal"), **read(tmp_path, write_profile(first, layout))})
    before, after = (analysis.legs[0].clearance.worst for analysis in (first, again))
    assert after.clearance_m == pytest.approx(before.clearance_m, abs=0.05)
    assert again.losses.total_db == pytest.approx(first.losses.total_db, abs=0.1)


@for_all(
    st.sampled_from(["d (km),h (m)\n", "d_km h_m x\n", "{Begin of Profile}\n"]),
    st.text('0123.,;"\n-e {}'),
)
def test_garbage_is_only_ever_an_input_error(tmp_path_factory, head, body):
    try:
        fields = read(
            tmp_path_factory.getbasetemp(),
            f"{head}{body}\n" + "{End of Profile}" * (head[0] == "{"),
        )
    except InputError:
        return
    assert len(fields["profile"]["distance_km"]) == len(fields["profile"]["elevation_m"]) >= 2
