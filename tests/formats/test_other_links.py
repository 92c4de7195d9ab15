import pytest

from linkplan import read_other_links
from linkplan.core.errors import InputError
from tests import reference

HEADINGS = (
    "Call sign,a_lat,a_lon,a_antenna_agl_m,b_lat,b_lon,b_antenna_agl_m,frequency_mhz,a_gain_dbi"
)
ROW = "WAB12,36.2,-84.2,30,36.3,-84.1,30,6004.5,40"


def read(tmp_path, text, **options):
    (path := tmp_path / "register.csv").write_text(text, encoding="utf-8")
    return read_other_links(path, **options)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("eirp_dbm,emission", "65.5,30M0D7W"), ("EIRP (dBW),Bandwidth (kHz)", "35.5,30000")],
)
@pytest.mark.parametrize("marks", [{}, {",": ";", ".": ","}])
def test_an_eirp_and_a_bandwidth_become_the_radio(tmp_path, headings, cells, marks):
    text = f"{HEADINGS},{headings}\n{ROW},{cells}\n".translate(str.maketrans(marks))
    (link,) = read(tmp_path, text)
    assert (link.name, link.polarization) == ("WAB12", "slant")
    assert (link.a.radio.tx_power_dbm, link.a.radio.bandwidth_mhz) == (25.5, 30)
    assert (link.b.radio.tx_power_dbm, link.b.radio.bandwidth_mhz) == (None, 30)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"{ROW},65,wide", "line 3: emission: 'wide' is no designator"),
        (f"{ROW},high,30M0", "line 3: a_eirp_dbm: 'high' is not a number"),
        (f"{ROW[:-2]},65,30M0", "line 3: a_gain_dbi: is needed beside an EIRP"),
        (f"{ROW.replace('36.3', '')},65,30M0", "line 3: b_lat"),
    ],
)
def test_a_bad_row_is_refused_as_it_might_be_the_interferer(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"{HEADINGS},eirp_dbm,emission\n{ROW},65,3M75D7W\n{row}\n")


@pytest.mark.slow
def test_an_extract_of_the_fccs_register():
    links = read_other_links(reference.path("formats/fcc-uls/hops.csv"))
    assert (len(links), links[1].name, links[1].polarization) == (1961, "KBR46 8", "horizontal")
    assert (links[1].a.radio.tx_power_dbm, links[1].a.radio.bandwidth_mhz) == (29, 10)
