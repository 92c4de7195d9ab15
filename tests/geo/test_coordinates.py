import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from linkplan.core.errors import InputError
from linkplan.geo.coordinates import parse_angle, parse_position

TOP = (36 + 11 / 60 + 54 / 3600, -(84 + 13 / 60 + 48 / 3600))


@pytest.mark.parametrize(
    "text",
    [
        "36.1983333, -84.23",
        "36.1983333,-84.23",
        "36,1983333 −84,23",
        "36,1983333,-84,23",
        "36,1983333; –84,23",
        "(36.1983333, -84.23)",
        "geo:36.1983333,-84.23",
        "lng: -84.23 Latitude=36.1983333",
        "POINT (-84.23 36.1983333)",
        "84.23°W 36.1983333°N",
        "36.1983333 N -84.23 W",
        "36°11'54\"N 84°13'48\"W",
        "36º11′54″ n, 84˚13’48” w",
        "36Â°11'54''N84Â°13'48''W",
        "N36 11.9 W084 13.8",
        "36 11 54 -84 13 48",
        "36:11:54/-84:13:48",
        "36-11-54.0 N 084-13-48.0 W",
        "36d11m54sN 84d13m48sW",
        "36 deg 11 min 54 sec north, 84 degrees 13 minutes 48 seconds West",
        "36N11'54'' 84W13'48''",
        "361154N0841348W",
        "3611.9N 08413.8W",
    ],
)
def test_spellings_of_one_position(text):
    assert parse_position(text) == pytest.approx(TOP, abs=1e-7)


# By NGA's GEOTRANS, through the package mgrs. Its half meter to a square's center is kept.
@pytest.mark.parametrize(
    ("mgrs", "utm", "position"),
    [
        ("31UDQ4825111932", "31U 448251.5 5411932.5", (48.8581984, 2.294496)),
        ("56H LH 34900 52288", "56S 334900.5 6252288.5", (-33.8568023, 151.2152992)),
        ("32vkn9723000510", "Zone 32N, 297230,5 m E, 6700510,5 m N", (60.390003, 5.3200047)),
        ("33XWG1481383004", "514813.5E 8683004.5N 33X", (78.2200031, 15.649999)),
        ("4QFJ 18246 55777", "UTM 4 north 618246.5 2355777.5", (21.3000009, -157.8599978)),
        ("17MQV7827699988", "17M 778276.5 9999988.5", (-0.0001039, -78.4999984)),
    ],
)
def test_grid_references(mgrs, utm, position):
    assert [parse_position(mgrs), parse_position(utm)] == [pytest.approx(position, abs=1e-7)] * 2


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("16S 748000 4009000", "band, which puts it at 36.2° N, or the southern hemisphere"),
        ("16 748000 4009000", "names no hemisphere"),
        ("16U 748000 4009000", "not in band U"),
        ("61N 748000 4009000", "zones run from 1 to 60"),
        ("31UDQ482511193", "as many digits"),
        ("31UDQ4811", "100 m square"),
        ("31UJQ4825111932", "not in 31U"),
        ("36,84", "one number with a decimal comma"),
        ("36 75 0 N 8 0 0 E", "75 minutes"),
        ("-36.1N 84.2W", "disagree"),
        ("36.1N 84.2S", "two latitudes"),
        ("36.1N 8.2O", "east in German"),
        ("36d11m54S 84d13m48W", "seconds or south"),
        ("-120.5, 36.1", "may be swapped"),
        ("36.1, 275.5", "write -84.5"),
        ("36 11 54 N", "not a position"),
        ("36 11 54", "not a position"),
        ("36.5 11 N 84 13 W", "not a position"),
        ("nan nan", "not a position"),
        ("1 " * 100, "limit"),
    ],
)
def test_ambiguous_text_is_refused_with_a_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        parse_position(text)


@pytest.mark.parametrize("text", ["12abc", "84.2-", "1_0.5.5", "inf", "--3", "36N S", "84.2W", ""])
def test_what_is_no_latitude(text):
    with pytest.raises(InputError, match=r"^lat: "):
        parse_angle(text, "latitude", field="lat")


def test_the_sign_of_less_than_a_degree_is_kept():
    assert parse_angle("-0 30 00", "longitude", field="lon") == -0.5


def spelled(hundredths, letters, layout):
    """Spell an angle given in hundredths of a second."""
    minutes, rest = divmod(abs(hundredths), 6000)
    parts = {"d": minutes // 60, "m": minutes % 60, "s": rest / 100, "x": abs(hundredths) / 360_000}
    return layout.format(**parts, h=letters[hundredths < 0], sign="−" * (hundredths < 0))


@given(
    lat=st.integers(-90 * 360_000, 90 * 360_000),
    lon=st.integers(-180 * 360_000, 180 * 360_000),
    layout=st.sampled_from(
        [
            "{sign}{x:.9f}",
            "{x:.9f}° {h}",
            "{sign}{d} {m} {s}",
            "{h}{d:03} {m:02} {s:05.2f}",
            "{d}°{m}'{s}\"{h}",
            "{d}-{m:02}-{s:05.2f}{h}",
            "{d}{h}{m:02}'{s}''",
        ]
    ),
    mark=st.sampled_from(".,"),
    gap=st.sampled_from([" ", ", ", ";", "\t"]),
)
def test_what_is_written_is_read_back(lat, lon, layout, mark, gap):
    text = gap.join([spelled(lat, "NS", layout), spelled(lon, "EW", layout)]).replace(".", mark)
    assert parse_position(text) == pytest.approx((lat / 360_000, lon / 360_000), abs=1e-9)


@given(lat=st.floats(-79.9, 83.9), lon=st.floats(-179.9, 179.9))
def test_utm_is_read_back_in_every_zone(lat, lon):
    zone = math.floor(lon / 6) + 31
    code = (32700 if lat < 0 else 32600) + zone
    east, north = Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)
    text = f"{zone} {'south' if lat < 0 else 'north'} {east:.3f} {north:.3f}"
    assert parse_position(text) == pytest.approx((lat, lon), abs=1e-7)


@given(st.text("0123456789 .,;-−°'\":NSEWUdms²٣", max_size=24))
def test_any_text_gives_a_place_on_earth_or_a_reason(text):
    try:
        lat, lon = parse_position(text)
    except InputError:
        return
    assert max(2 * abs(lat), abs(lon)) <= 180
