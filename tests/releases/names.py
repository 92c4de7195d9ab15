"""The public names that the OpenAPI document does not hold."""

import inspect
import re

import click

import linkplan
from linkplan.cli import main
from linkplan.documents.tables.results import ANALYZED, SCREENED
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.exports import EXPORTS, SEARCH_EXPORTS
from linkplan.terrain.sources.source import Source
from tests.manual.pages import source_text, warning_codes


def public_names():
    """Return the names of each kind, sorted."""
    functions = (linkplan.analyze, linkplan.read_link, linkplan.Terrain.open)
    names = {
        "python": linkplan.__all__,
        "arguments": [*_arguments(*functions, linkplan.Terrain.elevation_m)],
        "commands": [*_words(main, "linkplan")],
        "variables": re.findall(r"LINKPLAN_[A-Z_]+", source_text()),
        "source_settings": Source.model_fields,
        "columns": [*(f"quick {name}" for name in SCREENED), *ANALYZED],
        "endings": [
            f"{command} {ending}"
            for command, endings in (
                ("analyze", EXPORTS),
                ("batch", OUTPUTS),
                ("repeaters", SEARCH_EXPORTS),
            )
            for ending in endings
        ],
        "warnings": warning_codes(),
    }
    return {kind: sorted(set(each)) for kind, each in names.items()}


def _arguments(*functions):
    for function in functions:
        for number, each in enumerate(inspect.signature(function).parameters.values()):
            place = f" at {number}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
            yield f"{function.__qualname__}({each.name}{place})"
            if each.default is not each.empty:
                yield f"{function.__qualname__}({each.name}) is optional"


def _words(command, path):
    yield path
    for each in command.params:
        if isinstance(each, click.Option):
            yield from (f"{path} {flag}" for flag in each.opts)
            yield from (f"{path} {each.opts[0]} {c}" for c in getattr(each.type, "choices", ()))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _words(subcommand, f"{path} {name}")
