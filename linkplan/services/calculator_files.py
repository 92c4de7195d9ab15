"""The files that a calculator's output can be saved as, besides JSON."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from linkplan.calculators.common import CalculatorOutput, DrawnOutput, PatternOutput, TabledOutput
from linkplan.core.errors import InputError
from linkplan.formats.delimited import write_table
from linkplan.reports.figures.plate_drawing import plate_svg
from linkplan.reports.render.calculators import chart_image


class CalculatorFile(NamedTuple):
    summary: str
    media_type: str
    #: The outputs that have it.
    of: type[CalculatorOutput]
    write: Callable[[Any], bytes]


def _patterns(found: PatternOutput, image_format: str) -> bytes:
    if (chart := found.chart()) is None:
        raise InputError("patterns", "were not computed, so there is no figure; ask for JSON")
    return chart_image(chart, image_format)


def _drawing(found: DrawnOutput) -> bytes:
    return plate_svg(found.drawing())


def _rings(found: TabledOutput) -> bytes:
    rows = found.model_dump(include={"rings"}, exclude_none=True)["rings"]
    return write_table(list(rows[0]), rows)


_FILES = {
    "patterns.png": CalculatorFile(
        "Draw the patterns as PNG",
        "image/png",
        PatternOutput,
        partial(_patterns, image_format="png"),
    ),
    "patterns.svg": CalculatorFile(
        "Draw the patterns as SVG",
        "image/svg+xml",
        PatternOutput,
        partial(_patterns, image_format="svg"),
    ),
    "drawing.svg": CalculatorFile(
        "Draw the plate to scale", "image/svg+xml", DrawnOutput, _drawing
    ),
    "rings.csv": CalculatorFile("List the rings", "text/csv", TabledOutput, _rings),
}


def files_of(output: type[CalculatorOutput]) -> dict[str, CalculatorFile]:
    """Return the files that a kind of output has, by name."""
    return {name: file for name, file in _FILES.items() if issubclass(output, file.of)}
