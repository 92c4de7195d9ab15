"""What every figure shares: its colors, its frame and its way into a file."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, MUTED = "#1f2933", "#667380"
GROUND, GROUND_EDGE, EARTH, CLUTTER = "#d9c8a4", "#7d6643", "#b7a27b", "#6f9e5c"
RAY, ZONE = "#0b5fb0", "#7fb5e6"
SERIES = (RAY, "#c2571a", "#1b7a3d", MUTED)
VERDICT = {"clear": "#1b7a3d", "marginal": "#b36b00", "obstructed": "#c0282d", "unknown": "#5b5fa8"}


def new_figure(height_in: float = 5.6) -> Figure:
    """Return an empty figure. It does not touch pyplot, so threads may each draw their own."""
    return Figure(figsize=(11, height_in), dpi=130, layout="constrained")


def title(figure: Figure, text: str) -> None:
    """Head a figure with text that may be a user's."""
    figure.suptitle(text, x=0.01, ha="left", color=INK, fontweight="bold", parse_math=False)


def panels(figure: Figure, count: int) -> list[Axes]:
    """Return axes side by side."""
    return [figure.add_subplot(1, count, number + 1) for number in range(count)]


def frame(axes: Axes, *, x: str, y: str) -> None:
    """Label a pair of axes and quieten their lines."""
    axes.set_xlabel(x, color=MUTED)
    axes.set_ylabel(y, color=MUTED)
    axes.tick_params(colors=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.grid(color="#e4e8ec", linewidth=0.6)
    axes.set_axisbelow(True)


def render(figure: Figure, image_format: str) -> bytes:
    """Return a figure as ``png`` or ``svg``."""
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # names in other scripts
        figure.savefig(image, format=image_format, metadata={"Date": None})
    return image.getvalue()
