"""GDAL's own driver reads the running service."""

import re
import shutil
import subprocess

import geopandas
import pytest

from linkplan.store.tokens import TokenStore
from linkplan.web.app import create_app
from tests import databases
from tests.builders import placed
from tests.servers import Process, serving

pytestmark = pytest.mark.slow

COUNT = 2500

needs_ogrinfo = pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's tools are missing")


def chain():
    """Yield links end to end. Only the last has a name, a target, or a fraction in its height."""
    for n in range(COUNT):
        link, analysis = placed((40, n / 100), (40, (n + 1) / 100))
        if n == COUNT - 1:
            a = analysis.a.model_copy(update={"antenna_agl_m": 10.5, "gain_dbi": 38.25})
            analysis = analysis.model_copy(
                update={"name": "Київ <&>", "a": a, "meets_target": True}
            )
        yield link, analysis


@pytest.fixture(scope="module", params=databases.KINDS)
def full_database(request, tmp_path_factory):
    with databases.empty(request.param, tmp_path_factory.mktemp("gis")) as url:
        links = create_app(database_url=url).extensions["linkplan"].links
        links.add_many(chain())
        links.database.close()
        yield url


@pytest.fixture(scope="module")
def service(full_database):
    """The address of a service that needs a token, and a token to read it."""
    app = create_app(database_url=full_database, require_token=True)
    database = app.extensions["linkplan"].links.database
    with serving(app) as address:
        yield f"{address}/ogc", TokenStore(database).create("gis", "read")
    database.close()


def ogrinfo(address, *words):
    command = ["ogrinfo", "-ro", f"OAPIF:{address}", *words]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, timeout=120)


def fields(listing):
    return dict(re.findall(r"^(\w+): (\S+) \(\d", listing, re.MULTILINE))


@needs_ogrinfo
def test_ogrinfo_reads_every_link_once_with_its_types(service):
    address, token = service
    result = ogrinfo(address, "links", "-oo", f"USERPWD=gis:{token}")
    assert (result.returncode, result.stderr) == (0, "")
    numbers = re.findall(r"^OGRFeature\(links\):(\d+)", result.stdout, re.MULTILINE)
    assert list(map(int, numbers)) == list(range(1, COUNT + 1))
    expected = {
        "name": "String",
        "link_id": "Integer",
        "a_antenna_agl_m": "Real",
        "a_gain_dbi": "Real",
        "annual_percent": "Real",
        "meets_target": "Integer(Boolean)",
        "updated_at": "DateTime",
    }
    assert expected.items() <= fields(result.stdout).items()
    for line in ("Geometry: Line String", "(Real) = 10.5", "(String) = Київ <&>", "(Real) = 38.25"):
        assert line in result.stdout


@needs_ogrinfo
def test_ogrinfo_filters_sites_with_a_bearer_token_and_gets_none_without(service):
    address, token = service
    header = ("--config", "GDAL_HTTP_HEADERS", f"Authorization: Bearer {token}")
    listing = ogrinfo(address, "sites", "-spat", "0.995", "39", "1.025", "41", *header).stdout
    assert re.findall(r"POINT \((\S+) 40", listing) == ["1", "1.01", "1.02"]
    refused = ogrinfo(address, "sites")
    assert (refused.returncode, "401" in refused.stderr) == (1, True)


def test_geopandas_reads_every_link_and_site_once_with_its_types(full_database):
    # pyogrio holds the interpreter while it waits, so a thread of this process could not answer.
    with Process("--database", full_database) as server:
        address = f"OAPIF:{server.address}/ogc"
        links, sites = (geopandas.read_file(address, layer=name) for name in ("links", "sites"))
    assert links.link_id.tolist() == list(range(1, COUNT + 1))
    assert sites.site_id.tolist() == list(range(1, COUNT + 2))
    assert (set(links.geom_type), set(sites.geom_type)) == ({"LineString"}, {"Point"})
    assert links.total_bounds.tolist() == [0, 40, 25, 40]
    numeric = ["link_id", "a_antenna_agl_m", "a_gain_dbi", "annual_percent", "updated_at"]
    assert [dtype.kind for dtype in links.dtypes[numeric]] == list("ifffM")
    last = links.iloc[-1][["name", "a_antenna_agl_m", "a_gain_dbi", "meets_target"]]
    assert last.tolist() == ["Київ <&>", 10.5, 38.25, True]


@needs_ogrinfo
def test_an_empty_collection_has_its_fields(make_app):
    with serving(make_app()) as address:
        listing = ogrinfo(f"{address}/ogc", "-so", "links").stdout
    assert ("Feature Count: 0" in listing, fields(listing)["length_km"]) == (True, "Real")
