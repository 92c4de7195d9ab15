import contextlib
import itertools
import random

import pytest

from linkplan.apertures.patterns import beamwidth_deg, peak_deg, relative_level_db
from linkplan.core.errors import InputError
from linkplan.documents.inputs.equipment import Pattern
from linkplan.formats.patterns.reader import parse_pattern, read_pattern
from tests import reference

MSI = """NAME Sector
FREQUENCY 5150-5850 MHz
GAIN 10.5 dBd
HORIZONTAL 4
0 0.0
90 6.0
180 25.5
270 6.0
VERTICAL 5
0 1.0
2 0.0
8 6.0
180 25.5
356 6.0
"""
NSMA = """REVNUM:,TIA/EIA-804-B
MODNUM:,Dish
GUNITS:,DBD/DBR
MDGAIN:,30.5
PATTYP:,envelope
PATFRE:,11000
NUMCUT:,3
PATCUT:,AZ
POLARI:,H/V
NUPOIN:,2
0,-30,
180,-60,
PATCUT:,AZ
POLARI:,H/H
NUPOIN:,3
0,0,
2,-6.0,
180,-55,
PATCUT:,AZ
POLARI:,V/V
NUPOIN:,3
0,0,
2,-12.0,
180,-58,
PATFRE:,13000
PATCUT:,AZ
POLARI:,V/V
0,0,
180,-62,
ENDFIL:,EOF
"""
# The elevation cut peaks on its 96th line, 5° below the horizon.
RADIO_MOBILE = "0\n" + "-20.5\n" * (359 + 95) + "0\n" + "-20.5\n" * 264


def parse(text, **options):
    return parse_pattern(text, name="file.txt", **options)


def codes(pattern):
    return [found.code.removeprefix("pattern_") for found in pattern.contradictions]


@pytest.mark.parametrize(
    ("file", "gain_dbi", "widths_deg", "warnings"),
    [
        ("panel-763.msi", 18.5, (51.2, 8.0), []),
        ("anonymous-2450.msi", 9.84, (None, 28.7), ["gain_too_high"]),
        ("omni-791.msi", 10, (None, 9.1), ["peak_off_horizon"]),
        ("omni-791.adf", 10, (None, 9.1), ["levels_absolute", "beamwidth_mismatch"]),
        ("generic.ant", 15, (60, 20), []),
    ],
)
def test_real_files(file, gain_dbi, widths_deg, warnings):
    given_dbi = gain_dbi if file.endswith(".ant") else None
    pattern = read_pattern(reference.path(f"formats/antennas/{file}"), gain_dbi=given_dbi)
    found_deg = [beamwidth_deg(**dict(cut)) for cut in (pattern.azimuth, pattern.elevation)]

    assert pattern.gain_dbi == gain_dbi
    assert found_deg == pytest.approx(widths_deg, abs=0.05)
    assert codes(pattern) == warnings
    assert Pattern.model_validate_json(pattern.model_dump_json()) == pattern


def test_a_real_panel_points_down_and_forward():
    panel = read_pattern(reference.path("formats/antennas/panel-763.msi"))

    assert peak_deg(**dict(panel.elevation)) == -1.1
    assert relative_level_db(**dict(panel.azimuth), at_deg=180) == -23.42


def test_msi_is_turned_into_dbi_levels_and_upward_angles():
    pattern = parse(MSI)

    assert (pattern.name, pattern.gain_dbi, pattern.frequency_ghz) == ("Sector", 12.65, 5.5)
    assert pattern.azimuth.angle_deg == [-90, 0, 90, 180]
    assert pattern.elevation.angle_deg == [-180, -8, -2, 0, 4]
    assert pattern.elevation.level_db == [-25.5, -6, 0, -1, -6]
    assert codes(pattern) == []


@pytest.mark.parametrize(
    ("options", "frequency_ghz", "back_db"),
    [({}, 11, -58), ({"polarization": "horizontal"}, 11, -55), ({"frequency_ghz": 12.7}, 13, -62)],
)
def test_nsma_gives_the_co_polar_cut_asked_for(options, frequency_ghz, back_db):
    pattern = parse(NSMA, **options)

    assert (pattern.gain_dbi, pattern.frequency_ghz) == (32.65, frequency_ghz)
    assert (pattern.azimuth.level_db[-1], pattern.elevation) == (back_db, None)


