"""Generated clients name their classes after the OpenAPI schemas, so those names stay."""

import json
from pathlib import Path

import pytest

from linkplan.web.app import create_app

ROUTES = {"openapi.json": "/api/v1/openapi.json", "openapi-ogc.json": "/ogc/api"}
RECORDS = sorted(Path(__file__).parent.glob("*/openapi*.json"))
assert RECORDS


def names_in(document):
    for name, schema in document["components"]["schemas"].items():
        yield name
        yield from (f"{name}.{each}" for each in schema.get("properties", ()))


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_released_schema_keeps_its_name_and_properties(record, tmp_path):
    app = create_app(database_url=f"sqlite:///{tmp_path / 'links.sqlite'}", require_token=False)
    document = app.test_client().get(ROUTES[record.name]).json
    assert {*names_in(json.loads(record.read_text()))} - {*names_in(document)} == set()
