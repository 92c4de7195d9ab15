"""An analysis in each format that it can be saved in."""

from collections.abc import Callable, Iterator

from linkplan.documents.analysis import Analysis
from linkplan.documents.link import Link
from linkplan.reports.layout import wrapped
from linkplan.reports.text import as_text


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


def link_json(link: Link) -> bytes:
    """Return a link as a file that stands alone, without the fields left at their defaults."""
    return f"{link.model_dump_json(indent=2, exclude_defaults=True)}\n".encode()


def figure_files(analysis: Analysis) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of a PNG file for each figure."""
    from linkplan.reports.canvas import render
    from linkplan.reports.figures import all_figures

    for name, figure in all_figures(analysis):
        yield f"{name}.png", render(figure, "png")


#: By the ending of a file's name.
EXPORTS = {".png": _image("png"), ".svg": _image("svg"), ".json": _json, ".txt": _text}
