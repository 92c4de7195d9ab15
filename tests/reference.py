"""Access to outside reference data, which does not ship with linkplan."""

import csv
import os
from pathlib import Path

import pytest

_ROOT = os.environ.get("LINKPLAN_REFERENCE_DATA")
_REASON = "LINKPLAN_REFERENCE_DATA is not set"


def path(name):
    """Return a reference file, or skip the test where there are none."""
    if not _ROOT:
        pytest.skip(_REASON)
    return Path(_ROOT).resolve() / name


def rows(name):
    with path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def each_row(name):
    """Run a test once for each ``row`` of a reference table."""
    if not _ROOT:
        return pytest.mark.skip(_REASON)
    table = rows(name)
    return pytest.mark.parametrize("row", table, ids=[next(iter(r.values())) for r in table])
