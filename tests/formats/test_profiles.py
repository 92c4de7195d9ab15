import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st

from linkplan import analyze
from linkplan.core.errors import InputError
from linkplan.formats.profiles import LAYOUTS, read_profile, write_profile
from tests import reference
from tests.builders import across_plain, example, plain, write_raster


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
    assert "not used: 'Wald (m)'" in result.stderr
    assert "`--dem` is not used" in result.stderr
    for flag in ("--land-cover", "--clutter-height", "--buildings"):
        result = run(*flags, "--profile", file, flag, "any")
        assert (result.exit_code, result.stdout) == (2, "")
        assert f"{flag}: is not added to a given profile" in result.stderr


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
    assert profile["clutter_m"][0] == 10


def test_zone_letters_mark_the_sea():
    fields = read_profile(reference.path("formats/profiles/p452-mixed-109km.csv"))
    assert len(fields["profile"]["distance_km"]) == 110
    assert fields["sea_fraction"] == pytest.approx(43 / 109)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_written_profile_gives_the_same_analysis(tmp_path, layout):
    fields = example("marginal", obstacles=[{"distance_km": 3, "top_agl_m": 23, "width_m": 40}])
    first = analyze(fields)
    again = analyze({**example("marginal"), **read(tmp_path, write_profile(first, layout))})
    before, after = (analysis.legs[0].clearance.worst for analysis in (first, again))
    assert after.clearance_m == pytest.approx(before.clearance_m, abs=0.05)
    assert again.losses.total_db == pytest.approx(first.losses.total_db, abs=0.1)


@for_all(st.sampled_from(["d (km),h (m)\n", "{Begin of Profile}\n"]), st.text('0123.,;"\n-e {}'))
def test_garbage_is_only_ever_an_input_error(tmp_path_factory, head, body):
    try:
        fields = read(
            tmp_path_factory.getbasetemp(),
            f"{head}{body}\n" + "{End of Profile}" * (head[0] == "{"),
        )
    except InputError:
        return
    assert len(fields["profile"]["distance_km"]) == len(fields["profile"]["elevation_m"]) >= 2
