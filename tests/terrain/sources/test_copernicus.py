"""The Copernicus source, against a stand-in for the bucket on loopback."""

import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import UnavailableError
from linkplan.core.progress import WorkCancelledError
from linkplan.terrain.sources import download
from linkplan.terrain.sources.source import read_sources
from tests.bucket import NAME, stand_in
from tests.builders import link
from tests.recorder import Recorder


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    with stand_in(tmp_path, monkeypatch) as server:
        server.add(45, 6)
        server.add(45, 6, meters=90)
        yield server


def height_m(lat, lon):
    return Terrain.open("copernicus").elevation_m(lat=lat, lon=lon)


def test_a_tile_that_another_process_saved_first_is_used(bucket, monkeypatch):
    def as_on_windows(scratch, path):
        path.write_bytes(scratch.read_bytes())
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("pathlib.Path.replace", as_on_windows)
    assert height_m(45.5, 6.5) == 100


def cached(bucket):
    return sorted(path.name for path in (bucket.folder / "cache" / "copernicus").iterdir())


def test_a_download_is_reported_and_can_be_cancelled(bucket):
    name, sources = "Copernicus_DSM_COG_10_N45_00_E006_00_DEM.tif", read_sources(["copernicus"], {})
    with pytest.raises(WorkCancelledError):
        Terrain(sources, Recorder(cancel_in=name).progress).elevation_m(lat=45.5, lon=6.5)
    assert cached(bucket) == []

    Terrain(sources, (recorder := Recorder()).progress).elevation_m(lat=45.5, lon=6.5)
    size = (bucket.folder / "cache" / "copernicus" / name).stat().st_size
    assert [(label, sum(counts)) for label, counts in recorder.stages] == [(name, size)]


def test_a_tile_is_fetched_once_and_credited(bucket):
    bucket.add(-14, -172)
    for _ in range(2):
        analysis = analyze(link((-13.5, -171.5), (-13.45, -171.5)), Terrain.open("copernicus"))
    name = NAME.format(10, "S14", "W172")
    assert bucket.asked == [f"/30/{name}/{name}.tif"]
    assert analysis.a.ground_m == 100
    assert "COPERNICUS" in analysis.terrain.sources[0].credit


def test_tiles_join_across_a_change_of_width(bucket):
    def plane(lon, lat):
        return 500 + 300 * (lon - 8) + 200 * (lat - 50)

    for south, west in [(49, 7), (49, 8), (50, 7), (50, 8)]:
        bucket.add(south, west, columns=80 if south == 50 else 120, height=plane)
    for lat, lon in [
        (50, 8),
        (50.004, 7.5),
        (50.007, 7.9),
        (49.5, 7.997),
        (50.5, 7.999),
        (50, 7.3),
    ]:
        assert height_m(lat, lon) == pytest.approx(plane(lon, lat), abs=0.001)


def test_withheld_land_comes_from_the_coarser_model_and_only_the_rest_is_sea(bucket):
    bucket.add(40, 44, meters=90)
    assert height_m(40.5, 44.5) == 100
    analysis = analyze(link((30.5, -40.5), (30.5, -40.4)), Terrain.open("copernicus"))
    assert (analysis.verdict, analysis.a.ground_m, analysis.legs[0].sea_fraction) == ("clear", 0, 1)
    bucket.asked.clear()
    assert (height_m(40.5, 44.5), height_m(30.5, -40.5), bucket.asked) == (100, 0, [])


def test_a_server_that_has_nothing_is_not_an_ocean(bucket):
    bucket.files.clear()
    with pytest.raises(UnavailableError, match="LINKPLAN_COPERNICUS_URL"):
        height_m(46.5, 8.5)
    assert cached(bucket) == []


@pytest.mark.parametrize("fault", [503, "short", "silence"])
def test_a_passing_fault_is_retried(bucket, fault, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_S", 0.25 if fault == "silence" else 20)
    bucket.faults = [fault]
    assert height_m(45.5, 6.5) == 100


@pytest.mark.parametrize("fault", [403, 503, "short", "short, unannounced"])
def test_a_lasting_fault_names_the_tile_and_leaves_nothing_behind(bucket, fault):
    bucket.faults = [fault] * 3
    with pytest.raises(UnavailableError, match="N45_00_E006_00_DEM"):
        height_m(45.5, 6.5)
    assert cached(bucket) == []


@pytest.mark.parametrize("scheme", ["http://", ""])
def test_a_proxy_gets_its_password(bucket, monkeypatch, scheme):
    # The bucket stands in for the proxy too. The login is the example of RFC 7617.
    monkeypatch.setenv(
        "http_proxy", f"{scheme}Aladdin:open%20sesame@127.0.0.1:{bucket.server_port}"
    )
    monkeypatch.setenv("no_proxy", "")
    assert height_m(45.5, 6.5) == 100
    assert bucket.login == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="


def test_nothing_is_fetched_where_an_earlier_source_has_the_ground(bucket):
    terrain = Terrain.open("demo", "copernicus")
    analyze(link((36.1983, -84.2308), (36.3301, -84.1838)), terrain)
    assert bucket.asked == []


def test_an_area_fetched_ahead_serves_offline(bucket, run):
    result = run("terrain", "--fetch", 5.5, 45.2, 6.5, 45.8)
    assert "1 land and 1 sea" in result.stderr
    bucket.faults = [403] * 9
    analysis = analyze(link((45.5, 5.9), (45.5, 6.1)), Terrain.open("copernicus"))
    assert (analysis.a.ground_m, analysis.b.ground_m, len(bucket.faults)) == (0, 100, 9)
    assert "limit of 400" in run("terrain", "--fetch", -180, -90, 180, 90).stderr


@pytest.mark.parametrize(("lat", "lon"), [(45.5, 6), (46, 6.5), (46, 6), (45.5, 6 + 1e-8)])
def test_a_post_on_the_border_with_the_sea_is_land(bucket, lat, lon):
    assert height_m(lat, lon) == 100
