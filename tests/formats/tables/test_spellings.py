"""One hop under the headings, units and notations that people use."""

import pytest

from linkplan.core.errors import InputError
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.hop_row import HopRow
from linkplan.documents.tables.results import ANALYZED
from linkplan.formats.tables.headings import meaning_of
from linkplan.formats.tables.reader import open_hops
from tests import reference
from tests.hop_tables import HEADINGS, HOP, ROW, codes, only_hop, rows_of, the_hop

FEET = "5800,36.25,-84.125,100,36.5,-84.375,50"
BARE = HEADINGS.replace("_agl_m", " height")
HEIGHTS = {"frequency_ghz": "5.8", "a_antenna_agl_m": "100 ft", "b_antenna_agl_m": "15,24"}
# The hop's ends in UTM zone 16 north, by GDAL's gdaltransform.
UTM = ["758329.492", "4015511.984", "735106.828", "4042612.914"]


@pytest.mark.parametrize(
    "headings",
    [
        HEADINGS.upper(),
        HEADINGS.replace("_", " ").title(),
        HEADINGS.replace("_", ""),
        "Frequency (GHz),Lat A,Lon A,Height A (m),Lat B,Lon B,Height B (m)",
        "Frequency,start_lat,start_lon,start_height,end_lat,end_lon,end_height",
        "Frequency,Tower Lat,Tower Lon,Tower Height,CPE Lat,CPE Lon,CPE Height",
        "freq,lat1,lng1,h1,lat2,lng2,h2",
        "f [GHz],TxLat,TxLong,TxHeight,RxLat,RxLong,RxHeight",
        "GHz,from_lat,from_lon,from_agl,to_lat,to_lon,to_agl",
        "Freq. GHz,Site A Latitude,Site A Longitude,Site A Antenna Height,"
        "Site Z Latitude,Site Z Longitude,Site Z Antenna Height",
        "Frequency,Latitude S1,Longitude S1,Antenna height S1,"
        "Latitude S2,Longitude S2,Antenna height S2",
        "Band (GHz),Near-end lat (°N),Near-end lon (°E),Near-end height above ground level in m,"
        "Far-end lat (°N),Far-end lon (°E),Far-end height above ground level in m",
        "Frequency,Lat,Lon,Height,Lat,Lon,Height",
        "Frequency,Latitude,Longitude,Height,Remote Latitude,Remote Longitude,Remote Height",
        "frequency,y1,x1,centerline 1,y2,x2,centerline 2",
        "Frequenz,Breite A,Länge A,Antennenhöhe A,Breite B,Länge B,Antennenhöhe B",
        "frequency_,a_lat,a_lon,a_antenna_,b_lat,b_lon,b_antenna_",
        "frequency_ghz,a.lat_deg,a.lon_deg,a.mast_m,b.lat (WGS84),b.lon (WGS 84),b.tower height",
        '"Frequency\n(GHz)",LatA,LonA,HeightA,LatB,LonB,HeightB',
        ",Site A,,,Site B,,\nFrequency,Lat,Lon,Height,Lat,Lon,Height",
        "Frequency,Site A,,,Site B,,\n,Lat,Lon,Height,Lat,Lon,Height",
    ],
)
def test_synonyms(saved, headings):
    assert only_hop(saved(f"{headings}\n{ROW}")) == HOP


