import contextlib
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkplan import Link, LinkplanError
from linkplan.formats.gis.geojson_links import read_geojson_links

A, B, BEND = [-84.12, 36.38], [-84.18, 36.33], [-84.1, 36.3]
NEEDED = {"frequency_ghz": 11, "a_antenna_agl_m": 50, "b_antenna_agl_m": 60}
PLAIN = {
    "frequency_ghz": 11,
    "a": {"lat": 36.38, "lon": -84.12, "antenna_agl_m": 50},
    "b": {"lat": 36.33, "lon": -84.18, "antenna_agl_m": 60},
}
REFLECTOR = {"kind": "flat_reflector", "agl_m": 10, "face_width_m": 6, "face_height_m": 4}


def feature(coordinates=(A, B), kind="LineString", **properties):
    geometry = {"type": kind, "coordinates": list(coordinates)}
    return {"type": "Feature", "geometry": geometry, "properties": NEEDED | properties}


def collection(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": list(features), **named}


def links(document):
    return [Link.model_validate(fields) for fields in read_geojson_links(document)]


@pytest.mark.parametrize(
    "document",
    [
        feature(),
        collection(feature(A, "Point"), feature(), crs="urn:ogc:def:crs:OGC:1.3:CRS84"),
        collection(feature(), crs="urn:ogc:def:crs:EPSG::4326"),
        feature([[A, B]], "MultiLineString"),
        feature([[*A, 400], [*B, 500]]),
        feature([A, A, B, B]),
        feature([[275.88, 36.38], B]),
        feature(owner="us", fid=3, link="L-17", a_ground_m=None, k_factor=" "),
        feature(frequency_ghz=None, FREQUENCY_GHZ=" 11 "),
        feature(verdict="clear", repeater_count=0, a_ground_m=1, a_gain_dbi=9, link="{}"),
    ],
)
def test_the_ways_a_gis_saves_one_line_give_one_link(document):
    assert links(document) == [Link(**PLAIN)]


def test_inner_vertices_place_the_repeaters():
    (link,) = links(feature([A, BEND, B], repeaters=[REFLECTOR]))
    assert [link.repeaters[0].lon, link.repeaters[0].lat] == BEND


def test_the_surveyed_ground_in_a_batchs_output_is_kept():
    results = {"verdict": "clear", "total_loss_db": 130, "a_tilt_deg": 0, "b_tilt_deg": 0}
    (link,) = links(feature(a_ground_m=300, **results))
    assert link.a.ground_m == 300


def test_a_nested_field_may_be_json_text():
    (link,) = links(feature(obstacles='[{"distance_km": 2, "top_agl_m": 18}]'))
    assert link.obstacles[0].top_agl_m == 18


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (collection(), "hold no line"),
        (collection(feature(A, "Point")), "hold no line"),
        (collection(feature(), feature([[A, B, BEND, A]], "Polygon")), "features[1]: is a"),
        (collection({"type": "Feature", "geometry": None}), "has no geometry"),
        (collection(feature(), crs="EPSG:3857"), "export it in WGS84"),
        (feature([[758000, 4030000], [752000, 4024000]]), "may be projected"),
        (feature([[36.3, 139.1], [36.4, 139.2]]), "may be swapped"),
        (feature([["-84.12", "36.38"], B]), "without quotes"),
        (feature([[math.nan, 1], B]), "not in degrees"),
        (feature([A, A]), "two different vertices"),
        (feature([A, BEND, B]), "has 3 vertices but describes 0"),
        (feature([A, B] * 51), "has 102 vertices"),
        (feature([[A, B], [B, BEND]], "MultiLineString"), "has 2 lines"),
        (feature(terrain_margin_ft=9), 'did you mean "terrain_margin_m"'),
        (feature(terrain_ma=9), 'did you mean "terrain_margin_m"'),
        (feature(Frequency_GHz=6), "frequency_ghz twice"),
        (feature(frequency_ghz=math.nan), "frequency_ghz: must be a number"),
        (feature([B, A], a_lon=A[0], a_lat=A[1]), "runs from b to a"),
        (feature(a_lon=-84.2, a_lat=36.4, a_ground_m=300), "ground_m of its old place"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_be_misread_is_refused_with_its_cause(document, expected):
    with pytest.raises(LinkplanError, match=re.escape(expected)):
        links(document)


NAMES = st.sampled_from(
    ["a", "b", "link", "repeaters", "obstacles", "lat", "kind", "name", "a_lat", "a_diameter_m"]
)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([10**400, 1, "", "{", "x"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=150)
@given(st.dictionaries(NAMES, ANYTHING, max_size=3), st.just([]) | st.just([BEND]) | ANYTHING)
def test_any_other_json_gives_a_link_or_a_refusal(properties, inner):
    line = [A, *inner, B] if isinstance(inner, list) else [A, inner]
    with contextlib.suppress(LinkplanError):
        assert len(links(feature(line, **properties))) == 1
