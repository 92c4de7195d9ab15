"""Base classes for what users write, and plain messages for their errors."""

import ast
import difflib
import inspect
import re
import textwrap
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self, cast

from pydantic import (
    BaseModel,
    ConfigDict,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    Strict,
    ValidationError,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, ErrorDetails, PydanticCustomError

from linkplan.core.errors import InputError, Problem
from linkplan.core.wording import Phrase

#: A number written as one: neither ``true`` nor ``"11"``.
Number = Annotated[float, Strict()]

_MOST_PROBLEMS = 20
_LENGTH = re.compile(r"(?<!_n)(?<!_per_100)(_k?m)(\[\d+])?$")
_BOUNDS = {
    "greater_than": "greater than",
    "greater_than_equal": "greater than or equal to",
    "less_than": "less than",
    "less_than_equal": "less than or equal to",
}


def fault(message: str, *, field: str = "") -> PydanticCustomError:
    """Return the error for a validator to raise, about its own value or a field inside it."""
    return PydanticCustomError("fault", "{message}", {"field": field, "message": message})


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a remedy for a word that is not among the known ones."""
    names = list(known)
    word = word.lower()
    nearest = difflib.get_close_matches(word, names, n=1) or [
        name for name in names if word and (word in name or word.startswith(name))
    ]
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of {', '.join(names)}"


def quoted(value: object) -> str:
    """Return a user's value, cut short enough for a message."""
    text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class Document(BaseModel):
    """Anything that linkplan reads or writes as JSON."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        """Describe the fields by their docstrings. pydantic would read those at every start."""
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for model in reversed(cls.__mro__):
            for name, text in (
                _field_docstrings(model).items() if issubclass(model, Document) else ()
            ):
                properties.get(name, {})["description"] = text
        return schema


@cache
def _field_docstrings(model: type) -> dict[str, str]:
    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(model))).body
    except OSError:  # made by a function, and not from source
        return {}
    return {
        field.target.id: inspect.cleandoc(str(note.value.value))
        for field, note in pairwise(ast.iter_child_nodes(definition))
        if isinstance(field, ast.AnnAssign) and isinstance(field.target, ast.Name)
        if isinstance(note, ast.Expr) and isinstance(note.value, ast.Constant)
    }


class InputPart(Document):
    """A table of fields that a user writes, in which an unknown field is a fault."""

    model_config = ConfigDict(extra="forbid", revalidate_instances="always")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        is_closed = cls.model_config.get("extra") == "forbid"
        known = cls.model_fields  # slow to look up
        for name in data if is_closed and isinstance(data, Mapping) else ():
            if name not in known:
                word = str(name)[:60].encode(errors="replace").decode()
                raise fault(f"unknown field; {suggestion(word, cls.model_fields)}", field=word)
        return data


class Input(InputPart):
    """A whole document that a user writes. Its faults are raised as one ``InputError``."""

    @model_validator(mode="wrap")
    @classmethod
    def _explain(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            document = validate(data)
        except ValidationError as error:
            problems: dict[str, Problem] = {}
            for details in error.errors()[:_MOST_PROBLEMS]:
                field = _field(details, data) or cls.__name__.lower()
                problems.setdefault(field, Problem(field, _message(details, field)))
            raise InputError.of(problems.values()) from None
        document.check()
        return document

    def check(self) -> None:
        """Raise ``InputError`` if fields that are each valid do not fit together."""


def _field(details: ErrorDetails, data: Any) -> str:
    """Return a faulty field's path as the user wrote it, without the names of union members."""
    path = ""
    for step in details["loc"]:
        data = vars(data) if isinstance(data, BaseModel) else data
        if isinstance(step, int):
            path, data = f"{path}[{step}]", data[step] if isinstance(data, list | tuple) else None
        elif isinstance(data, Mapping) and step in data:
            path, data = f"{path}.{step}", data[step]
    if details["type"] == "missing":
        path += f".{details['loc'][-1]}"
    elif details["type"].startswith("union_tag"):
        path += ".kind"
    elif inner := details.get("ctx", {}).get("field"):
        path += f".{inner}"
    return path.lstrip(".")


def _message(details: ErrorDetails, field: str) -> str:
    context, given = details.get("ctx", {}), quoted(details["input"])
    match details["type"]:
        case "fault":
            return cast("str", context["message"])  # which may be a Phrase
        case "missing" | "union_tag_not_found":
            return "is required; add it"
        case "union_tag_invalid":
            return f"must be one of {context['expected_tags']}, not {quoted(context['tag'])}"
        case "model_type" | "model_attributes_type" | "dict_type":
            return f"must be a table of named fields, not {given}"
        case "float_type":
            return f"must be a number, written without quotes or a unit, not {given}"
        case "too_long":
            return f"has more than the limit of {context['max_length']:,} items; shorten it"
        case "too_short":
            return f"needs at least {context['min_length']} item(s)"
    rule = details["msg"].removeprefix("Input ").removeprefix("String ").replace("should", "must")
    if (unit := _LENGTH.search(field)) and (bound := _BOUNDS.get(details["type"])):
        (limit,), ending = context.values(), unit[1]
        template = f"must be {bound} {{limit{ending}:.6g}}, not {{given{ending}:.6g}}"
        if isinstance(value := details["input"], int | float) and abs(value) < 1e15:
            return Phrase(template, **{f"limit{ending}": limit, f"given{ending}": value})
    return f"{rule}, not {given}"
