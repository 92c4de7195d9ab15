"""The tables, charts and build sheets of all of a link's hardware."""

from itertools import groupby
from typing import Any

from linkplan.analysis.hardware.antennas import antenna_model, antennas_of
from linkplan.analysis.hardware.interface import Hardware, repeater_models
from linkplan.analysis.hardware.ring_director import DirectorModel
from linkplan.analysis.sheets.siting import Siting
from linkplan.core.wording import Wording
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.outline import Block, Section
from linkplan.documents.results.sheet import BuildSheet


def hardware_sections(analysis: Analysis, link: Link, wording: Wording) -> list[Section]:
    """Return the sections that have something to say. Like hardware at both ends shares a table."""
    ends = link.ends.items()
    pieces: list[Hardware[Any]] = [
        *(antenna_model(end.antenna, site) for site, end in ends if end.antenna),
        *repeater_models(link),
        *(DirectorModel(end.director, site) for site, end in ends if end.director),
    ]
    blocks: dict[str, list[Block]] = {}
    for _, group in groupby(pieces, type):
        alike = list(group)
        blocks.setdefault(alike[0].section, []).extend(alike[0].tables(alike, analysis, wording))
    return [Section(heading, each) for heading, each in blocks.items() if each]


def build_sheets(siting: Siting, designed: list[Hardware[Any]]) -> list[BuildSheet]:
    """Return the sheets of the ``designed`` repeaters and rings, and of antennas that are built."""
    antennas = [antenna_model(each, site) for site, each in antennas_of(siting.link).items()]
    return [sheet for piece in (*designed, *antennas) if (sheet := piece.sheet(siting))]
