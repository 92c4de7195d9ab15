from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from shapely import LineString, box

from linkplan.core.errors import StaleRevisionError
from linkplan.documents.saved import Box, LinkQuery
from linkplan.store.features import FeatureStore
from tests.builders import placed, remove, revise

EVERYTHING = {"after": 0, "offset": 0, "limit": 1000}


def found(store, **query):
    page = store.find(LinkQuery(limit=1000, **query))
    assert page.total == len(page.links)
    return [saved.id for saved in page.links]


def test_of_editors_who_read_the_same_revision_only_one_saves(store):
    analyzed = placed((1, 1), (1, 2))
    saved = store.add(*analyzed)

    def edit(_):
        try:
            return revise(store, saved.id, *analyzed, {1}, None).revision
        except StaleRevisionError:
            return None

    with ThreadPoolExecutor(6) as pool:
        assert [revision for revision in pool.map(edit, range(6)) if revision] == [2]


@pytest.mark.parametrize(
    ("words", "ids"),
    [
        ("SÄNTIS", [1]),
        ("strasse säntis", [1]),
        ("north", [1, 2]),
        ("%", [2]),
        ("_", []),
        ("'; --", []),
        ("\\", []),
        (" ", [1, 2]),
    ],
)
def test_search_takes_words_literally_in_any_case(store, words, ids):
    store.add(*placed((1, 1), (1, 2), "Säntis north", ("Hauptstraße", None)))
    store.add(*placed((1, 1), (1, 2), "100% North"))
    assert found(store, q=words) == ids


def test_a_box_finds_the_lines_that_shapely_finds(store):
    random = np.random.default_rng(7)
    starts = random.uniform(-2, 2, (150, 2))
    lines = np.stack([starts, starts + random.normal(0, 0.6, (150, 2))], axis=1).tolist()
    store.add_many(placed(a[::-1], b[::-1]) for a, b in lines)
    hits = 0
    for _ in range(40):
        corner = random.uniform(-2, 2, 2)
        sides = [*corner.tolist(), *(corner + random.exponential(0.3, 2)).tolist()]
        expected = [
            n for n, line in enumerate(lines, 1) if LineString(line).intersects(box(*sides))
        ]
        assert found(store, bbox=",".join(map(str, sides))) == expected
        hits += len(expected)
    assert hits > 40


@pytest.mark.parametrize(
    ("bbox", "is_found"),
    [
        ("179.95,-18,180,-16", True),
        ("-180,-18,-179.95,-16", True),
        ("179,-18,-179,-16", True),
        ("180.01,-18,181,-16", True),
        ("-180,-90,180,90", True),
        ("-170,-18,170,-16", False),
    ],
)
def test_a_link_across_the_180th_meridian_goes_the_short_way(store, bbox, is_found):
    store.add(*placed((-17, 179.9), (-17, -179.9)))
    assert found(store, bbox=bbox) == [1] * is_found


def test_a_moved_link_is_found_only_where_it_now_is(store):
    saved = store.add(*placed((1, 1), (1, 1.1)))
    revise(store, saved.id, *placed((5, 5), (5, 5.1)), None, None)
    assert (found(store, bbox="0,0,2,2"), found(store, bbox="4,4,6,6")) == ([], [saved.id])


def test_sites_are_distinct_by_name_and_position_and_keep_their_ids(database, store):
    def sites(box=None):
        page = FeatureStore(database).sites(box=box, **EVERYTHING)
        assert page.total == len(page.items)
        return [(site.id, site.name, site.link_count) for site in page.items]

    first = store.add(*placed((1, 1), (1, 2), site_names=("Hub", "East")))
    store.add(*placed((1, 1), (1, 2), site_names=("Hub", "East II")))
    both = [(1, "Hub", 2), (2, "East", 1), (3, "East II", 1)]
    assert sites() == both
    assert sites(Box(1.5, 0, 3, 3)) == both[1:]
    remove(store, first.id)
    assert sites() == [(1, "Hub", 1), (3, "East II", 1)]
    store.add(*placed((1, 2), (1, 1), site_names=("East", "Hub")))
    assert sites() == both
