"""Results to standard output and to files; warnings and progress to standard error."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from linkplan.core.errors import InputError
from linkplan.core.files import replacing

if TYPE_CHECKING:
    from linkplan.core.validation import Document
    from linkplan.core.warnings import ResultWarning

_COLORS = {"PASS": "green", "CHECK": "yellow", "FAIL": "red"}


def show_status(text: str) -> None:
    """Print text whose first word is a status."""
    status, space, rest = text.partition(" ")
    click.echo(click.style(status, fg=_COLORS[status], bold=True) + space + rest)


def show_json(document: "Document") -> None:
    """Print a document in UTF-8, whatever the console's encoding."""
    click.echo(document.model_dump_json(indent=2).encode())


def show_warnings(warnings: Iterable["ResultWarning"]) -> None:
    from linkplan.reports.render.terminal import wrapped

    for warning in warnings:
        text = wrapped(f"Warning: {warning.message}", "  ").removeprefix("Warning:")
        click.echo(click.style("Warning:", fg="yellow", bold=True) + text, err=True)


def check_target(
    path: Path, *, flag: str, endings: Collection[str] = (), inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse, before the work starts, a file that cannot or must not be written."""
    if endings and path.suffix.lower() not in endings:
        raise InputError(flag, f"{path.name} must end in one of {', '.join(endings)}")
    if not path.parent.is_dir():
        raise InputError(flag, f"the folder {path.parent} does not exist; create it first")
    if any(source and source.resolve() == path.resolve() for source in inputs):
        raise InputError(flag, f"{path} is also an input; choose another name")


def make_folder(folder: Path, *, flag: str) -> None:
    """Make a folder for output, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            flag, f"{folder} cannot be made ({error.strerror}); name another"
        ) from None


def write_file(path: Path, content: bytes, *, quietly: bool = False) -> None:
    """Write a whole file or none of it."""
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise unwritable(path, error) from None
    if not quietly:
        click.echo(f"Wrote {path}", err=True)


def write_style(raster: Path, qml: bytes) -> None:
    """Write a raster's colors where QGIS looks for them, unless the user has a style there."""
    path, mark = raster.with_suffix(".qml"), qml.partition(b"\n")[0]
    with suppress(OSError):
        if not path.read_bytes().startswith(mark):
            return
    write_file(path, qml, quietly=True)


def unwritable(target: Path | str, error: OSError) -> InputError:
    """Return the error for a failed write. Windows refuses a file that a program has open."""
    closing = "close it in other programs, or " if isinstance(error, PermissionError) else ""
    remedy = f"{closing}choose another place"
    return InputError(str(target), f"cannot be written ({error.strerror}); {remedy}")
