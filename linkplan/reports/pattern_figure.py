"""Radiation patterns."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from linkplan.documents.cut import FROM_THE_FAR_ANTENNA, USUAL_RANGE_DB, PatternCut
from linkplan.reports import canvas


def pattern_figure(
    title: str,
    panels: Mapping[str, Mapping[str, PatternCut]],
    *,
    y: str,
    x: str = FROM_THE_FAR_ANTENNA,
    range_db: float = USUAL_RANGE_DB,
) -> Figure:
    """Draw named panels side by side, each with its named cuts; ``y`` says what the levels are."""
    figure = canvas.new_figure(4.6)
    canvas.title(figure, title)
    for axes, (name, cuts) in zip(canvas.panels(figure, len(panels)), panels.items(), strict=True):
        for (label, cut), color in zip(cuts.items(), canvas.SERIES, strict=False):
            width = "" if cut.hpbw_deg is None else f", {cut.hpbw_deg:.3g}° wide"
            axes.plot(cut.angle_deg, cut.level_db, color=color, label=label + width)
        peak_db = max(max(cut.level_db) for cut in cuts.values())
        axes.set_ylim(peak_db - range_db, peak_db + range_db / 5)
        axes.set_title(name, loc="left", fontsize=10, parse_math=False)
        axes.legend(frameon=False, fontsize=9, loc="upper left")
        canvas.frame(axes, x=x, y=y)
    return figure
