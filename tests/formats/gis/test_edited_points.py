"""An exported link comes back with what was done to its points in a GIS."""

import copy
import json

import pytest

from linkplan import Link, LinkplanError, analyze
from linkplan.formats.gis.geojson import write_geojson
from linkplan.formats.gis.geojson_links import read_geojson_links
from tests.builders import link

DISH = {"antenna": {"kind": "dish", "diameter_m": 0.6}}
REFLECTOR = {"kind": "flat_reflector", "lat": 36.3, "lon": -84.1, "agl_m": 10}
REFLECTOR |= {"face_width_m": 6, "face_height_m": 4}
ENDS = (36.3829, -84.1199), (36.3301, -84.1838)
LINK = Link(**link(*ENDS, a_more=DISH, b_more={"ground_m": 328}, repeaters=[REFLECTOR]))
NEW = [-84.13, 36.37]


@pytest.fixture(scope="module")
def exported():
    return json.loads(write_geojson(analyze(LINK), LINK))


@pytest.fixture
def features(exported):
    """The line, the points of a and b, the repeater's point, and the rest."""
    return copy.deepcopy(exported["features"])


def read(features):
    document = {"type": "FeatureCollection", "features": features}
    return [Link.model_validate(fields) for fields in read_geojson_links(document)]


def with_a(**changes):
    return LINK.model_copy(update={"a": LINK.a.model_copy(update=changes)})


def test_an_untouched_export_is_the_link(features):
    assert read(features) == read(features[::-1]) == [LINK]


def test_a_site_moves_with_its_point_its_vertex_or_its_attributes(features):
    by_point, by_vertex, by_both, by_typing = (copy.deepcopy(features) for _ in range(4))
    by_point[1]["geometry"]["coordinates"] = by_both[1]["geometry"]["coordinates"] = NEW
    by_vertex[0]["geometry"]["coordinates"][0] = by_both[0]["geometry"]["coordinates"][0] = NEW
    by_typing[1]["properties"] |= {"lon": NEW[0], "lat": NEW[1]}
    for each in (by_point, by_vertex, by_both, by_typing):
        assert read(each) == [with_a(lon=NEW[0], lat=NEW[1])]


@pytest.mark.parametrize(
    "edit", [{"antenna_agl_m": 7}, {"name": "Mill"}, {"ground_m": 333.0}, {"max_agl_m": 70}]
)
def test_an_attribute_counts_on_the_point_and_on_the_line(features, edit):
    on_line = copy.deepcopy(features)
    on_line[0]["properties"] |= {f"a_{name}": value for name, value in edit.items()}
    features[1]["properties"] |= edit
    assert read(features) == read(on_line) == [with_a(**edit)]


def test_a_height_above_sea_level_kept_in_step_is_no_new_ground(features):
    point = features[1]["properties"]
    point |= {"antenna_agl_m": 7, "antenna_amsl_m": point["ground_m"] + 7}
    assert read(features) == [with_a(antenna_agl_m=7)]


def test_a_repeater_moves_and_grows(features):
    features[3]["geometry"]["coordinates"] = NEW
    features[3]["properties"]["agl_m"] = 25
    (repeater,) = read(features)[0].repeaters
    assert [repeater.lon, repeater.lat, repeater.agl_m] == [*NEW, 25]


def test_a_surveyed_site_moves_only_with_a_new_ground(features):
    features[2]["geometry"]["coordinates"] = NEW
    with pytest.raises(LinkplanError, match="the ground_m of its old place"):
        read(features)
    features[2]["properties"]["ground_m"] = 340
    assert read(features)[0].b.ground_m == 340


def test_edits_that_disagree_are_refused(features):
    moved, raised, regained = (copy.deepcopy(features) for _ in range(3))
    moved[1]["geometry"]["coordinates"], moved[0]["geometry"]["coordinates"][0] = NEW, [-84.1, 36.4]
    raised[1]["properties"]["antenna_agl_m"], raised[0]["properties"]["a_antenna_agl_m"] = 7, 8
    regained[1]["properties"]["gain_dbi"] = 20
    for each, cause in (moved, "two different places"), (raised, "agl_m"), (regained, "gain_dbi"):
        with pytest.raises(LinkplanError, match=cause):
            read(each)


def test_in_merged_exports_a_point_moves_its_own_link(features):
    second = copy.deepcopy(features)
    second[1]["geometry"]["coordinates"] = NEW
    assert read(features + second) == [LINK, with_a(lon=NEW[0], lat=NEW[1])]
