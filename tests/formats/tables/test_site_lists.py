import pytest

from linkplan.core.errors import InputError
from linkplan.formats.tables.reader import read_sites
from tests import reference
from tests.hop_tables import codes

TOP = ("Top", 36.25, -84.125, {"antenna_agl_m": 30.48})


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,antenna_agl_m\nTop,36.25,-84.125,30.48",
        "Site ID;Site Name;Longitude;Latitude;Tower Height (ft)\n7;Top;-84,125;36,25;100",
        "Name, Latitude, Longitude, Maximum Height, Description\nTop, 36.25N, 84.125W, 30.48, x",
        "Top, 36.25N, 084.125W, 30.48, Site 1, Hub",
        "Station,Latitude,Longitude,Antenna height,Altitude\nTop,36 15 00 N,084 07 30 W,30.48,900",
        "Customer,AP,lat,lon,agl\nTop,Hub 1,36.25,-84.125,30.48",
        "Customer,Site,lat,lon,agl\nAcme,Top,36.25,-84.125,30.48",
        'Call sign,Location,AGL\nTop,"36.25, -84.125",30.48',
        "WKT,name,height\nPOINT (-84.125 36.25),Top,30.48",
        "X,Y,Name,height_ft\n-84.125,36.25,Top,100",
        '[{"name": "Top", "lat": 36.25, "lng": -84.125, "agl_m": 30.48}]',
        "Top\r\n36 15 0.0\r\n84 7 30\r\n100\r\n",
        "Top\n36.25\n84.125\n30.48m",
        '<gpx><wpt lat="36.25" lon="-84.125"><ele>900</ele><name>Top</name><extensions>'
        "<ogr:antenna_agl_m>30.48</ogr:antenna_agl_m></extensions></wpt>"
        '<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>',
        "<kml><Placemark><name>Top</name><Point><altitudeMode>relativeToGround</altitudeMode>"
        "<coordinates>-84.125,36.25,30.48</coordinates></Point></Placemark></kml>",
    ],
)
def test_ways_to_list_one_site(saved, text):
    assert [site[:4] for site in read_sites(saved(text)).sites] == [TOP]


def test_a_structures_height_gives_way_to_a_default(saved):
    path = saved("Name,Latitude,Longitude,Maximum Height (m)\nTop,36.25,-84.125,60")
    assert codes(read_sites(path)) == {"column_doubtful"}
    (site,) = read_sites(path, defaults={"antenna_agl_m": "10"}).sites
    assert site.fields == {"antenna_agl_m": 10, "max_agl_m": 60}


def test_bare_numbers_are_not_taken_for_a_name_and_a_position(saved):
    with pytest.raises(InputError, match="no column for lat, lon"):
        read_sites(saved("36.25,-84.125,30\n36.5,-84.375,20"))


def test_a_bad_site_is_named_and_the_rest_go_on(saved):
    found = read_sites(saved("position\n16SGF4896009436\nsomewhere\n"), name="sites.csv")
    assert [site.name for site in found.sites] == ["line 2"]
    assert [problem.field for problem in found.problems] == ["sites.csv, line 3"]


def test_a_folder_of_splat_files(saved, tmp_path):
    saved("East\n-33 51 0\n-151 12 0\n10 meters", "a.qth")
    saved("Round\n-33.85\n208.8\n10 m", "b.QTH")
    saved("Short\n1\n2", "c.qth")
    found = read_sites(tmp_path)
    assert [site[1:3] for site in found.sites] == [pytest.approx((-33.85, 151.2))] * 2
    assert "needs four lines" in found.problems[0].message


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("square-topology.kmz", 12, (0.006404, -1.488565, {})),
        ("route.gpx", 55, (45.278764, 13.726695, {})),
        ("wnju-dt.qth", 1, (40.802222, -74.246389, {"antenna_agl_m": 98.5})),
    ],
)
def test_real_files(name, count, first):
    sites = read_sites(reference.path(f"formats/sites/{name}")).sites
    assert (len(sites), round(sites[0].lat, 6), round(sites[0].lon, 6), sites[0].fields) == (
        count,
        *first,
    )
