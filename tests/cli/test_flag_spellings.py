import json
import shlex

import pytest

LINK = """name = "Crêt"
frequency_ghz = 5.8
a = { lat = 36.25, lon = -84.2, antenna_agl_m = 30.48 }
b = { lat = 36.3, lon = -84.15, antenna_agl_m = 12.5 }
"""


def link_read(run, tmp_path, *words):
    result = run("analyze", *words, "--link-out", "out.json")
    assert result.exit_code == 0, result.stderr
    return json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))


def test_flags_and_files_as_people_write_them(run, tmp_path):
    (tmp_path / "plain.toml").write_text(LINK, encoding="utf-8")
    expected = link_read(run, tmp_path, "plain.toml")
    flags = """--name Crêt --frequency-ghz 5800MHz --a-position "36 15 N, 84 12 W" --polarization V
        --a-antenna-agl-m 100ft --b-lat 36,3 --b-lon "84°09'W" --b-antenna-agl-m 12,5"""
    found = link_read(run, tmp_path, *shlex.split(flags))
    assert found | {"polarization": None} == expected | {"polarization": None}
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "saved.toml").write_text(LINK, encoding=encoding, newline="\r\n")
        assert link_read(run, tmp_path, "saved.toml") == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--a-ground-m", "1,200"], "a.ground_m: '1,200' may be 1200 or 1.2"),
        (["--a-position", "16S 748000 4009000"], "a_position: '16S 748000 4009000' is ambiguous"),
        (["--a-position", "1 2", "--a-lat", "3"], "keep one way"),
        (["--b-lat", "84.2W"], "b.lat: '84.2W' is a longitude"),
    ],
)
def test_doubtful_flags(run, flags, message):
    result = run("analyze", *flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


def test_a_dish_of_another_size_loses_its_name(run, tmp_path):
    (tmp_path / "plain.toml").write_text(LINK, encoding="utf-8")
    dishes = ["--a-antenna", "generic-dish-30cm", "--b-antenna", "generic-dish-30cm"]
    (tmp_path / "named.json").write_text(
        json.dumps(link_read(run, tmp_path, "plain.toml", *dishes))
    )
    link = link_read(run, tmp_path, "named.json", "--a-diameter-m", 0.6)

    assert link["a"]["antenna"] == {"kind": "dish", "diameter_m": 0.6}
    assert link["b"]["antenna"]["name"] == "Generic dish, 0.3 m"
