"""A view fitted to a box, with its dimensions written out. Reports and the page only trace it."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from linkplan.core.arrays import Floats, floats
from linkplan.documents.results.outline import SketchLine, SketchText, SketchView
from linkplan.documents.results.sheet import Dimension, SheetView

#: Of the box, in units of which a letter is ten high.
WIDTH, HEIGHT = 300, 250

_LETTER_WIDTH, _LINE_HEIGHT = 6.1, 12
_ROW, _EDGE, _TITLE = 19, 10, 20
#: The axis that a dimension stands off along, and which way. The box counts from the top.
_SIDES = {"left": (0, -1), "right": (0, 1), "above": (1, -1), "below": (1, 1)}


def laid_out(view: SheetView, write: Callable[[float], str]) -> SketchView:
    """Return a view in the box. ``write`` gives a length in the reader's unit."""
    sheet = _Box(view)
    for line in view.lines:
        radii = line.radii_m and (sheet.scale * floats(line.radii_m)).round(2).tolist()
        sheet.lines.append(SketchLine(line.role, sheet.at(line.points_m).round(2).tolist(), radii))
    rows: Counter[str] = Counter()
    for each in view.dimensions:
        rows[each.side] += 1
        sheet.dimension(each, rows[each.side], f"{write(each.value_m)} {each.label}".strip())
    for callout in view.callouts:
        sheet.callout(sheet.at(callout.at_m), callout.text)
    return SketchView(view.title, WIDTH, HEIGHT, sheet.lines, sheet.letterings)


class _Box:
    def __init__(self, view: SheetView) -> None:
        self.lines: list[SketchLine] = []
        self.letterings: list[SketchText] = []
        points_m = np.vstack(
            [
                floats(line.points_m) + way * floats(line.radii_m or 0)
                for line in view.lines
                for way in (-1, 1)
            ]
        ) * [1, -1]
        low_m, high_m = points_m.min(axis=0), points_m.max(axis=0)
        rows = Counter(each.side for each in view.dimensions)
        edge = _EDGE + floats([24, 12]) * bool(view.callouts)
        first = edge + _ROW * floats([rows["left"], rows["above"]]) + [0, _TITLE]
        last = floats([WIDTH, HEIGHT]) - edge - _ROW * floats([rows["right"], rows["below"]])
        self.scale = float(((last - first) / np.maximum(high_m - low_m, 1e-9)).min())
        self._origin = (first + last - self.scale * (low_m + high_m)) / 2
        self._bounds = {
            -1: self._origin + self.scale * low_m,
            1: self._origin + self.scale * high_m,
        }

        #: Callouts keep out of the upright dimensions.
        self._free = (
            self._bounds[-1][0] - 8 if rows["left"] else 0,
            self._bounds[1][0] + 8 if rows["right"] else WIDTH,
        )

    def at(self, points_m: ArrayLike) -> Floats:
        return floats(self._origin + self.scale * floats(points_m) * [1, -1])

    def dimension(self, dimension: Dimension, row: int, text: str) -> None:
        axis, way = _SIDES[dimension.side]
        points = self.at([dimension.start_m, dimension.end_m])
        ends, out = points.copy(), way * np.eye(2)[axis]
        ends[:, axis] = self._bounds[way][axis] + way * (_ROW * row - 8)
        self._line("dimension", ends)
        for point, end in zip(points, ends, strict=True):
            self._line("extension", [point, end + 3 * out])
            self._line("dimension", [end + np.array([-2.5, 2.5]), end - np.array([-2.5, 2.5])])
        self._letter(ends.mean(axis=0) + 8 * out, text, is_upright=axis == 0)

    def callout(self, at: Floats, text: str) -> None:
        """Write beyond the end of a line from the center, where no other words are."""
        step = floats([0, 1 if at[1] > self._origin[1] + 1 else -1])
        others = [each for each in self.letterings if not each.is_upright]
        half = _LETTER_WIDTH * len(text) / 2
        at = floats([min(max(at[0], self._free[0] + half), self._free[1] - half), at[1]])
        for distance in (9, 21, -9, 33, -21):
            x, y = self._inside(at + distance * step, text, is_upright=False)
            if not any(
                abs(each.y - y) < _LINE_HEIGHT - 1
                and abs(each.x - x) < _LETTER_WIDTH * (len(each.text) + len(text)) / 2
                for each in others
            ):
                break
        self._letter(floats([x, y]), text, is_upright=False)

    def _inside(self, at: Floats, text: str, *, is_upright: bool) -> Floats:
        half = floats([_LETTER_WIDTH * len(text), _LINE_HEIGHT])[:: -1 if is_upright else 1] / 2
        return floats(np.clip(at, half + np.array([0, _TITLE - 4]), floats([WIDTH, HEIGHT]) - half))

    def _line(self, role: str, points: ArrayLike) -> None:
        self.lines.append(SketchLine(role, floats(points).round(2).tolist(), None))

    def _letter(self, at: Floats, text: str, *, is_upright: bool) -> None:
        x, y = self._inside(at, text, is_upright=is_upright).round(2).tolist()
        self.letterings.append(SketchText(x, y, text, is_upright))
