"""The tables of a study of interference and of an assignment of channels, as files."""

import io
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from linkplan.documents.results.channels import AssignedChannel, ChannelAssignment, Unresolved
from linkplan.documents.results.interference import (
    InterferedReceiver,
    InterferenceCase,
    InterferenceStudy,
    StudiedEnd,
    UncomputedPair,
)
from linkplan.formats.output import OutputBlock, OutputColumn, OutputTable
from linkplan.formats.tables.writers import OUTPUTS

StudyTable = Literal["cases", "receivers", "not_computed", "ends"]
AssignmentTable = Literal["assignments", "unresolved"]

_ROWS: dict[str, type[BaseModel]] = {
    "cases": InterferenceCase,
    "receivers": InterferedReceiver,
    "not_computed": UncomputedPair,
    "ends": StudiedEnd,
}
_OF_A_PATH = ("lat", "lon", "antenna_agl_m")


def study_file(study: InterferenceStudy, ending: str, table: StudyTable = "cases") -> bytes:
    """Return one of a study's lists, with a column for each field, as ``.csv`` or ``.xlsx``."""
    return _file(getattr(study, table), _ROWS[table], ending)


def assignment_file(found: ChannelAssignment, ending: str, table: AssignmentTable) -> bytes:
    """Return one of an assignment's lists likewise."""
    kind = AssignedChannel if table == "assignments" else Unresolved
    return _file(getattr(found, table), kind, ending)


def _file(rows: Sequence[Any], kind: type[BaseModel], ending: str) -> bytes:
    columns, values = [], []
    for name, field in kind.model_fields.items():
        if name == "path":
            continue
        is_list, kinds = (
            get_origin(field.annotation) is list,
            (field.annotation, *get_args(field.annotation)),
        )
        columns.append(OutputColumn(name, next((k for k in (bool, int, float) if k in kinds), str)))
        cells = [getattr(row, name) for row in rows]
        if name.endswith("_dbi"):
            cells = [round(cell, 3) for cell in cells]
        between = "; " if name == "others" else " "  # names may hold spaces
        values.append([between.join(cell) for cell in cells] if is_list else cells)
    for role, end in (("interferer", "a"), ("victim", "b")) if kind is InterferenceCase else ():
        columns += [OutputColumn(f"{role}_{name}", float) for name in _OF_A_PATH]
        values += [[getattr(getattr(row.path, end), name) for row in rows] for name in _OF_A_PATH]
    blocks, file = [OutputBlock(values, {})] if rows else [], io.BytesIO()
    OUTPUTS[ending].write(OutputTable(columns, blocks, has_user_headings=False), file)
    return file.getvalue()
