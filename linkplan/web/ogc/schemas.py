"""A collection's field types, in the two shapes that clients read.

Without a schema, a client guesses the types from the first page. Both GDAL and QGIS take a field
for text unless its ``type`` is one word, so a null is allowed by OpenAPI's ``nullable`` instead.
"""

from linkplan.formats.gis.columns import AttributeColumn
from linkplan.web.ogc.collections import TIME_COLUMN, Collection, Json


def logical_schema(collection: Collection) -> Json:
    """Return the schema of Part 5, which QGIS reads: the geometry is one more field."""
    fields = {
        column.name: _field(column) | {"readOnly": True, "x-ogc-propertySeq": number}
        for number, column in enumerate(collection.columns(), start=1)
    }
    if TIME_COLUMN.name in fields:
        fields[TIME_COLUMN.name]["x-ogc-role"] = "primary-instant"
    fields["geometry"] = {
        "format": f"geometry-{collection.geometry_type.lower()}",
        "x-ogc-role": "primary-geometry",
    }
    return {"title": collection.title, "type": "object", "properties": fields}


def feature_schema(collection: Collection) -> Json:
    """Return the schema of a GeoJSON feature, which GDAL reads."""
    shape = {"type": {"type": "string", "enum": [collection.geometry_type]}}
    fields = {column.name: _field(column) for column in collection.columns()}
    return {
        "title": collection.title,
        "type": "object",
        "required": ["type", "id", "geometry", "properties"],
        "properties": {
            "type": {"type": "string", "enum": ["Feature"]},
            "id": {"type": "integer"},
            "geometry": {"type": "object", "nullable": True, "properties": shape},
            "properties": {"type": "object", "required": list(fields), "properties": fields},
        },
    }


def _field(column: AttributeColumn) -> Json:
    facts = {"type": column.type, "format": column.format, "description": column.description}
    return {name: fact for name, fact in facts.items() if fact} | {"nullable": True}
