"""Text tables as editors and spreadsheets save them, and their bad rows."""

import subprocess
import sys
import tracemalloc

import pytest

from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import open_hops
from tests.hop_tables import HEADINGS, HOP, ROW, codes, only_hop, rows_of

TEXT = f"name,{HEADINGS}\nCrêt,{ROW}\n"
GERMAN = TEXT.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(TEXT.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ", "   ")),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n")),
        GERMAN,
        GERMAN.replace(";", "\t").encode("utf-16"),
        f"sep=;\r\n{GERMAN}",
        f"\ufeffHops, spring survey;;;\nFrequency;5,8\n;;;;;;;\n{GERMAN};;;;;;;\n\n",
        f'"Plan\nof hops"\n# lat, lon in WGS84\n{TEXT}# end,,,,,,,\n\x1a',
        f"{TEXT}name,{HEADINGS}\n",
        "\n".join(f'"{line}"'.replace(",", '","') for line in TEXT.split()),
        "\n".join(f",{line}" for line in TEXT.split()),
    ],
)
def test_ways_to_save_one_table(saved, content):
    assert only_hop(saved(content)) == {"name": "Crêt", **HOP}


def test_a_code_page_is_told_of_and_can_be_named(saved):
    path = saved(TEXT.replace("Crêt", "Гора"), encoding="cp1251")
    assert codes(open_hops(path)) == {"encoding_assumed"}
    assert only_hop(path, encoding="Windows-1251")["name"] == "Гора"
    for name, message in [("utf-8", "is not text in utf-8"), ("zlib", "is not known")]:
        with pytest.raises(InputError, match=message):
            open_hops(path, encoding=name)


def test_a_row_pasted_in_from_another_encoding(saved):
    path = saved(f"{TEXT}Zürich,{ROW}\n".encode() + f"Genève,{ROW}".encode("cp1252"))
    assert [hop["name"] for hop in rows_of(path).values()] == ["Crêt", "Zürich", "Genève"]


@pytest.mark.parametrize("size", [1, 2, 3, 100])
def test_bad_rows_keep_their_lines_and_spoil_no_other(saved, size):
    lines = [
        f"name,{HEADINGS}",
        f'"two\nlines",{ROW}',
        "",
        f"Hill, North,{ROW}",
        f'"open,{ROW}',
        f"#7,{ROW.replace('36.25', '96.25')}",
        f'"shut",{ROW.replace("5.8", "nan")}',
        f"short,{ROW[:9]}",
        f"minus,{ROW.replace('-84.125', '84.125-')}",
        f"{'x' * 200_000},{ROW}",
        f'"Big" Hill,{ROW}',
        f'"last,{ROW}',
    ]
    found = rows_of(saved("\n".join(lines)), size)
    assert (found.pop(2), found.pop(12)) == (
        {"name": "two lines", **HOP},
        {"name": "Big Hill", **HOP},
    )
    reasons = {
        5: "more cells than headings",
        6: "never closed",
        7: "may be swapped",
        8: "frequency_ghz: is empty",
        9: "a_lon: is empty",
        10: "is not a longitude",
        11: "past the limit",
        13: "never closed",
    }
    assert found.keys() == reasons.keys()
    assert all(reason in found[line] for line, reason in reasons.items()), found


def test_a_separator_that_nothing_settles_is_not_guessed(saved):
    headings = f"{HEADINGS},a_ground_m".replace(",", ";")
    mixed = saved(f"{headings}\n5,8;36.25;-84.125;30;36.5;-84.375;15;1.200")
    assert "may be 1200 or 1.2" in only_hop(mixed)
    assert (
        only_hop(saved(f"{headings}\n5,8;36,25;-84,1;30;36,5;-84,3;15;1.200"))["a_ground_m"] == 1200
    )


def test_cells_for_the_output_have_decimal_points(saved):
    headings = f"name,{HEADINGS},a_ground_m,price,note".replace(",", ";")
    table = open_hops(
        saved(f"{headings}\n1,2;5,8;36,25;-84,125;30,480;36;-84;9 m;1.200;1.000,5;10.100.100.100")
    )
    (chunk,) = table.chunks(10)
    plain = [
        "1,2",
        "5.8",
        "36.25",
        "-84.125",
        "30.480",
        "36",
        "-84",
        "9 m",
        "1200",
        "1000.5",
        "10.100.100.100",
    ]
    assert list(chunk.plain_cells()[0]) == plain


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"), (b"\xd0\xcf\x11\xe0\xa1", "save it as xlsx")],
)
def test_other_files_are_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        open_hops(saved(content))


def test_memory_does_not_grow_with_the_rows(saved):
    def peak_bytes(count):
        path = saved(f"{HEADINGS}\n" + f"{ROW}\n" * count)
        table = open_hops(path)
        tracemalloc.start()
        assert sum(map(len, table.chunks(200))) == table.estimated_rows == count
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(10_000) < 1.2 * peak_bytes(1000)


def test_text_tables_need_no_heavy_library(saved):
    code = (
        "import sys, pathlib; from linkplan.formats.tables.reader import open_hops;"
        "list(open_hops(pathlib.Path(sys.argv[1])).chunks(9)); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, saved(TEXT)], text=True).split()
    assert {"pandas", "geopandas", "pyogrio", "shapely", "python_calamine"}.isdisjoint(loaded)
