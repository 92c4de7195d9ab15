"""Whole tables of hops, and the meshes of lists of sites."""

import io
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from apiflask import APIBlueprint
from flask import Response, request
from pydantic import model_validator
from werkzeug.exceptions import Forbidden

from linkplan.core.units import LENGTHS
from linkplan.documents.tables.batch import BatchOptions, BatchResults, MeshOptions
from linkplan.formats.tables.reader import open_hops
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.batch import Batch, Hops, RowFilter, Saver, WithLinks, reading_options
from linkplan.services.jobs.workers import this_process
from linkplan.services.links import basis_of
from linkplan.services.meshes import Mesh
from linkplan.web.access import editor, is_read_only
from linkplan.web.context import TerrainChoice, current, time_limit
from linkplan.web.requests import form_fields, upload_schema, uploaded_site_lists, uploaded_table

blueprint = APIBlueprint("batches", __name__)

_FILES: Any = {output.media_type: {} for ending, output in OUTPUTS.items() if ending != ".json"}
_ANSWERS: Any = {200: {"description": "The table with its results", "content": _FILES}}


class _Parameters(TerrainChoice):
    @model_validator(mode="before")
    @classmethod
    def _with_the_form(cls, query: dict[str, Any]) -> dict[str, Any]:
        """Take the form fields of an upload too, and every ``column``."""
        form = form_fields()
        columns = [*request.args.getlist("column"), *form.getlist("column")]
        return {**form.to_dict(), **query, "column": columns}


class BatchParameters(BatchOptions, _Parameters):
    pass


class MeshParameters(MeshOptions, _Parameters):
    pass


@blueprint.post("/batches")
@blueprint.input(BatchParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": upload_schema("file")})
def create_batch(given: BatchParameters) -> Response:
    """Analyze a table of hops. A bad row has its error in its row, and the rest go on.

    The limits are 20,000 hops, 1,000 with `full`, 500 with `save`, and 30 s.
    """
    save = _saver(given)
    with TemporaryDirectory() as folder:
        table = uploaded_table(Path(folder))
        hops = open_hops(table.paths[0], name=table.name, **_reading(given))
        return _answer(hops, given, save)


@blueprint.post("/meshes")
@blueprint.input(MeshParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": upload_schema("file", "hubs")})
def create_mesh(given: MeshParameters) -> Response:
    """Analyze every pair of some sites or, with a second list `hubs`, find their best hubs.

    The limits are those of a batch, and count every pair that is looked at.
    """
    save = _saver(given)
    with TemporaryDirectory() as folder:
        sites, hubs = uploaded_site_lists(Path(folder))
        mesh = Mesh(sites, hubs, within_km=given.within_km, best=given.best, **_reading(given))
    return _answer(mesh, given, save, mesh.row_filter)


def _reading(given: BatchParameters | MeshParameters) -> dict[str, Any]:
    return {**reading_options(dict(given), given.terrain, current().catalog), "uploaded": True}


def _saver(given: BatchParameters | MeshParameters) -> Saver | None:
    if not given.save:
        return None
    if is_read_only():
        raise Forbidden("This token may only read; leave out save, or use a token that may write")
    return partial(current().links.add_many, editor=editor(), basis=basis_of(given.terrain))


def _answer(
    hops: Hops,
    given: BatchParameters | MeshParameters,
    save: Saver | None,
    row_filter: RowFilter | None = None,
) -> Response:
    workers, ending = this_process(given.terrain, current().catalog), f".{given.format}"
    row_filter = WithLinks(row_filter, current().catalog) if given.links else row_filter
    asked: dict[str, Any] = {"full": given.full, "save": save, "row_filter": row_filter}
    with time_limit("file", _too_slow) as progress:
        batch = Batch(
            hops, workers, **asked, limited=True, progress=progress, lengths=LENGTHS[given.units]
        )
        batch.write(ending, file := io.BytesIO())
    response = Response(file.getvalue(), mimetype=OUTPUTS[ending].media_type)
    if ending != ".json":
        response.headers["Content-Disposition"] = f'attachment; filename="hops{ending}"'
    return response


def _too_slow(limit_s: float, done: int) -> str:
    return (
        f"takes more than the limit of {limit_s:g} s, and nothing was saved; send"
        f" {max(done // 2, 1):,} hops at a time, or use the command line"
    )