@pytest.mark.parametrize(
    "text",
    [
        f"frequency_mhz,a_lat,a_lon,a_antenna_agl_ft,b_lat,b_lon,b_antenna_agl_ft\n{FEET}",
        f"Freq,Lat A,Lon A,Height A (ft AGL),Lat B,Lon B,Height B [feet]\n{FEET}",
        f"Freq,Lat A,Lon A,Height A,Lat B,Lon B,Height B\nMHz,deg,deg,ft,deg,deg,ft\n{FEET}",
        f"{HEADINGS}\n5800 MHz,36.25°,−84.125°,100',36.5,-84.375,15.24m",
        f"{HEADINGS}\n5.8,36°15'00\"N,84°07'30\"W,30.48,N36 30.0,W084 22.5,15.24",
        f'{HEADINGS}\n"5,8","36,25","-84,125","30,48","36,5","-84,375","15,24"',
        f'{HEADINGS.replace("ghz", "mhz")}\n"5,800",36.25,-84.125,30.48,36.5,-84.375,15.24',
        "frequency_khz;a_lat;a_lon;a_agl;b_lat;b_lon;b_agl\n"
        "5.800.000;36,25;-84,125;30,480;36,5;-84,375;15,24",
        f"{HEADINGS}\n5.8E+00,3.625E+01,-8.4125E+01,+30.48,36.5,'-84.375,15.24",
        f"{HEADINGS}\n５．８,３６．２５,-84.125,30.48,36.5,-84.375,15.24",
    ],
)
def test_units_and_notations(saved, text):
    assert only_hop(saved(text)) == the_hop()


@pytest.mark.parametrize(
    "text",
    [
        "Lat A (N),Lon A (W),Lat B (N),Lon B (W)\n36.25,84.125,36.5,84.375",
        "Lat A (N),Lon A (W),Lat B (N),Lon B (W)\n36.25,-84.125,36.5,-84.375",
        "Lat A,N/S,Lon A,E/W,Lat B,N/S,Lon B,E/W\n36.25,N,84.125,W,36.5,N,84.375,W",
        'a_position,b_position\n"36.25, -84.125",36 30 N 84 22 30 W',
        'Site A,Site B\n"36.25, -84.125","36.5, -84.375"',
        "a_lat,a_lon,b_lat,b_lon\n16N {} {},,36.5,-84.375".format(*UTM),
        "A lon/lat,B lon/lat\n-84.125 36.25,-84.375 36.5",
        'WKT,note\n"LINESTRING (-84.125 36.25,-84.375 36.5)",x',
        "Lat A Deg,Min,Sec,Dir,Lon A Deg,Min,Sec,Dir,lat_b_d,lat_b_m,lat_b_s,lon_b_deg,lon_b_min\n"
        "36,15,0,N,84,7,30,W,36,30,0,-84,22.5",
        "Lat A,,Lon A,,Lat B,,Lon B,\ndeg,min,deg,min,deg,min,deg,min\n"
        "36,15,-84,7.5,36,30,-84,22.5",
        "Dl_geo_Tx,Sz_geo_Tx,Dl_geo_Rx,Sz_geo_Rx\n84W07'30.0'',36N15'00.0'',84W22'30'',36N30'00''",
        "Zone,Easting A,Northing A,Easting B,Northing B\n16N,{},{},{},{}".format(*UTM),
        "Zone,Hemisphere,x1,y1,x2,y2\n16,N,{},{},{},{}".format(*UTM),
        "UTM A,UTM B\n16N {} {},16 north {}mE {}mN".format(*UTM),
        "a_lat,a_lon,b_lat,b_lon,Lat A (DMS)\n36.25,-84.125,36.5,-84.375,36 15 00 N",
    ],
)
def test_positions(saved, text):
    assert only_hop(saved(text), defaults=HEIGHTS) == the_hop()


def test_eastings_need_their_system(saved):
    path = saved("x1,y1,x2,y2\n{},{},{},{}".format(*UTM))
    assert only_hop(path, defaults=HEIGHTS, crs="epsg:32616") == the_hop()
    with pytest.raises(InputError, match="add a column zone for UTM, or give the option crs"):
        open_hops(path, defaults=HEIGHTS)
    with pytest.raises(InputError, match=r"crs: .* is no known reference system"):
        open_hops(path, defaults=HEIGHTS, crs="+proj=utm +zone=16 +nadgrids=shifts.gsb")


