"""The columns of a flat document, for formats that declare a type before they hold a value."""

from typing import Literal, NamedTuple

from linkplan.core.validation import Document

ColumnType = Literal["string", "number", "integer", "boolean"]


class AttributeColumn(NamedTuple):
    name: str
    #: As JSON Schema calls it. Any column may also hold nulls.
    type: ColumnType
    format: str | None
    description: str | None


def columns_of(row: type[Document]) -> list[AttributeColumn]:
    """Return the columns in the document's order."""
    columns = []
    for name, schema in row.model_json_schema()["properties"].items():
        (value,) = (each for each in schema.get("anyOf", [schema]) if each["type"] != "null")
        columns.append(
            AttributeColumn(name, value["type"], value.get("format"), schema.get("description"))
        )
    return columns
