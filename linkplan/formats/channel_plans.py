"""Channel plans as a table, with a row for each run of evenly spaced channels."""

from pathlib import Path
from typing import Any

from linkplan.core.errors import InputError, Problem
from linkplan.core.files import read_text
from linkplan.core.validation import quoted
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.channels import ChannelRun
from linkplan.documents.tables.values import read_keyword
from linkplan.formats.delimited import DELIMITERS, Numbers, TextRow, check_width, split_rows

PLAN_TABLES = (".csv", ".tsv")

_REQUIRED = ("plan", "width_mhz", "first_low_mhz", "count", "duplex_mhz")
_NUMBERS = ("width_mhz", *ChannelRun.model_fields)


def read_plan_table(path: Path) -> Catalog:
    """Return a catalog of the plans in a CSV file. Rows with the same ``plan`` make one plan."""
    name = str(path)
    delimiter, headings, rows = _table(read_text(path), name)
    check_width(rows, len(headings), name=name)
    columns = {field: headings.index(field) for field in _NUMBERS if field in headings}
    numbers = Numbers((row.cell(n) for row in rows for n in columns.values()), delimiter)
    for field, n in columns.items():
        if field != "step_mhz":  # which is often a fraction, and never in the thousands
            numbers.check_thousands({f"{name}, line {r.line}, {field}": r.cell(n) for r in rows})
    plans: dict[str, dict[str, Any]] = {}
    for row in rows:
        where, cells = f"{name}, line {row.line}", dict(zip(headings, row.cells, strict=False))
        if not (key := cells.get("plan")):
            raise InputError(f"{where}, plan", "is empty; give each row its plan's name")
        run = {
            field: numbers.read(row.cell(n), field=f"{where}, {field}")
            for field, n in columns.items()
            if field in _REQUIRED or row.cell(n)
        }
        width_mhz = run.pop("width_mhz")
        first = {"width_mhz": width_mhz, "runs": [], "document": cells.get("document") or None}
        if (plan := plans.setdefault(key, first))["width_mhz"] != width_mhz:
            text = f"differs from the {plan['width_mhz']:g} of {quoted(key)} above"
            raise InputError(f"{where}, width_mhz", f"{text}; give each width a plan of its own")
        plan["runs"].append(run)
    try:
        return Catalog.model_validate({"channel_plans": plans})
    except InputError as error:
        raise InputError.of(Problem(f"{name}, {f}", m) for f, m in error.problems) from None


def _table(text: str, name: str) -> tuple[str, list[str], list[TextRow]]:
    """Find the row of headings, which may stand under a title, and the delimiter that splits it."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    nearest: list[str] = []
    for number, line in enumerate(lines[:50]):
        for delimiter in DELIMITERS:
            headings = [read_keyword(cell, field="") for cell in line.split(delimiter)]
            nearest = max(nearest, [each for each in _REQUIRED if each in headings], key=len)
            if len(nearest) < len(_REQUIRED) or line.startswith("#"):
                continue
            if twice := [each for each in ("plan", *_NUMBERS) if headings.count(each) > 1]:
                raise InputError(name, f"has two columns {twice[0]}; keep one")
            below = "\n" * (number + 1) + "\n".join(lines[number + 1 :])
            if not (rows := split_rows(below, delimiter, name=name)):
                raise InputError(name, "has no rows under its headings; add a plan")
            return delimiter, headings, rows
    missing = ", ".join(each for each in _REQUIRED if each not in nearest)
    raise InputError(name, f"is no table of channel plans; add the headings {missing}")
