"""Survey points and places to survey, which look alike on every figure."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from linkplan.reports.figures import canvas

_STYLES: dict[str, dict[str, Any]] = {
    "surveyed": {"marker": "D", "ms": 5, "color": canvas.SURVEYED, "label": "Surveyed"},
    "to_survey": {"marker": "v", "ms": 6, "color": canvas.TO_SURVEY, "label": "To survey"},
}


def mark_survey(axes: Axes, kind: str, spot: tuple[float, float]) -> None:
    """Mark a point of either kind."""
    axes.plot(*spot, ls="", mec="white", mew=0.6, zorder=4, **_STYLES[kind])


def mark_stretch(axes: Axes, kind: str, x: Sequence[float], y: Sequence[float]) -> None:
    """Draw how far a point holds."""
    axes.plot(x, y, "|-", color=_STYLES[kind]["color"], lw=1.2, ms=5, zorder=4)
