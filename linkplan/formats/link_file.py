"""A link as a JSON or TOML file."""

from pathlib import Path
from typing import Any

from linkplan.errors import InputError
from linkplan.files import parse_json, parse_toml, read_text


def read_fields(path: Path) -> dict[str, Any]:
    """Return a file's fields, unchecked. Its content, not its name, says which language it is."""
    text = read_text(path)
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    fields = (parse_json if is_json else parse_toml)(text, name=str(path))
    if not isinstance(fields, dict):
        raise InputError(str(path), "must hold one table of named fields")
    return fields