@pytest.mark.parametrize(("units", "peak", "tenth"), [("LIN", 1, 0.1), ("DBD", 27.85, 7.85)])
def test_nsma_data_units(units, peak, tenth):
    pattern = parse(f"GUNITS:,DBI/{units}\nMDGAIN:,30\nPATCUT:,AZ\n0,{peak}\n5,{tenth}")

    assert (pattern.azimuth.level_db, codes(pattern)) == ([0, -20], [])


def test_radio_mobile_needs_a_gain():
    assert peak_deg(**dict(parse(RADIO_MOBILE, gain_dbi=20).elevation)) == -5
    with pytest.raises(InputError, match="give gain_dbi"):
        parse(RADIO_MOBILE)


@pytest.mark.parametrize(
    ("plain", "saved"),
    [
        (MSI, MSI.replace(".", ",")),
        (MSI, MSI.replace(" ", "\t").replace("\n", " \r\n\r\n")),
        (MSI, MSI.replace("GAIN 10.5 dBd", "gain: 12.65dBi")),
        (NSMA, NSMA.replace(",", ";").replace(".", ",")),
        (NSMA, NSMA.replace(",-", " , −")),
        (RADIO_MOBILE, RADIO_MOBILE.replace(".", ",")),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(plain, saved, encoding, tmp_path):
    path = tmp_path / "file.txt"
    path.write_bytes(saved.encode(encoding))
    gain_dbi = 20 if plain == RADIO_MOBILE else None

    assert read_pattern(path, gain_dbi=gain_dbi) == parse(plain, gain_dbi=gain_dbi)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (MSI.replace(" dBd", ""), "gain_unit_assumed"),
        (MSI.replace("10.5", "30"), "gain_too_high"),
        (MSI.replace("HORIZONTAL 4", "HORIZONTAL 3"), "point_count"),
        ("H_WIDTH 33\n" + MSI, "beamwidth_mismatch"),
        (MSI.replace("0 0.0", "0 -4"), "peak_mismatch"),
        (
            MSI.replace(" 6.", " -6.").replace(" 25", " -25").replace(" 1.", " -1."),
            "losses_negative",
        ),
    ],
    ids=range(6),
)
def test_inconsistent_files_warn(text, code):
    assert codes(parse(text)) == [code]


def test_a_given_gain_overrules_the_file_openly():
    pattern = parse(MSI.replace(" dBd", ""), gain_dbi=10.5)

    assert (pattern.gain_dbi, codes(pattern)) == (10.5, ["gain_replaced"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "file.txt: is empty"),
        ("name,lat,lon", "file.txt: is not an antenna pattern"),
        (NSMA.replace("180,-62", "l80,-62"), "line 29: must be a heading or a point"),
        (MSI.replace("90 6.0", "90 six"), "file.txt, line 6: must be a number"),
        (MSI.replace("90 6.0", "900 6.0"), "line 6: has an angle of 900"),
        (MSI.replace("356 6.0", ""), "line 9: announces 5 points, but 4 follow"),
        (MSI.replace("dBd", "W"), "line 3: must be a gain"),
        (MSI.partition("VERTICAL")[0], "has no VERTICAL cut"),
        (MSI + MSI, "line 17: gives GAIN a second time"),
        (NSMA.replace("DBD/DBR", "DB"), "line 3: must name two units"),
        (NSMA.replace("2,-12.0", "2,-12,5"), "line 23: must hold an angle and one value"),
        (NSMA.partition("PATCUT:,AZ\nPOLARI:,V/V")[0], "announces 3 cuts"),
        (RADIO_MOBILE + "0", "has 721 levels"),
    ],
    ids=range(13),
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize("text", [MSI, NSMA, RADIO_MOBILE], ids=["msi", "nsma", "radio_mobile"])
def test_garbage_raises_nothing_but_input_errors(text):
    scraps = [*'\n\t ,;:/-.09e"\x1c\x85\ud800²٣', "", "nan", "1e99", "-1e99", "9" * 400, "\nGAIN "]
    chance = random.Random(1)
    for _ in range(100 if text == RADIO_MOBILE else 1500):
        damaged = text
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(damaged) + 1)
            rest = damaged[at + chance.choice([0, 0, 1, 2, 10, 60]) :]
            damaged = damaged[:at] + chance.choice(scraps) + rest
        with contextlib.suppress(InputError):
            pattern = parse(damaged, gain_dbi=chance.choice([None, 20]))
            assert Pattern.model_validate_json(pattern.model_dump_json()) == pattern


