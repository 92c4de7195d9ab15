"""A build sheet's views, side by side."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Polygon

from linkplan.documents.results.outline import Section, Sketch
from linkplan.reports.figures import canvas

_STYLES: dict[str, dict[str, Any]] = {
    "part": {"facecolor": "#cfe3f6", "edgecolor": canvas.INK, "lw": 0.7},
    "metal": {"facecolor": "#9aa5b1", "edgecolor": canvas.INK, "lw": 0.7},
    "opening": {"facecolor": "white", "edgecolor": canvas.INK, "lw": 0.7},
    "support": {"edgecolor": canvas.MUTED, "lw": 1.4},
    "ground": {"edgecolor": canvas.GROUND_EDGE, "lw": 2},
    "ray": {"edgecolor": canvas.RAY, "lw": 1},
    "guide": {"edgecolor": canvas.MUTED, "lw": 0.7, "ls": (0, (6, 2, 1, 2))},
    "dimension": {"edgecolor": canvas.INK, "lw": 0.6},
    "extension": {"edgecolor": canvas.MUTED, "lw": 0.35},
}
_LETTER_PT = 7.2
_FINEST_OUTLINED = 30  # more rings than this would be all outline


def sheet_figures(sheets: list[Section]) -> dict[str, Callable[[], Figure]]:
    """Return a function that draws each sheet's views, by the name of its file."""
    return {
        block.name: partial(_figure, sheet.heading, block)
        for sheet in sheets
        for block in sheet.blocks
        if isinstance(block, Sketch)
    }


def _figure(title: str, sketch: Sketch) -> Figure:
    figure = canvas.new_figure(3.4 if sketch.views[2:] else 4.0)
    canvas.title(figure, title)
    for axes, view in zip(canvas.panels(figure, len(sketch.views)), sketch.views, strict=True):
        axes.set(xlim=(0, view.width), ylim=(view.height, 0), aspect=1)
        axes.set_axis_off()
        for line in view.lines:
            is_filled = "facecolor" in (style := dict(_STYLES[line.role]))
            if line.radii:
                style["lw"] *= min(_FINEST_OUTLINED / len(view.lines), 1)
                (x, y), (across, up) = line.points[0], line.radii
                axes.add_patch(Ellipse((x, y), 2 * across, 2 * up, fill=is_filled, **style))
            else:
                axes.add_patch(Polygon(line.points, closed=is_filled, fill=is_filled, **style))
        text: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": _LETTER_PT,
            "color": canvas.INK,
            "in_layout": False,
        }
        axes.text(view.width / 2, 7, view.title, weight="bold", **text)
        for each in view.letterings:
            axes.text(
                each.x,
                each.y,
                each.text,
                rotation=90 * each.is_upright,
                bbox={"fc": "white", "lw": 0, "pad": 0.3, "alpha": 0.85},
                **text,
            )
    return figure
