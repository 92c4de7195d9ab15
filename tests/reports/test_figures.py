import base64
import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from linkplan import Terrain
from linkplan.core.units import FEET, METERS
from linkplan.reports.figures import canvas
from linkplan.reports.figures.maps import route_figure
from linkplan.reports.figures.profile import profile_figure
from linkplan.services import reports
from tests.builders import EAST, GEOD, WEST, example, link, plain, write_raster
from tests.reports.pages import demo_report, report_of


def pixel(picture, lat, lon):
    """Return the red, green, blue and opacity of the map at a place."""
    image = Image.open(io.BytesIO(base64.b64decode(picture.png_base64))).convert("RGBA")
    west, south, east, north = picture.bounds
    column, row = (lon - west) / (east - west), (north - lat) / (north - south)
    return image.getpixel((int(column * image.width), int(row * image.height)))


def test_relief_is_lit_from_the_northwest_and_blank_where_unknown(tmp_path):
    rows, columns = np.mgrid[:121, :121]
    cone = 2000 - 20 * np.hypot(rows - 60, columns - 60)
    cone[30:40, 80:90] = np.nan
    terrain = Terrain.open(write_raster(tmp_path / "cone.tif", cone))
    picture = report_of(link(WEST, EAST), terrain).map
    northwest, northeast, southeast, void = (
        pixel(picture, 50 - row / 1200, 10 + column / 1200)
        for row, column in [(45, 45), (48, 72), (75, 75), (35, 85)]
    )
    assert northwest[0] > northeast[0] > southeast[0]
    assert (northwest[3], void[3]) == (255, 0)


def test_a_map_goes_on_across_the_180th_meridian(tmp_path):
    files = [write_raster(tmp_path / f"{w}.tif", plain(), west=w) for w in (179.9, -180.0)]
    report = report_of(link((49.95, 179.97), (49.95, -179.97)), Terrain.open(*files))
    west, _, east, _ = report.map.bounds
    assert 179.9 < west < 180 < east < 180.1
    assert [pixel(report.map, 49.95, lon)[3] for lon in (179.98, 180, 180.02)] == [255] * 3
    (axes,) = route_figure(report.analysis, report.map, METERS).axes
    assert all(west < lon < east for line in axes.lines for lon in line.get_xdata())


def test_of_too_many_cells_only_a_strip_along_the_route_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(reports, "MOST_SOURCE_CELLS", 100)
    picture = report_of(
        link(WEST, EAST), Terrain.open(write_raster(tmp_path / "a.tif", plain()))
    ).map
    assert [pixel(picture, lat, 10.05)[3] for lat in (49.95, 49.97)] == [255, 0]


@pytest.mark.parametrize(
    ("lengths", "text", "length_m"), [(METERS, "2 km", 2000), (FEET, "1 mi", 1609.344)]
)
def test_the_scale_bar_is_as_long_as_it_says(lengths, text, length_m):
    report = demo_report("marginal")
    (axes,) = route_figure(report.analysis, report.map, lengths).axes
    (bar,) = [line for line in axes.lines if line.get_gid() == "scale"]
    assert GEOD.line_length(*bar.get_data()) == pytest.approx(length_m, rel=1e-4)
    assert text in [label.get_text() for label in axes.texts]


def test_crowded_labels_stay_apart_and_inside_the_frame():
    turn = {"kind": "back_to_back", "agl_m": 30, "antenna": "generic-dish-30cm", "lon": -84.184}
    fields = example("clear", repeaters=[{**turn, "lat": 36.326}, {**turn, "lat": 36.328}])
    fields["a"]["name"] = fields["b"]["name"] = "W" * 200
    report = report_of(fields)
    for figure in (
        profile_figure(report.analysis, titled=False),
        route_figure(report.analysis, report.map, METERS),
    ):
        FigureCanvasAgg(canvas.for_page(figure)).draw()
        (axes,) = figure.axes
        boxes = [Text.get_window_extent(label) for label in axes.texts]
        assert len(boxes) >= 6
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        assert all(axes.bbox.count_contains(box.corners()) == 4 for box in boxes)