TWO_CUTS = """REVNUM:,NSMA WG16.99.050
MODNUM:,Panel #2
GUNITS:,DBI/DBR
MDGAIN:,21
PATFRE:,5800
PATCUT:,AZ
POLARI:,V/V
NUPOIN:,3
0,0
30,-3
180,-25
PATCUT:,EL
POLARI:,V/V
NUPOIN:,3
0,0
2,-3
180,-30
"""
OLD_NSMA = """Antenna Works
HP-23
NONE
NONE
NONE
03/04/97
0042
21200 - 23600
40.2
1.7
HH 3
0.0 0.0
5.0 -20.0
180.0 -66.0
HV 2
0.0 -30.0
180.0 -66.0
VV 3
0.0 0.0
5.0 -22.0
180.0 -67.0
ELVV 3
-10.0 -28.0
0.0 0.0
10.0 -27.0
"""


def with_ends(text, ends):
    """Add the next of some endings to each line of points."""
    ends = itertools.cycle(ends)
    return "\n".join(x + next(ends) if x[0].isdigit() else x for x in text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        TWO_CUTS.replace("\n", " ! a remark, 2\n"),
        TWO_CUTS.replace("\n", ",!remark\n"),
        TWO_CUTS.replace(",EL", ",Elevation").replace("V/V", "VV"),
        with_ends(TWO_CUTS, [",0"]),
        with_ends(TWO_CUTS, [",0,", ",-35,", ",120,"]),
        with_ends(TWO_CUTS, [",12.5 ! phase"]),
        TWO_CUTS.replace("PATCUT:,EL", "PATFRE:,5900\nPATCUT:,EL"),
    ],
    ids=range(7),
)
def test_comments_phases_and_long_labels_change_nothing(text):
    pattern = parse(text, frequency_ghz=5.8)
    assert (pattern.name, pattern.gain_dbi, codes(pattern)) == ("Panel #2", 21, [])
    assert (pattern.azimuth.level_db, pattern.elevation.level_db) == ([0, -3, -25], [0, -3, -30])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TWO_CUTS.replace(",EL", ",SIDE"), "line 12: begins a cut with the unknown label 'SIDE'"),
        (TWO_CUTS.replace("PATCUT:,EL", "PATCTU:,EL"), "line 13: belongs to a cut that has no"),
        (TWO_CUTS.replace("PATCUT:,AZ\n", ""), "line 7: belongs to a cut that has no"),
        (with_ends(TWO_CUTS, [",5"]), "line 9: must hold an angle and one value"),
        (OLD_NSMA.replace("ELVV", "SIDE"), "line 22: begins a cut with the unknown label"),
        (OLD_NSMA.replace("\n1.7\n", "\n\n"), "line 11: .* the older NSMA form"),
        (OLD_NSMA[: OLD_NSMA.index("180.0 -66.0\nVV")], "announces 2 points, but 1 follow"),
        (OLD_NSMA.replace("40.2", "NONE"), "states no gain"),
    ],
    ids=range(8),
)
def test_a_cut_that_is_not_understood_is_refused_by_its_line(text, words):
    with pytest.raises(InputError, match=words):
        parse(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TWO_CUTS + "PATCUT:,045\nPOLARI:,V/V\n0,0\n9,-9\n", "'045' on line 18"),
        (TWO_CUTS + "PATCUT:,EL\nPOLARI:,V/V\n0,0\n9,-9\n", "'EL' on line 18"),
        (TWO_CUTS.replace("EL\nPOLARI:,V/V", "EL\nPOLARI:,HV"), "'EL' on line 12"),
        (MSI + "HORIZONTAL_XPOL 2\n5 0.5\n180 3\n", "'HORIZONTAL_XPOL 2' on line 15"),
    ],
    ids=range(4),
)
def test_a_cut_that_is_left_out_is_named(text, words):
    pattern = parse(text)
    assert codes(pattern) == ["cut_unused"]
    assert words in pattern.contradictions[0].message
    assert pattern.elevation is None or not {9, -5} & set(pattern.elevation.angle_deg)


@pytest.mark.parametrize("separator", [" ", "      ", ",", "\t"])
def test_the_older_nsma_form(separator):
    head, cuts = OLD_NSMA.split("HH", 1)
    text = f"{head}HH{cuts.replace(' ', separator)}"
    vertical, horizontal = parse(text), parse(text, polarization="horizontal")
    assert (vertical.name, vertical.gain_dbi, vertical.frequency_ghz) == ("HP-23", 40.2, 22.4)
    assert (vertical.azimuth.level_db, horizontal.azimuth.level_db) == (
        [0, -22, -67],
        [0, -20, -66],
    )
    assert (vertical.elevation.level_db, codes(vertical)) == ([-28, 0, -27], [])
