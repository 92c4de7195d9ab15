"""Whole tables of hops, and the meshes of lists of sites."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from apiflask import APIBlueprint
from flask import request
from pydantic import model_validator
from werkzeug.exceptions import Forbidden

from linkplan.core.errors import InputError
from linkplan.core.units import LENGTHS
from linkplan.documents.tables.batch import BatchOptions, BatchResults, MeshOptions, ReadingOptions
from linkplan.formats.tables.reader import open_hops
from linkplan.formats.tables.writers import OUTPUTS
from linkplan.services.batch import Batch, Hops, RowFilter, Saver, WithLinks, reading_options
from linkplan.services.jobs.tasks import Reply, Workplace, attachment
from linkplan.services.meshes import Mesh, SiteFiles
from linkplan.services.project_drafts import ProjectRows
from linkplan.store.links import LinkResults
from linkplan.web.access import is_read_only
from linkplan.web.context import TerrainChoice
from linkplan.web.long_work import LongWork, long_running, work_folder
from linkplan.web.requests import form_fields, upload_schema, uploaded_site_lists, uploaded_table
from linkplan.web.saving import link_saver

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


class ReadingParameters(ReadingOptions, _Parameters):
    pass


class BatchParameters(BatchOptions, _Parameters):
    pass


class MeshParameters(MeshOptions, _Parameters):
    pass


@blueprint.post("/batches")
@blueprint.input(BatchParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": upload_schema("file")})
@long_running
def create_batch(given: BatchParameters) -> LongWork:
    """Analyze a table of hops. A bad row has its error in its row, and the rest go on.

    The limits are 20,000 hops, 1,000 with `full` and 500 with `save`. Those of a job are
    1,000,000, 50,000 and 2,000. Slow methods count for more.
    """
    save, table = _saver(given), uploaded_table(work_folder())
    return LongWork(partial(_run_batch, table, given), given, save=save)


def _run_batch(table: SiteFiles, given: BatchParameters, place: Workplace) -> Reply:
    hops = open_hops(table.paths[0], name=table.name, **_reading(given, place))
    return _reply(hops, given, place)


@blueprint.post("/meshes")
@blueprint.input(MeshParameters, location="query", arg_name="given")
@blueprint.output(BatchResults)
@blueprint.doc(responses=_ANSWERS, extensions={"requestBody": upload_schema("file", "hubs")})
@long_running
def create_mesh(given: MeshParameters) -> LongWork:
    """Analyze every pair of some sites or, with a second list `hubs`, find their best hubs.

    The limits are those of a batch, and count every pair that is looked at.
    """
    save, lists = _saver(given), uploaded_site_lists(work_folder())
    return LongWork(partial(_run_mesh, *lists, given), given, save=save)


def _run_mesh(
    sites: SiteFiles, hubs: SiteFiles | None, given: MeshParameters, place: Workplace
) -> Reply:
    mesh = Mesh(sites, hubs, within_km=given.within_km, best=given.best, **_reading(given, place))
    return _reply(mesh, given, place, mesh.row_filter)


def _reading(given: BatchParameters | MeshParameters, place: Workplace) -> dict[str, Any]:
    return {**reading_options(dict(given), place.terrain, place.catalog), "uploaded": True}


def _saver(given: BatchParameters | MeshParameters) -> Saver | None:
    if not given.save:
        return None
    if is_read_only():
        raise Forbidden("This token may only read; leave out save, or use a token that may write")
    return link_saver(given)


def _reply(
    hops: Hops,
    given: BatchParameters | MeshParameters,
    place: Workplace,
    row_filter: RowFilter | None = None,
) -> Reply:
    if given.format == "project":
        return _draft(hops, given, place, row_filter)

    def save(analyzed: Any) -> Any:
        return place.save([(link, LinkResults.of(analysis)) for link, analysis in analyzed])

    batch = Batch(
        hops,
        place.workers,
        full=given.full,
        save=save if given.save else None,
        row_filter=WithLinks(row_filter, place.catalog) if given.links else row_filter,
        limited="job" if place.is_job else "request",
        progress=place.progress,
        lengths=LENGTHS[given.units],
    )
    write = partial(batch.write, ending := f".{given.format}")
    if ending == ".json":
        return Reply(write)
    return attachment(write, OUTPUTS[ending].media_type, f"hops{ending}")


def _draft(
    hops: Hops,
    given: BatchParameters | MeshParameters,
    place: Workplace,
    row_filter: RowFilter | None,
) -> Reply:
    if given.save:
        raise InputError("save", "saves separate links; leave it out, and post the project instead")
    rows = ProjectRows(hops, place.catalog, row_filter)
    if hops.counted_in:
        draft = rows.read_table()
    else:  # a mesh's pairs are chosen by their results
        limited: Any = "job" if place.is_job else "request"
        options = {"row_filter": rows, "limited": limited, "progress": place.progress}
        with Path(os.devnull).open("wb") as nowhere:
            Batch(hops, place.workers, full=given.full, **options).write(".csv", nowhere)
        draft = rows.draft()
    draft.warnings[:0] = hops.warnings
    return Reply(draft)
