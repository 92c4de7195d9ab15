"""A coverage map in classes with colors. Every picture, polygon and legend is made from these."""

from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkplan.core.units import METERS, Lengths
from linkplan.documents.coverage import CoverageMap, Grade, LegendEntry, Theme

#: The class of a cell beyond the radius. The others are counted from 1.
OUTSIDE = 0

_NO_DATA = LegendEntry(label="No data: terrain is missing", color="#f6d5f2", opacity=0.9)
_FAIL_COLOR, _FAIL_OPACITY = "#3c4655", 0.35
_GRADE_COLORS = {Grade.PASS: "#14963c", Grade.CLEAR: "#ffe045", Grade.DOUBTFUL: "#f07d1e"}
# From the best to the worst. It has none of the colors of the statuses.
_RAMP = ["#0a3d9e", "#1976d2", "#35aef0", "#8fdcf7", "#b9a8f2", "#a95fd6", "#c2308f", "#7a0f45"]
_SERVER_COLORS = [
    "#1f6fd0",
    "#ff8c1a",
    "#d6279c",
    "#19c3d6",
    "#ffe045",
    "#7d3fd1",
    "#a8552b",
    "#ff9db5",
]
_LEVELS_DBM, _MARGINS_DB = (-50, -60, -65, -70, -75, -80, -85), (40, 30, 25, 20, 15, 10, 5)
_MASTS = {"m": (3, 6, 10, 15, 20, 30, 50), "ft": (10, 20, 30, 50, 75, 100, 150)}
_OF_SERVED = ", where the status is pass or check"


class ThemedMap(NamedTuple):
    title: str
    legend: list[LegendEntry]
    #: Each cell's place in the legend, or ``OUTSIDE``.
    classes: NDArray[np.uint8]

    @property
    def rgba(self) -> NDArray[np.uint8]:
        colors = [
            [*bytes.fromhex(each.color[1:]), round(255 * each.opacity)] for each in self.legend
        ]
        return np.array([[0, 0, 0, 0], *colors], np.uint8)[self.classes]


def grade_labels(found: CoverageMap) -> dict[Grade, str]:
    """Return each grade in words, the best first."""
    is_link = found.coverage.status_scope == "link"
    return {
        Grade.PASS: "Pass" if is_link else "Pass (path only)",
        Grade.CLEAR: "Check: clear, but not sure",
        Grade.DOUBTFUL: "Check: not clear"
        + ", or off the beam" * any(each.a.pointing for each in found.links),
        Grade.FAIL: "Fail" if is_link else "Fail: obstructed",
    }


def themes_of(found: CoverageMap) -> list[Theme]:
    """Return the themes that a map has something to show in."""
    has_margin, has_level = (
        not np.isnan(found[band]).all() for band in ("fade_margin_db", "rx_level_dbm")
    )
    has: dict[Theme, object] = {
        "status": True,
        "level": has_level,
        "margin": has_margin,
        "rate": has_margin and found.coverage.modes,
        "mast": True,
        "server": found.coverage.servers[1:],
    }
    return [theme for theme, is_there in has.items() if is_there]


def themed(found: CoverageMap, theme: Theme, lengths: Lengths = METERS) -> ThemedMap:
    """Sort the cells into classes. The legend has only those that occur."""
    grade, labels = found["grade"], grade_labels(found)
    is_left, rest, colors = grade == Grade.FAIL, labels[Grade.FAIL], _RAMP
    number: NDArray[np.generic]
    if theme == "status":
        title, colors = "Status", [*_GRADE_COLORS.values()]
        names, number = [labels[each] for each in _GRADE_COLORS], Grade.PASS - grade
    elif theme == "server":
        title, colors = f"Best server{_OF_SERVED}", _SERVER_COLORS
        names, number = [each.name for each in found.coverage.servers], found["server"] - 1
    elif theme == "rate":
        rates = np.unique(found["throughput_mbps"][found["throughput_mbps"] > 0])[::-1]
        title, names = f"Rate of the best mode{_OF_SERVED}", [f"{mbps:g} Mbit/s" for mbps in rates]
        number = np.searchsorted(-rates, -found["throughput_mbps"])
        names, colors = [*names, "No rate is known"], _spread(rates.size + 1)
    elif theme == "mast":
        unit, heights_m = lengths.m, found["required_agl_m"]
        steps = _MASTS[unit.symbol]
        title, names = (
            "Mast that a clear path to the best server needs",
            [f"Up to {n} {unit.symbol}" for n in steps],
        )
        number = np.searchsorted(np.array(steps, np.float32) * np.float32(unit.size), heights_m)
        is_left, rest = (
            number == len(steps),
            "More, or past the limit" if _is_limited(found) else f"Over {steps[-1]} {unit.symbol}",
        )
    else:
        what, band, symbol, edges = {
            "level": ("Level at the customer", "rx_level_dbm", "dBm", _LEVELS_DBM),
            "margin": ("Fade margin", "fade_margin_db", "dB", _MARGINS_DB),
        }[theme]
        title, number = what + _OF_SERVED, np.searchsorted(-np.array(edges), -found[band])
        spans = [
            f"{edges[0]} or more",
            *(f"{low} to {high}" for high, low in pairwise(edges)),
            f"Under {edges[-1]}",
        ]
        names = [
            f"{span} {symbol}".replace(f"or more {symbol}", f"{symbol} or more").replace("-", "−")
            for span in spans
        ]
    legend = [
        LegendEntry(label=name, color=color, opacity=0.8)
        for name, color in zip(names, cycle(colors))
    ]
    legend += [LegendEntry(label=rest, color=_FAIL_COLOR, opacity=_FAIL_OPACITY), _NO_DATA]
    cases = [~found.in_reach, np.isnan(grade), is_left]
    classes = np.select(cases, [OUTSIDE, len(legend), len(legend) - 1], number + 1).astype(np.intp)
    occurs = np.bincount(classes.ravel(), minlength=len(legend) + 1)[1:] > 0
    renumbered = np.append(OUTSIDE, occurs.cumsum()).astype(np.uint8)
    return ThemedMap(
        title,
        [each for each, is_there in zip(legend, occurs, strict=True) if is_there],
        renumbered[classes],
    )


def _is_limited(found: CoverageMap) -> bool:
    return found.links[0].b.max_agl_m is not None


def _spread(count: int) -> list[str]:
    """Return colors from the whole length of the ramp."""
    stops = np.array([[*bytes.fromhex(color[1:])] for color in _RAMP]).T
    places = np.linspace(0, len(_RAMP) - 1, count)
    parts = np.array([np.interp(places, range(len(_RAMP)), part) for part in stops], np.uint8)
    return [f"#{color.tobytes().hex()}" for color in parts.T]
