"""The chance of a line of sight and the survey, in tables, figures and map files."""

import io
import json
import zipfile

import numpy as np
import pytest

from linkplan import Link, analyze
from linkplan.core.units import FEET, METERS
from linkplan.formats.gis.geojson import write_geojson
from linkplan.formats.gis.kmz import write_kmz
from linkplan.reports.content.contents import key_figures, sections_of
from linkplan.reports.content.subject import Subject
from linkplan.reports.content.survey import chance_text
from linkplan.reports.drawing import draw
from linkplan.reports.figures.analysis import all_figures
from linkplan.reports.figures.maps import route_figure
from linkplan.services.reports import map_picture
from linkplan.terrain.terrain import Terrain
from tests.builders import example, given

OAKS = {"distance_km": 14.83, "ground_m": 349, "clutter_m": 16, "label": "oaks"}
LINK = Link(**example("clear", survey=[{"lat": 36.0, "lon": -84.0, "ground_m": 1}, OAKS]))


@pytest.fixture(scope="module")
def analysis():
    return analyze(LINK)


def sections(link, analysis, view="report", lengths=METERS):
    return {s.heading: s.blocks for s in sections_of(Subject(link, analysis, view, lengths))}


def test_a_chance_is_never_rounded_up():
    assert [*map(chance_text, [None, 0.004, 0.9499, 1])] == ["", "under 1 %", "94 %", "99 %"]


@pytest.mark.parametrize("lengths", [METERS, FEET])
@pytest.mark.parametrize("view", ["terminal", "page", "report"])
def test_limits_round_down_and_masts_round_up(analysis, view, lengths):
    def meters(cell):
        return float(cell.split()[0]) * lengths.m.size

    found = sections(LINK, analysis, view, lengths)
    places, note = found["Places to survey"]
    for row, place in zip(places.rows, analysis.survey_points, strict=True):
        assert -1e-9 <= place.most_top_amsl_m - meters(row.cells[-1]) < 0.1
    assert "ground at A and B first" in note.text
    (sure,) = [row for row in found["Ends"][0].rows if "sure" in row.cells[0]]
    assert -1e-9 <= meters(sure.cells[2]) - analysis.b.sure_agl_m < 0.1


def test_the_report_lists_the_survey_and_marks_a_doubtful_chance(analysis):
    rows = sections(LINK, analysis)["Survey"][0].rows
    assert rows[1].cells == ["2: oaks", "14.83 km", "349.0 m", "16.0 m", "300 m"]
    figures = {row.cells[0]: row for row in key_figures(Subject(LINK, analysis, "report"))}
    assert figures["Line of sight"].stress == "fault"


def test_surveyed_sites_need_no_note():
    fields = example("clear")
    link = Link(**fields | {e: fields[e] | {"ground_m": m} for e, m in (("a", 1075), ("b", 327))})
    assert "first" not in sections(link, analyze(link))["Places to survey"][1].text


def test_a_drawing_has_the_band_the_marks_and_the_sure_masts(analysis):
    drawing = draw(LINK, analysis, METERS)
    (leg,) = drawing.legs
    oaks, *places = leg.survey
    assert (oaks.field, oaks.label, oaks.top_amsl_m) == ("survey[1]", "oaks", 365)
    assert (oaks.start_km, oaks.end_km) == pytest.approx((14.68, 14.98))
    # The bulge is 14,830 m x 393 m / (2 x 4/3 x 6,371 km).
    assert oaks.top_m == pytest.approx(365.34, abs=0.01)
    assert [each.lat for each in places] == [each.lat for each in analysis.survey_points]
    assert (
        np.interp(14.83, leg.distance_km, leg.doubt_m)
        < np.interp(7, leg.distance_km, leg.doubt_m) / 2
    )
    assert {"b": analysis.b.sure_agl_m} in drawing.ways_to_be_sure


def test_every_figure_with_a_place_for_them_marks_the_survey(analysis):
    figures = all_figures(Subject(LINK, analysis, "report"))
    route = route_figure(analysis, map_picture(analysis, Terrain.open("demo")), METERS)
    for figure in (figures["profile"](), figures["critical-point"](), route):
        assert {"Surveyed", "To survey"} <= {*figure.axes[0].get_legend_handles_labels()[1]}
    assert "Band of doubt" in figures["profile"]().axes[0].get_legend_handles_labels()[1]


def test_trees_show_in_the_close_up_of_a_path_with_much_relief():
    trees = [{"distance_km": 2.4, "top_agl_m": 22, "width_m": 300}]
    link = Link(**given([0, 2.4, 10, 20], [250, 368, 300, 1350], obstacles=trees))
    axes = all_figures(Subject(link, analyze(link), "report"))["critical-point"]().axes[0]
    (left_km, right_km), (low_m, high_m) = axes.get_xlim(), axes.get_ylim()
    assert left_km < 2.25 < 2.55 < right_km
    assert low_m < 368 < 390 < high_m
    assert 22 / (high_m - low_m) > 0.12


def test_map_files_have_the_chance_and_both_kinds_of_point(analysis):
    features = [
        each["properties"] for each in json.loads(write_geojson(analysis, LINK))["features"]
    ]
    assert features[0]["line_of_sight_chance"] == analysis.line_of_sight_chance
    assert [f["label"] for f in features if f["role"] == "surveyed_point"] == ["oaks"]
    limits_m = [f["most_top_amsl_m"] for f in features if f["role"] == "survey_point"]
    assert limits_m == [each.most_top_amsl_m for each in analysis.survey_points]
    kml = zipfile.ZipFile(io.BytesIO(write_kmz(analysis))).read("doc.kml").decode()
    assert all(f"<name>{name}</name>" in kml for name in ("oaks", "S1"))


def test_surveyed_trees_below_the_map_are_drawn_only_where_they_stand():
    survey = [{"distance_km": 5, "ground_m": 20, "clutter_m": 12}]
    link = Link(**given([0, 5, 10], [0, 40, 0], survey=survey))
    (leg,) = draw(link, analyze(link), METERS).legs
    clutter_m = np.interp([4, 5, 6], leg.distance_km, np.subtract(leg.top_m, leg.ground_m))
    assert clutter_m == pytest.approx([0, 12, 0], abs=0.02)
