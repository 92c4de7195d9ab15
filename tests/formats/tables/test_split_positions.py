"""However a position is split over columns, it is read rightly or not at all."""

import json
import random

import pytest

from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import open_hops, read_sites
from tests.hop_tables import codes, rows_of

AXES = [("Lat", "Lon"), ("LATITUDE", "LONGITUDE"), ("Breite", "Länge"), ("Широта", "Долгота")]
#: Degrees, minutes, seconds and hemisphere. Not all of these are words that linkplan knows.
PARTS = [
    ("Deg", "Min", "Sec", "Hem"),
    ("", "minutes", "seconds", "direction"),
    ("D", "M", "S", "H"),
    ("DG", "MN", "SC", "CD"),
    ("Grad", "Minuten", "Sekunden", "Halbkugel"),
    ("fok", "perc", "másodperc", "félteke"),
    ("", "'", "''", "±"),
]
LETTERS = ["N S E W", "north south east west", "Nord Sud Est Ouest", "С Ю В З", "N S E O"]


def split(degrees, depth):
    seconds = round(abs(degrees) * 3600)
    if depth == 1:
        return [abs(degrees)]
    return (
        [seconds // 3600, seconds % 3600 / 60]
        if depth == 2
        else [seconds // 3600, seconds // 60 % 60, seconds % 60]
    )


def table(chance, ends):
    """Return a table's text, the options that name its degrees, and each row's positions."""
    axes, parts = chance.choice(AXES), chance.choice(PARTS)
    letters, depth = chance.choice(LETTERS).split(), chance.choice([1, 2, 3, 3])
    form = chance.choice(["{e} {a} {p}", "{p}_{a}_{e}", "X_NB_{p}_{a}_{e}", "{a} {e} ({p})", "{p}"])
    # Near both zero lines, a lost sign is still a short hop.
    places = [
        [
            (chance.choice([-1, 1]) * chance.randrange(3601, 9000) / 3600)
            for _ in range(2 * len(ends))
        ]
        for _ in range(chance.choice([1, 2, 6]))
    ]
    groups, named, is_signed = [], {}, chance.random() < 0.2
    for number, (end, axis) in enumerate((e, x) for e in ends for x in (0, 1)):
        values = [row[number] for row in places]
        cells = [list(column) for column in zip(*(split(x, depth) for x in values), strict=True)]
        if is_signed:
            cells[0] = [-part if x < 0 else part for part, x in zip(cells[0], values, strict=True)]
        own = {"e": end.upper(), "a": axes[axis]}
        headings = [form.format(**own, p=part).strip(" _") for part in parts]
        headings[0] = "{a} {e}".format(**own).strip() if form == "{p}" else headings[0]
        group = list(zip(headings, cells, strict=False))
        if not is_signed:
            group.append((headings[3], [letters[2 * axis + (x < 0)] for x in values]))
        groups.append(group)
        named[f"{end}{end and '_'}{('lat', 'lon')[axis]}"] = headings[0]
    order = chance.choice(["as written", "hemisphere first", "by part", "any"])
    if order == "hemisphere first" and not is_signed:
        groups = [[group[-1], *group[:-1]] for group in groups]
    chance.shuffle(groups)
    columns = [column for group in groups for column in group]
    if form != "{p}":  # else nothing but its place tells whose part a column is
        if order == "by part":
            columns = [column for part in zip(*groups, strict=True) for column in part]
        elif order == "any":
            chance.shuffle(columns)
    columns.insert(0, ("Remark", ["roof"] * len(places)))
    rows = zip(*([heading, *cells] for heading, cells in columns), strict=True)
    text = "\n".join(";".join(map(str, row)) for row in rows)
    return text, named if chance.random() < 0.5 else {}, places


def positions_in(path, ends, columns):
    """Return each row's positions by its line, leaving out the rows with errors."""
    if ends == [""]:
        return {site.line: site[1:3] for site in read_sites(path, columns=columns).sites}
    given = {"frequency_ghz": "6", "a_antenna_agl_m": "9", "b_antenna_agl_m": "9"}
    rows = rows_of(path, columns=columns, defaults=given).items()
    names = ("a_lat", "a_lon", "b_lat", "b_lon")
    return {line: [row[n] for n in names] for line, row in rows if isinstance(row, dict)}


@pytest.mark.parametrize("ends", [[""], ["a", "b"]], ids=["sites", "hops"])
def test_positions_are_right_or_refused(saved, ends):
    read_count = 0
    for seed in range(600):
        text, columns, places = table(random.Random(seed), ends)
        try:
            found = positions_in(saved(text), ends, columns)
        except InputError:
            continue
        for line, position in found.items():
            assert position == pytest.approx(places[line - 2], abs=1e-7), (text, columns)
        read_count += len(found) == len(places)
    assert read_count > 200


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Lat N/S,Lat Deg,Lat Min,Lon E/W,Lon Deg,Lon Min\nN,52,6,W,0,15", {}),
        ("Hemisphere,Lat,Hemisphere,Lon\nN,52.1,W,0.25", {}),
        ("Breite;Länge;Halbkugel;Seite\n52,1;0,25;Nord;West", {}),
        ("Lat,Min,Sec,Lon,Min,Sec\n52.0,6.0,0.0,-0.0,1.5E+01,0", {}),
        ("lat,lon,E/W\n52.1,0.25,W", {}),
        ("lat,lon,Facing\n52.1,-0.25,W", {}),
        (
            "X_DG_LAT;X_MN_LAT;X_SC_LAT;X_NS_LAT;X_DG_LON;X_MN_LON;X_SC_LON;X_EW_LON\n"
            "52;6;0;N;0;15;0;W",
            {"lat": "X_DG_LAT", "lon": "X_DG_LON"},
        ),
        (
            "p;q;r;s;t\n52;6;0;15;W",
            {"lat": "p", "lat_minutes": "q", "lon": "r", "lon_minutes": "s", "lon_hemisphere": "t"},
        ),
    ],
)
def test_parts_in_any_order_are_read(saved, text, columns):
    (site,) = read_sites(saved(text), columns=columns).sites
    assert site[1:3] == pytest.approx((52.1, -0.25))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon,Półkula\n52.1,0.25,W", "'Półkula' may be the hemisphere of lon"),
        ("lat,lon,Belahan\n0.5,101.2,N\n0.3,101.3,S", "'Belahan' may be the hemisphere of lat"),
        ("position,Półkula\n52.1 0.25,W", "'Półkula' may be the hemisphere of lon"),
        ("lat,lon,lon sign\n52.1,0.25,-", "'lon sign' may be the hemisphere of lon"),
        ("lat,p1,lon,p2\n52,6,1,15", "whole degrees in 'lat', and 'p1', 'p2' may hold their min"),
        ("lat,min,mp,lon,min,mp\n52,6,7,1,15,8", "whole minutes in 'min', and 'mp', 'mp' may hold"),
    ],
)
def test_a_part_that_cannot_be_placed_is_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_sites(saved(text))


