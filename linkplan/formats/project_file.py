"""Projects as JSON or TOML files, with the equipment, patterns and logo that they name."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError
from linkplan.core.files import read_text
from linkplan.documents.inputs.catalog import generic_catalog, with_equipment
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
        if {"a", "b"} <= fields.keys():
            raise InputError(str(path), "is one link, and no project; give it to linkplan analyze")
    if isinstance(logo := fields.get("logo"), str) and not logo.startswith("data:"):
        fields["logo"] = read_logo(folder / logo)
    catalog = read_catalogs(catalogs)
    return project_with(fields, lambda link: catalog.copied_into(with_patterns(link, folder)))


def project_with(fields: Mapping[str, Any], equipped: Callable[[Any], Any]) -> Project:
    """Check a project, once ``equipped`` has copied into each link what that names."""
    if isinstance(links := fields.get("links"), list) and len(links) <= MOST_LINKS:
        fields = {**fields, "links": []}
        for number, link in enumerate(links):
            try:
                fields["links"].append(equipped(link))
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


def project_json(project: Project) -> bytes:
    """Return a project as a file that stands alone, without the fields left at their defaults."""
    return f"{json.dumps(_written(project), indent=2, ensure_ascii=False)}\n".encode()


def project_toml(project: Project) -> bytes:
    """Return the same as TOML, with a table for each site, link and route."""
    fields = _written(project)
    lists = {name: fields.pop(name, []) for name in ("sites", "links", "routes")}
    tables = [f"[[{name}]]\n{_lines(item)}" for name, items in lists.items() for item in items]
    return "\n".join(filter(None, [_lines(fields), *tables])).encode()


#: By the ending of a file's name.
PROJECT_FILES = {".json": project_json, ".toml": project_toml}


def _written(project: Project) -> dict[str, Any]:
    """Return a project's fields, with generic equipment by its name."""
    catalog = generic_catalog()
    generic = [
        (each.model_dump(mode="json", exclude_defaults=True), name)
        for name, each in (catalog.radios | catalog.antennas).items()
    ]

    def by_name(_: str, fields: Any) -> Any:
        return next((name for its_fields, name in generic if its_fields == fields), fields)

    fields = project.model_dump(mode="json", exclude_defaults=True)
    fields["links"] = [with_equipment(link, by_name) for link in fields.get("links", [])]
    return {"name": fields.pop("name"), **fields} if "name" in fields else fields


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(
        f"{name} = {_toml(value)}\n" for name, value in table.items() if value is not None
    )


def _toml(value: Any) -> str:
    """Write a value on one line. JSON's texts, numbers and booleans are TOML's too."""
    if isinstance(value, dict):
        pairs = (f"{name} = {_toml(each)}" for name, each in value.items() if each is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