def test_a_zone_of_s_is_explained_unless_it_is_headed_as_a_hemisphere(saved):
    rows = "x1,y1,x2,y2\n16,S,{},{},{},{}".format(*UTM)
    assert "S may be the latitude band" in only_hop(saved(f"Zone,Band,{rows}"), defaults=HEIGHTS)
    assert only_hop(saved(f"Zone,Hemisphere,{rows}"), defaults=HEIGHTS)["a_lat"] < -50


@pytest.mark.parametrize(
    ("headings", "cells", "fields"),
    [
        ("Link Name,Site A,Site B", "x,y,z", {"name": "x", "a_name": "y", "b_name": "z"}),
        ("Pol.", "H", {"polarization": "horizontal"}),
        ("Polarisation,K", "V/H,2/3", {"polarization": "horizontal", "k_factor": 2 / 3}),
        ("clearance_rules", "Sixty Percent", {"clearance_rules": "sixty_percent"}),
        ("Gain (dBd),Gain B", "30,38", {"a_gain_dbi": 32.15, "b_gain_dbi": 38}),
        ("Tx Power (W)", "0.1", {"a_tx_power_dbm": 20, "b_tx_power_dbm": 20}),
        ("Dish A (ft),Dish B (in)", "4,24", {"a_diameter_m": 1.2192, "b_diameter_m": 0.6096}),
        ("a_diameter_m,a_gain_dbi", "1.2,35", {"a_gain_dbi": 35}),
        ("Elevation S1,b_ground_m", '900,"1,200"', {"a_ground_m": 900, "b_ground_m": 1200}),
        ("Max Height A (m),Tower Height B (m)", "50,60", {"a_max_agl_m": 50}),
        ("Rx Power (dBm),Antenna A,Elevation,Length", "-50,HP4,300,7", {}),
        ("Rx Level,b_diversity_agl_m", "-50,0", {}),
        ("Ground level A", "500 m ASL", {"a_ground_m": 500}),
        (
            "a_max_agl_m,b_ground_m",
            '"1,000 foot","1,000 ft ASL"',
            {"a_max_agl_m": 304.8, "b_ground_m": 304.8},
        ),
        ("Azimuth A,Elevation A,Dish size", "200,1.5,4", {}),
    ],
)
def test_further_columns(saved, headings, cells, fields):
    assert only_hop(saved(f"{HEADINGS},{headings}\n{ROW},{cells}")) == the_hop(**fields)


def test_every_flat_name_means_itself_and_no_result_means_an_input():
    for name in FLAT_NAMES:
        meaning = meaning_of(name)
        assert (meaning.end + meaning.field, meaning.rank) == (name, 0)
    results = {*ANALYZED, *HopRow.model_fields} - FLAT_NAMES.keys()
    assert {name for name in results if meaning_of(name)} == {
        "a_antenna_amsl_m",
        "b_antenna_amsl_m",
    }


def test_the_lower_of_two_frequencies_is_the_links(saved):
    headings = HEADINGS.replace("frequency_ghz", "Tx Freq (MHz),Rx Freq (MHz)")
    hop = only_hop(saved(f"{headings}\n6000,5800{ROW[3:]}"))
    assert hop == the_hop(a_tx_frequency_ghz=6, b_tx_frequency_ghz=5.8)


def test_a_frequency_without_a_unit(saved):
    rows = "".join(f"\n{number}{ROW[3:]}" for number in (5800, 11, 70))
    table = saved(HEADINGS.replace("_ghz", "") + rows)
    first, second, third = rows_of(table).values()
    assert (first["frequency_ghz"], second["frequency_ghz"]) == (5.8, 11)
    assert "'70' has no unit" in third
    assert codes(open_hops(table)) == {"unit_assumed"}


