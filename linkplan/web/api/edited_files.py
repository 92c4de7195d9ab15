"""Exports that come back edited."""

from functools import partial

from apiflask import APIBlueprint
from pydantic import Field

from linkplan.documents.saved import LARGEST_ID
from linkplan.documents.saved_projects import FileChanges
from linkplan.formats.edited_file import read_edited_file
from linkplan.services.jobs.tasks import Reply
from linkplan.services.saved.returns import apply_file
from linkplan.web.context import TerrainChoice, current
from linkplan.web.long_work import LongWork, long_running, work_folder
from linkplan.web.requests import FILE_SCHEMA, uploaded_file
from linkplan.web.saving import long_change

blueprint = APIBlueprint("edited-files", __name__)


class EditedFileOptions(TerrainChoice):
    apply: bool = False
    """Save the changes. Without it they are only listed."""
    skip_outdated: bool = False
    """Leave out the rows of what has changed since the export, instead of answering 409."""
    project_id: int | None = Field(default=None, ge=1, le=LARGEST_ID)
    """The project that the file is of, if its rows do not say."""

    @property
    def preview(self) -> bool:
        return not self.apply


@blueprint.post("/edited-files")
@blueprint.input(EditedFileOptions, location="query", arg_name="query")
@blueprint.output(FileChanges)
@blueprint.doc(
    responses={404: "There is no such project", 409: "The file is older than what is saved"},
    extensions={"requestBody": FILE_SCHEMA},
)
@long_running
def create_file_changes(query: EditedFileOptions) -> LongWork:
    """List or save what was edited in an exported GeoPackage, GeoJSON or workbook."""
    name, content = uploaded_file()
    (path := work_folder() / "edited").write_bytes(content)
    change = partial(
        apply_file,
        file=read_edited_file(path, name=name, uploaded=True),
        catalog=current().catalog,
        project_id=query.project_id,
        skip_outdated=query.skip_outdated,
    )
    return long_change(change, query, Reply)
