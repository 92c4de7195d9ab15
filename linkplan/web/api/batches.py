"""Whole tables of hops, and the meshes of lists of sites."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from apiflask import APIBlueprint
from flask import Response, g, request
from pydantic import model_validator
from werkzeug.exceptions import Forbidden

from linkplan.documents.tables.batch import BatchOptions, BatchResults, MeshOptions
from linkplan.documents.tables.flat import column_mapping
from linkplan.formats.tables.reader import open_hops
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.batch.defaults import checked_defaults
from linkplan.services.batch.links import WithLinks
from linkplan.services.batch.meshes import Mesh
from linkplan.services.batch.run import Batch, Hops, RowFilter, Saver
from linkplan.services.jobs.workers import this_process
from linkplan.web import uploads
from linkplan.web.access import editor
from linkplan.web.context import TerrainChoice, current

blueprint = APIBlueprint("batches", __name__)

_FILES: Any = {output.media_type: {} for ending, output in OUTPUTS.items() if ending != ".json"}
_ANSWERS: Any = {200: {"description": "The table with its results", "content": _FILES}}


class _Parameters(TerrainChoice):
    @model_validator(mode="before")
    @classmethod
    def _with_the_form(cls, query: dict[str, Any]) -> dict[str, Any]:
        """Take the fields beside an uploaded file too, and every ``column``."""
        form = uploads.form_fields()
        columns = [*request.args.getlist("column"), *form.getlist("column")]
        return {**form.to_dict(), **query, "column": columns}


class BatchParameters(BatchOptions, _Parameters):
    pass


class MeshParameters(MeshOptions, _Parameters):
    pass


@blueprint.post("/batches")
@blueprint.input(BatchParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": uploads.described("file")})
def create_batch(given: BatchParameters) -> Response:
    """Analyze a table of hops. A bad row has its error in its row, and the rest go on.

    The limits are 20,000 hops, 1,000 with `full`, 500 with `save`, and 30 s.
    """
    save = _saver(given)
    with TemporaryDirectory() as folder:
        table = uploads.table(Path(folder))
        hops = open_hops(table.paths[0], name=table.name, **_reading(given))
        return _answer(hops, given, save)


@blueprint.post("/meshes")
@blueprint.input(MeshParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": uploads.described("file", "hubs")})
def create_mesh(given: MeshParameters) -> Response:
    """Analyze every pair of some sites or, with a second list `hubs`, find their best hubs.

    The limits are those of a batch, and count every pair that is looked at.
    """
    save = _saver(given)
    with TemporaryDirectory() as folder:
        sites, hubs = uploads.site_lists(Path(folder))
        mesh = Mesh(sites, hubs, within_km=given.within_km, best=given.best, **_reading(given))
    return _answer(mesh, given, save, mesh.choice)


def _reading(given: BatchParameters | MeshParameters) -> dict[str, Any]:
    return {
        "columns": column_mapping(given.column),
        "defaults": checked_defaults(dict(given), current().catalog),
        "terrain": given.terrain,
        "uploaded": True,
        **given.model_dump(include={"encoding", "layer", "crs"}),
    }


def _saver(given: BatchOptions) -> Saver | None:
    if not given.save:
        return None
    if "token" in g and g.token.role != "write":
        raise Forbidden("This token may only read; leave out save, or use a token that may write")
    return lambda links: [saved.id for saved in current().links.add_many(links, editor())]


def _answer(
    hops: Hops,
    given: BatchParameters | MeshParameters,
    save: Saver | None,
    choice: RowFilter | None = None,
) -> Response:
    workers, ending = this_process(given.terrain, current().catalog), f".{given.format}"
    choice = WithLinks(choice, current().catalog) if given.links else choice
    batch = Batch(hops, workers, full=given.full, save=save, choice=choice, limited=True)
    batch.write(ending, file := io.BytesIO())
    response = Response(file.getvalue(), mimetype=OUTPUTS[ending].media_type)
    if ending != ".json":
        response.headers["Content-Disposition"] = f'attachment; filename="hops{ending}"'
    return response
