"""Corrections to the OpenAPI document that APIFlask generates."""

import json
import re
from typing import Any

from linkplan.web.problems import MEDIA_TYPE, ProblemDetails

_SCHEMAS = "#/components/schemas/"


def tidy(spec: Any) -> dict[str, Any]:
    """Give each nested model one schema under its own name, and errors their real form."""
    document: dict[str, Any] = json.loads(re.sub(rf"(?<={_SCHEMAS})(\w+\.)+", "", json.dumps(spec)))
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    schemas = {**problem.pop("$defs"), "ProblemDetails": problem}
    for name, schema in document["components"]["schemas"].items():
        if name not in ("HTTPError", "ValidationError"):
            schemas[name.rpartition(".")[2]] = {k: v for k, v in schema.items() if k != "$defs"}
    document["components"]["schemas"] = dict(sorted(schemas.items()))

    content = {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}ProblemDetails"}}}
    for operations in document["paths"].values():
        for operation in operations.values():
            for status, response in operation["responses"].items():
                if int(status) >= 400:
                    response["content"] = content
    return document
