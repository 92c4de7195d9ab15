"""Every kind of hardware answers the interface, and describes itself."""

import tomllib
from typing import get_args

import pytest

from linkplan import Link, analyze
from linkplan.analysis.hardware.interface import (
    AntennaModel,
    RepeaterModel,
    TurningModel,
    model_class,
)
from linkplan.analysis.hardware.sections import hardware_sections
from linkplan.core.units import FEET
from linkplan.core.wording import PLAIN, Wording
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.hardware import ON_PATH_KINDS, Repeater
from linkplan.documents.results.hardware import RepeaterResult
from linkplan.documents.results.outline import PatternChart, Table
from tests.manual.pages import ROOT

LINKS = tomllib.loads((ROOT / "tests/releases/links.toml").read_text(encoding="utf-8"))["link"]


def by_kind(union):
    models = get_args(get_args(union)[0])
    return {get_args(each.model_fields["kind"].annotation)[0]: each for each in models}


def sections(number, wording=PLAIN):
    link = Link(**LINKS[number])
    return {each.heading: each.blocks for each in hardware_sections(analyze(link), link, wording)}


def rows_of(table):
    return {row.cells[0]: row.cells[1] for row in table.rows}


@pytest.mark.parametrize("kind", by_kind(Antenna))
def test_each_kind_of_antenna_has_a_model(kind):
    assert issubclass(model_class(kind), AntennaModel)


@pytest.mark.parametrize("kind", by_kind(Repeater))
def test_input_model_and_result_agree_on_whether_a_repeater_splits_the_path(kind):
    assert issubclass(model_class(kind), RepeaterModel)
    splits_path = by_kind(RepeaterResult)[kind].splits_path
    assert issubclass(model_class(kind), TurningModel) == splits_path == (kind not in ON_PATH_KINDS)


def test_ready_made_antennas_need_no_tables():
    assert sections(0) == {}


def test_a_reflector_and_a_director_are_described_in_the_readers_units():
    found = sections(1, Wording(FEET, names_fields=False))
    assert list(found) == ["Repeaters", "Directors"]
    reflector = rows_of(found["Repeaters"][0])
    assert reflector["Face"] == "9.84 ft wide, 7.87 ft high"  # 3 m by 2.4 m
    assert {"True azimuth toward A", "True azimuth toward B"} <= reflector.keys()
    assert rows_of(found["Directors"][0])["From the antenna"] == "984.3 ft"  # 300 m


def test_a_zone_plate_and_a_ring_segment_have_charts_and_building_tables():
    blocks = [block for each in sections(3).values() for block in each]
    assert [b.name for b in blocks if isinstance(b, PatternChart)] == ["plates", "segments"]
    assert [b.heading[0] for b in blocks if isinstance(b, Table)] == [
        "Zone plate",
        "Rings at A",
        "Ring segment",
        "Segment",
    ]
