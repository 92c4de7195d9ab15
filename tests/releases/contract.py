"""What a program written against one OpenAPI document would miss in another."""

import math
from collections import defaultdict

LEAST = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
MOST = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def breaks(old, new):
    """Return the changes that could break a caller, in words. Additions break nobody."""
    found = []
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            place = f"{method.upper()} {path}"
            if after := new["paths"].get(path, {}).get(method):
                found += _of_input(_input(old, before), _input(new, after), place)
                found += _of_output(_output(old, before), _output(new, after), place)
            else:
                found.append(f"{place} is gone")
    return found


def _resolved(document, part):
    if "$ref" not in part:
        return part
    target = document
    for step in part["$ref"].split("/")[1:]:
        target = target[step]
    return _resolved(document, target | {key: part[key] for key in part.keys() - {"$ref"}})


def _input(document, operation):
    """Return the fields of an operation's parameters and bodies, as if of one object."""
    listed = [_resolved(document, each) for each in operation.get("parameters", [])]
    parameters = {f"{each['in']}:{each['name']}": each for each in listed}
    parts = parameters | operation.get("requestBody", {}).get("content", {})
    properties = {name: each.get("schema", {}) for name, each in parts.items()}
    required = [name for name, each in parameters.items() if each.get("required")]
    required += ["a body"] if operation.get("requestBody", {}).get("required") else []
    return _fields(document, {"properties": properties, "required": required})


def _output(document, operation):
    properties = {}
    for status, written in operation["responses"].items():
        response, properties[status] = _resolved(document, written), {}
        for kind, each in (response.get("content", {}) | response.get("headers", {})).items():
            properties[f"{status}:{kind}"] = each.get("schema", {})
    return _fields(document, {"properties": properties})


def _fields(document, schema):
    """Return the alternative schemas at each place within a schema."""
    found = defaultdict(list)

    def visit(schema, place):
        schema = _resolved(document, schema)
        if branches := schema.get("anyOf") or schema.get("oneOf"):
            shared = {key: schema[key] for key in ("default", *LEAST, *MOST) if key in schema}
            for branch in branches:
                visit(shared | branch, place)
            return
        properties = schema.get("properties", {})
        if kind := properties.get("kind", {}).get("const"):
            place += f"<{kind}>"
        found[place].append(schema)
        for name, part in properties.items():
            visit(part, f"{place}.{name}")
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                visit(schema[key], f"{place}[]")

    visit(schema, "")
    return found


def _of_input(before, after, route):
    for place, schemas in before.items():
        for schema in schemas:
            if not any(_accepts(other, schema) for other in after.get(place, [])):
                yield f"{route} refuses or reads otherwise some {place or 'request'} that it took"


def _accepts(new, old):
    return (
        all(new.get(key) in (None, old.get(key)) for key in ("type", "pattern", "multipleOf"))
        and ("default" not in old or not any(missing(old["default"], new.get("default"), ".")))
        and (not _words([new]) or set() < _words([old]) <= _words([new]))
        and set(new.get("required", [])) <= set(old.get("required", []))
        and all(new.get(key, -math.inf) <= old.get(key, -math.inf) for key in LEAST)
        and all(new.get(key, math.inf) >= old.get(key, math.inf) for key in MOST)
    )


def _of_output(before, after, route):
    for place, schemas in before.items():
        if place not in after:
            yield f"{route} no longer gives {place}"
        elif not _types(after[place]) <= _types(schemas) and None not in _types(schemas):
            yield f"{route} may give {place} as another type"
        elif not _words(schemas) <= _words(after[place]):
            yield f"{route} has lost a word of {place}"
        elif not _required(schemas) <= _required(after[place]):
            yield f"{route} may leave out part of {place}"


def _types(schemas):
    return {schema.get("type") for schema in schemas}


def _words(schemas):
    listed = ([each["const"]] if "const" in each else each.get("enum", []) for each in schemas)
    return {word for words in listed for word in words}


def _required(schemas):
    return {name for schema in schemas for name in schema.get("required", [])}


def missing(old, new, place=""):
    """Yield the places at which a JSON value has been lost or changed. New fields are allowed."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from missing(old[name], new[name], f"{place}.{name}")
            else:
                yield f"{place}.{name}"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from missing(*pair, f"{place}[{number}]")
    elif old != new:
        yield place
