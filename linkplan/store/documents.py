"""Opening stored JSON as it was written, whichever linkplan wrote it.

The rules for input are not applied again: a link that was good when it was saved must still be
listed, shown in its reports and corrected after a rule has been tightened. They apply when it is
next analyzed. A field that was added since gets its default, or else null. A field or a kind that
this linkplan does not know is never dropped; the whole document is refused.
"""

import json
from datetime import date, datetime
from functools import cache
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel

from linkplan.core.errors import LinkplanError
from linkplan.documents.results.report import FORMAT_VERSION

Model = TypeVar("Model", bound=BaseModel)


class _UnknownTypeError(Exception):
    pass


def check_format(version: int, *, name: str) -> None:
    """Refuse a document whose fields have a meaning that only a later linkplan knows."""
    if version > FORMAT_VERSION:
        raise _from_a_later_release(name)


def restored(model: type[Model], text: str, *, name: str) -> Model:
    """Return a stored document. ``name`` is what an error calls it."""
    try:
        return _document(model, json.loads(text))
    except _UnknownTypeError:
        raise _from_a_later_release(name) from None


def _from_a_later_release(name: str) -> LinkplanError:
    return LinkplanError(f"{name} was saved by a newer linkplan; upgrade to open it")


def _document(model: type[Model], stored: dict[str, Any]) -> Model:
    if stored.keys() - model.model_fields.keys():
        raise _UnknownTypeError
    fields: dict[str, Any] = {
        name: _value(_field_types(model, name), stored.get(name))
        for name, field in model.model_fields.items()
        if name in stored or field.is_required()
    }
    return model.model_construct(**fields)


def _value(types: list[Any], stored: Any) -> Any:
    if isinstance(stored, str):
        return next((f.fromisoformat(stored) for f in (date, datetime) if f in types), stored)
    if not isinstance(stored, list | dict):
        return stored
    for allowed in types:
        if get_origin(allowed) is type(stored):
            inner = _alternatives(get_args(allowed)[-1])
            if isinstance(stored, list):
                return [_value(inner, item) for item in stored]
            return {key: _value(inner, item) for key, item in stored.items()}
        if isinstance(stored, dict) and _is_model_of(allowed, stored):
            return _document(allowed, stored)
    raise _UnknownTypeError


def _is_model_of(model: Any, stored: dict[str, Any]) -> bool:
    """Where a field may hold one of several models, ``kind`` tells which."""
    if not (isinstance(model, type) and issubclass(model, BaseModel)):
        return False
    kinds = get_args(model.model_fields["kind"].annotation) if "kind" in model.model_fields else ()
    return not kinds or stored.get("kind") in kinds


@cache
def _field_types(model: type[BaseModel], name: str) -> list[Any]:
    return _alternatives(model.model_fields[name].annotation)


def _alternatives(annotation: Any) -> list[Any]:
    """Return the types that an annotation allows, without their limits."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _alternatives(parts[0])
    if origin in (Union, UnionType):
        return [each for part in parts for each in _alternatives(part)]
    return [annotation]
