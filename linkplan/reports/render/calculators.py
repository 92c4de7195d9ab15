"""A calculator's output as readable JSON, and as a figure."""

import json
from typing import Any

from linkplan.calculators.common import CalculatorOutput, Chart

#: A field that takes more characters than this is printed after the warnings.
_BULKY = 600


def output_json(output: CalculatorOutput) -> str:
    """Return JSON with the main figures first, then the warnings, then the long arrays."""
    fields = output.model_dump(mode="json")
    last = {name for name in fields if name == "warnings" or len(str(fields[name])) > _BULKY}
    return readable_json({name: fields[name] for name in sorted(fields, key=last.__contains__)})


def readable_json(value: Any, indent: str = "") -> str:
    """Return indented JSON in which a list of numbers, or a table in a list, takes one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_line(name)}: {readable_json(v, inner)}" for name, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    return _line(value)


def chart_image(chart: Chart, image_format: str) -> bytes:
    """Return an output's patterns as ``png`` or ``svg``."""
    # Matplotlib takes longer to import than most calculations take to run.
    from linkplan.reports.figures.analysis import pattern_figure
    from linkplan.reports.figures.canvas import render

    figure = pattern_figure(
        chart.title, chart.panels, y=chart.y, x=chart.x, range_db=chart.range_db
    )
    return render(figure, image_format)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