def test_a_clean_table_draws_no_remark(saved):
    table = open_hops(saved(f"{HEADINGS},note\n{ROW},x"))
    assert (table.used, table.unused, table.warnings) == ({n: n for n in HOP}, ["note"], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADINGS},frequency_mhz\n{ROW},6000", "both give frequency_ghz, and differ"),
        (f"{HEADINGS},a_lat\n{ROW},37", "column: a_lat=2"),
        (f"{HEADINGS},Elevation A (ft),Elevation B\n{ROW},1,2", r"add \(m\) or \(ft\)"),
        (f"{HEADINGS},Elevation A,Elevation B\n{ROW},900 ft ASL,800", "mentions feet"),
        (f"{HEADINGS.replace('b_lon', 'b_lno')}\n{ROW}", "no column for b_lon among .*'b_lno'"),
        (f"{HEADINGS.replace('a_lat', 'a_lat NAD27')}\n{ROW}", "no column for a_lat"),
        (f"All heights in feet\n{BARE}\n{ROW}", "'All heights in feet' mentions feet"),
        (f"{BARE},Units\n{ROW},ft", "'Units' mentions feet"),
        ("lat1,lon1,lat2,lon2\n1,2,3,4", "default as the option frequency_ghz and antenna_agl_m"),
        ("name,lat,lon\nx,1,2", "make a mesh"),
        (HEADINGS, "no rows"),
        ("", "is empty"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        open_hops(saved(text))


def test_a_mapping_by_heading_or_by_number(saved):
    names = ["frequency_mhz", "a_lat", "a_lon", "a_antenna_agl_ft", "b_lat", "b_lon"]
    columns = dict(zip(names, ["ν", "Π", "ρ", "σ", "τ", "υ"], strict=True))
    path = saved(f"Σχέδιο\nν;π;ρ;σ;τ;υ;ύψος (ft)\n{FEET.replace(',', ';')}")
    assert only_hop(path, columns=columns | {"b_antenna_agl_m": "ύψος (ft)"}) == the_hop()
    by_number = {name: str(number) for number, name in enumerate(HOP, start=1)}
    assert list(rows_of(saved(f"{ROW}\n{ROW}", "bare"), columns=by_number).values()) == [HOP] * 2
    for wrong, message in [({"a_lat": "x"}, "its headings are"), ({"a_latt": "π"}, '"a_lat"')]:
        with pytest.raises(InputError, match=message):
            open_hops(path, columns=wrong)


def test_defaults_fill_gaps_but_hide_no_fault_and_no_rival(saved):
    rows = [f"{ROW[:-5]},", f"{ROW[:-5]}n/a,30", f"{ROW[:-5]}tall,", f"{ROW[:-5]}0,"]
    defaults = {"b_antenna_agl_m": "15.24", "a_diameter_m": "2ft"}
    found = rows_of(saved("\n".join([f"{HEADINGS},a_gain_dbi", *rows])), defaults=defaults)
    assert found[2] == the_hop(a_diameter_m=0.6096)
    assert found[3] == the_hop(a_gain_dbi=30)
    assert found[4].startswith("b_antenna_agl_m: 'tall' is not a number")
    assert found[5]["b_antenna_agl_m"] == 0


def test_an_antenna_above_sea_level_counts_from_the_ground(saved):
    headings = HEADINGS.replace("b_antenna_agl_m", "Antenna AMSL B (m),b_ground_m")
    found = rows_of(saved(f"{headings}\n{ROW[:-5]}515.24,500\n{ROW[:-5]}400,500\n{ROW[:-5]}400,"))
    assert found[2] == the_hop(b_ground_m=500)
    assert "is not above the ground" in found[3]
    assert "the ground there is not known" in found[4]


def test_the_licensed_hops_read_as_they_are():
    found = rows_of(reference.path("formats/fcc-uls/hops.csv"), size=700).values()
    for hop, row in zip(found, reference.rows("formats/fcc-uls/hops.csv"), strict=True):
        assert hop["frequency_ghz"] == float(row["frequency_mhz"]) / 1000
        assert hop["polarization"][0] == row["polarization"].lower()
        assert all(
            hop[name] == float(row[name])
            for name in FLAT_NAMES.keys() & hop.keys() & row.keys() - {"polarization"}
        )
    assert len(found) == 1961
