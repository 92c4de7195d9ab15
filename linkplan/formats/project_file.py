"""Projects as JSON or TOML files, with the equipment, patterns and logo that they name."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.documents.inputs.project import MOST_LINKS, Project
from linkplan.documents.inputs.title_block import MOST_LOGO_BYTES, logo_url
from linkplan.formats.link_file import AnyPath, parse_fields, read_catalogs, with_patterns


def read_project(
    source: AnyPath | Mapping[str, Any], *, catalogs: Iterable[AnyPath] = ()
) -> Project:
    """Read a project from a file or a dictionary, and copy in the equipment and files it names.

    Equipment is found as by ``read_link``. A pattern's ``file`` and the ``logo`` are relative to
    the project's file.
    """
    if isinstance(source, Mapping):
        fields, folder = dict(source), Path()
    else:
        path = Path(source)
        fields, folder = parse_fields(read_text(path), name=str(path)), path.parent
    if isinstance(logo := fields.get("logo"), str) and not logo.startswith("data:"):
        fields["logo"] = read_logo(folder / logo)
    if isinstance(links := fields.get("links"), list) and len(links) <= MOST_LINKS:
        catalog, fields["links"] = read_catalogs(catalogs), []
        for number, link in enumerate(links):
            try:
                fields["links"].append(catalog.copied_into(with_patterns(link, folder)))
            except InputError as error:
                raise error.within(f"links[{number}]") from None
    return Project.model_validate(fields)


def read_logo(path: Path) -> str:
    """Return a picture's file as ``logo`` holds it, unchecked."""
    try:
        with path.open("rb") as file:
            return logo_url(file.read(2 * MOST_LOGO_BYTES))  # enough to be refused as too large
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError("logo", f"{path} cannot be read: {reason}; check its name") from None