def test_other_letters_and_numbers_are_left_alone(saved):
    (site,) = read_sites(saved("lat,lon,Facing,Active,Floors,Units\n52.1,1,W,N,4,12")).sites
    assert site[1:3] == (52.1, 1)
    sites = read_sites(saved("lat,lon,Attivo,H/V\n45.1,9.1,S,V\n45.2,9.2,N,V")).sites
    assert [site[1:3] for site in sites] == [(45.1, 9.1), (45.2, 9.2)]


def test_a_hemisphere_far_down_the_table_is_not_missed(saved):
    found = read_sites(saved("lat,lon,Półkula\n" + "52.1,0.25,E\n" * 600 + "52.1,0.25,W"))
    assert len(found.sites) == 600
    assert "may be the hemisphere" in found.problems[0].message


@pytest.mark.parametrize(
    ("fields", "is_assumed"),
    [
        ({"coordinates": [-84.125, 36.25, 385]}, True),
        ({"type": "node", "coordinates": [-84.125, 36.25]}, True),
        ({"location": [-84.125, 36.25]}, True),
        ({"latlng": [36.25, -84.125]}, False),
        ({"lonlat": ["-84.125", "36.25"]}, False),
        ({"position": {"lat": 36.25, "lng": -84.125, "accuracy": 5}}, False),
        ({"location": {"gps": {"longitude": -84.125, "latitude": 36.25}}}, False),
        ({"location": {"type": "Point", "coordinates": [-84.125, 36.25]}}, False),
        ({"geometry": {"type": "Point", "coordinates": [-84.125, 36.25]}}, False),
        ({"position": '{"lng": -84.125, "lat": 36.25}'}, False),
    ],
)
def test_positions_as_json_arrays_and_objects(saved, fields, is_assumed):
    found = read_sites(saved(json.dumps({"version": 2, "nodes": [{"name": "A", **fields}]})))
    assert [site[:3] for site in found.sites] == [("A", 36.25, -84.125)]
    assert ("order_assumed" in codes(found)) == is_assumed


def test_the_order_of_an_array_follows_its_numbers_or_an_option(saved):
    assert read_sites(saved('[{"position": [36.25, -120.5]}]')).sites[0][1:3] == (36.25, -120.5)
    found = read_sites(saved('[{"position": [36.25, -84.125]}]'), columns={"lat_lon": "position"})
    assert (found.sites[0][1:3], found.warnings) == ((36.25, -84.125), [])


@pytest.mark.parametrize(
    "ends",
    [
        {"from": {"lat": 1.5, "lon": 2.5}, "to": {"lat": 1.6, "lon": 2.6}},
        {"a": {"coordinates": [2.5, 1.5]}, "b": {"coordinates": [2.6, 1.6]}},
        {"coordinates": [[2.5, 1.5], [2.6, 1.6]]},
    ],
)
def test_hops_with_nested_ends(saved, ends):
    path = saved(json.dumps([{"frequency_ghz": 6, "antenna_agl_m": 9, **ends}]))
    (chunk,) = open_hops(path).chunks(1)
    assert [chunk.row(0)[n] for n in ("a_lat", "a_lon", "b_lat", "b_lon")] == [1.5, 2.5, 1.6, 2.6]
