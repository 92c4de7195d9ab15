"""An analysis in each format that it can be saved in."""

from collections.abc import Callable

from linkplan.documents.analysis import Analysis
from linkplan.reports.text import as_text, wrapped


def _json(analysis: Analysis) -> bytes:
    return f"{analysis.model_dump_json(indent=2)}\n".encode()


def _text(analysis: Analysis) -> bytes:
    warnings = [wrapped(f"Warning: {warning.message}", "  ") for warning in analysis.warnings]
    return "\n".join([as_text(analysis), "", *warnings, ""]).encode()


def _image(image_format: str) -> Callable[[Analysis], bytes]:
    def draw(analysis: Analysis) -> bytes:
        from linkplan.reports.canvas import render  # matplotlib is slow to import
        from linkplan.reports.profile_figure import profile_figure

        return render(profile_figure(analysis), image_format)

    return draw


#: By the ending of a file's name.
EXPORTS = {".png": _image("png"), ".svg": _image("svg"), ".json": _json, ".txt": _text}
