"""The pieces from which each kind of hardware draws its views. The origin is at its center."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats
from linkplan.documents.results.sheet import Callout, Dimension, DrawnLine, LineRole, SheetView


def toward(azimuth_deg: float) -> Floats:
    """Return a direction in a plan, where north is up."""
    return floats([math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))])


def rising(tilt_deg: float) -> Floats:
    """Return a direction to the right in a side view."""
    return toward(90 - tilt_deg)


class ViewBuilder:
    def __init__(self, title: str) -> None:
        self.view = SheetView(title=title, lines=[])

    def line(self, role: LineRole, *points_m: ArrayLike) -> Self:
        self.view.lines.append(DrawnLine(role=role, points_m=[*map(_listed, points_m)]))
        return self

    def ellipse(self, role: LineRole, across_m: float, up_m: float, *, y_m: float = 0) -> Self:
        self.view.lines.append(DrawnLine(role=role, points_m=[[0, y_m]], radii_m=[across_m, up_m]))
        return self

    def plate(self, role: LineRole, normal: Floats, length_m: float) -> Self:
        """Draw a flat part edge-on, with its thickness behind its face."""
        half_m, back_m = floats([normal[1], -normal[0]]) * length_m / 2, -normal * length_m / 40
        return self.line(role, half_m, -half_m, back_m - half_m, back_m + half_m)

    def dimension(
        self,
        side: Any,
        start_m: ArrayLike,
        end_m: ArrayLike,
        label: str = "",
        value_m: float | None = None,
    ) -> Self:
        start, end, axis = _listed(start_m), _listed(end_m), side in ("left", "right")
        value_m = abs(end[axis] - start[axis]) if value_m is None else value_m
        self.view.dimensions.append(
            Dimension(start_m=start, end_m=end, side=side, value_m=value_m, label=label)
        )
        return self

    def callout(self, at_m: ArrayLike, text: str) -> Self:
        self.view.callouts.append(Callout(at_m=_listed(at_m), text=text))
        return self

    def pointer(self, role: LineRole, to_m: ArrayLike, text: str) -> Self:
        """Draw a named line from the center."""
        return self.line(role, [0, 0], to_m).callout(to_m, text)

    def compass(self, rays_deg: Mapping[str, float], reach_m: float, *, has_north: bool) -> Self:
        """Draw the rays of a plan by their azimuths, which mean nothing without a north."""
        for name, azimuth_deg in rays_deg.items():
            text = f"{name} {azimuth_deg % 360:.2f}°" if has_north else name
            self.pointer("ray", reach_m * toward(azimuth_deg), text)
        return self.pointer("guide", [0, 1.25 * reach_m], "True north") if has_north else self

    def stand(
        self,
        agl_m: float | None,
        *,
        size_m: float,
        posts_m: Sequence[ArrayLike],
        stretch: float = 1,
        label: str = "center",
    ) -> Self:
        """Draw the ground ``agl_m`` under the origin, and posts up to some points.

        Posts that are much longer than the hardware is large are drawn broken.
        """
        if agl_m is None:
            return self
        posts = floats([*map(_listed, posts_m)])
        lowest_m, reach_m = posts[:, 1].min(), np.abs(posts[:, 0]).max() + size_m / 4
        ground_m = max(-stretch * agl_m, lowest_m - size_m / 2)
        behind, self.view.lines = self.view.lines, []
        self.line("ground", [-reach_m, ground_m], [reach_m, ground_m])
        middle_m, step_m = (ground_m + lowest_m) / 2, size_m / 40
        for x_m, y_m in posts:
            kink = floats([[0, 2], [2, 1], [-2, -1], [0, -2]]) * step_m + [x_m, middle_m]
            self.line(
                "support",
                [x_m, y_m],
                *(kink if ground_m > -stretch * agl_m else ()),
                [x_m, ground_m],
            )
        self.view.lines += behind
        return self.dimension("right", [0, ground_m], [0, 0], label, agl_m)


def _listed(point_m: ArrayLike) -> list[float]:
    return [round(each, 5) + 0.0 for each in floats(point_m).tolist()]
