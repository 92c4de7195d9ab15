"""Labels that keep clear of each other and of a figure's lines, at whatever size it is drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from linkplan.core.arrays import Floats
from linkplan.reports.figures import canvas

#: The sides of its point on which a label may stand, the best first: steps right and up.
Sides = Sequence[tuple[int, int]]
ABOVE: Sides = ((0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (1, -1), (-1, -1))
BELOW: Sides = ((1, -1), (-1, -1), (0, -1), (1, 1), (-1, 1), (0, 1), (1, 0), (-1, 0))

_GAPS_PT = (6, 18, 32, 48)
_POINTS_ON_A_LINE = 200


class Labels(Artist):
    """Places each label where it hides the least, in the order in which they were added."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self._axes = axes
        self._labels: list[tuple[Annotation, Sides]] = []
        self.set(zorder=10, in_layout=False)
        axes.add_artist(self)

    def add(
        self,
        text: str,
        spot: tuple[float, float],
        sides: Sides,
        color: str = canvas.INK,
        **font: Any,
    ) -> None:
        """Label a point with text that may be a user's."""
        label = self._axes.annotate(
            xy=spot,
            xytext=(0, 0),
            textcoords="offset points",
            color=color,
            path_effects=canvas.HALO,
            arrowprops={"arrowstyle": "-", "color": color, "linewidth": 0.6, "shrinkA": 0},
            annotation_clip=False,
            zorder=11,
            in_layout=False,
            **canvas.lettered(text) | font,
        )
        self._labels.append((label, sides))

    def draw(self, renderer: RendererBase) -> None:
        """Move the labels, which are drawn next."""
        axes, ours = self._axes, [label for label, _ in self._labels]
        point_px = float(np.asarray(renderer.points_to_pixels(1.0)))
        marks = np.vstack([_along(line) for line in axes.lines if np.size(line.get_xdata())])
        taken = [text.get_window_extent(renderer) for text in axes.texts if text not in ours]
        spots = [axes.transData.transform(label.xy) for label in ours]
        taken += [Bbox([spot, spot]).padded(3 * point_px) for spot in spots]
        for (label, sides), spot in zip(self._labels, spots, strict=True):
            size = super(Annotation, label).get_window_extent(renderer).size
            places = [(gap, np.array(side)) for gap in _GAPS_PT for side in sides]
            corners = [spot + gap * point_px * side + size * (side - 1) / 2 for gap, side in places]
            boxes = [Bbox([corner, corner + size]).padded(point_px) for corner in corners]
            costs = [self._cost(box, taken, marks) + rank for rank, box in enumerate(boxes)]
            best = int(np.argmin(costs))
            _move(label, *places[best])
            taken.append(boxes[best])

    def _cost(self, box: Bbox, taken: list[Bbox], marks: Floats) -> float:
        """Return the penalty of a place. A step down the order of preference costs 1."""
        is_outside = self._axes.bbox.count_contains(box.corners()) < 4
        hides_a_line = box.count_contains(marks) > 0
        return 100 * (box.count_overlaps(taken) + is_outside) + 40 * hides_a_line


def _move(label: Annotation, gap_pt: int, side: Any) -> None:
    right, up = side
    label.set_position((gap_pt * right, gap_pt * up))
    label.set(ha=("center", "left", "right")[right], va=("center", "bottom", "top")[up])
    if label.arrow_patch:
        label.arrow_patch.set_visible(gap_pt > _GAPS_PT[0])


def _along(line: Line2D) -> Floats:
    """Return points on a line, in pixels, too close for a label to fit between them."""
    vertices = line.get_transform().transform(line.get_xydata())
    steps = np.arange(len(vertices))
    between = np.linspace(0, steps[-1], _POINTS_ON_A_LINE)
    filled = np.column_stack([np.interp(between, steps, axis) for axis in vertices.T])
    return np.vstack([vertices, filled])
