"""Bringing an edited export back into the links and sites that it was made from.

A row is known by its id, else by its fingerprint within a project, and else by its name. So a file
that is sent twice adds nothing the second time.
"""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from linkplan.core.errors import ConflictError, InputError, NotFoundError, within
from linkplan.core.files import parse_json
from linkplan.core.progress import Progress
from linkplan.core.validation import quoted
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import corners_of, is_at
from linkplan.documents.inputs.project import Project, ProjectLink
from linkplan.documents.saved import SavedLink
from linkplan.documents.saved_projects import FileChanges, OutdatedRow, SavedSite
from linkplan.documents.tables.edited import EditedRow, fingerprint, is_same
from linkplan.formats.edited_file import EditedFile
from linkplan.services.links import basis_of
from linkplan.services.saved.cells import (
    PLACE,
    LinkEdits,
    link_edits,
    new_site,
    refuse_results,
    site_edits,
)
from linkplan.services.saved.edit import Edit, Editing
from linkplan.services.saved.projects import save_project
from linkplan.services.saved.rows import RowEdits
from linkplan.store import sites
from linkplan.store.database import Database
from linkplan.store.features import link_feature, site_feature
from linkplan.store.links import LinkStore
from linkplan.store.projects import ProjectStore, project_site
from linkplan.terrain.terrain import Terrain

_Saved = TypeVar("_Saved", SavedLink, SavedSite)
_IDS = ("link_id", "site_id", "project_id", "revision")


def apply_file(
    edit: Edit,
    file: EditedFile,
    catalog: Catalog,
    project_id: int | None = None,
    skip_outdated: bool = False,
    uses_ids: bool = True,
) -> Callable[[], FileChanges]:
    """Apply what was edited. Outdated rows refuse the file, unless skipped or in a preview."""
    if not uses_ids:
        rows = [row._replace(cells={**row.cells, **dict.fromkeys(_IDS)}) for row in file.rows]
        file = file._replace(rows=rows)
    reading = _Reading(edit, catalog, project_id or _project_of(file))
    readers = {"site": reading.read_site, "link": reading.read_link}
    for row in sorted(file.rows, key=lambda row: (row.kind != "site", row.kind != "link")):
        with within(row.field):
            readers.get(row.kind, reading.read_point)(row)
    if reading.outdated and not (skip_outdated or edit.is_preview):
        listed = " ".join(row.message for row in reading.outdated[:5])
        more = " There are more." * (len(reading.outdated) > 5)
        remedy = "Export it anew and redo the edits, or choose to skip those rows"
        raise ConflictError(f"The file is older than what is saved. {listed}{more} {remedy}")
    reading.finish()
    seen = reading.seen["link"]
    absent = [each.link.name for each in reading.project_links if seen and each.id not in seen]
    return lambda: FileChanges(
        **dict(edit.changes),
        is_applied=not edit.is_preview,
        layers=file.layers,
        outdated=reading.outdated,
        absent_links=list(filter(None, absent)),
    )


def apply_to_project(
    project: Project,
    apply: Callable[..., Callable[[], FileChanges]],
    terrain: Terrain,
    progress: Progress,
    *,
    is_preview: bool,
) -> tuple[Project, FileChanges]:
    """Return a project with a file's edits. It is saved for this, in a database of its own.

    ``apply`` is ``apply_file`` with all its arguments but the ``Edit`` and the project.
    """
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(f"sqlite:///{Path(folder) / 'project.sqlite'}")) as database,
    ):
        editing = Editing(LinkStore(database, basis_of(terrain)), terrain, progress=progress)
        project_id = editing.apply(partial(save_project, project=project)).id
        change = partial(apply, project_id=project_id, uses_ids=False)
        changes = editing._replace(is_preview=is_preview).apply(change)
        edited = ProjectStore(editing.store).get(project_id).saved.project
    for each in (*changes.sites, *changes.links):
        each.id = each.revision = None
    return edited, changes


def _project_of(file: EditedFile) -> int | None:
    """Return the one project that a file's rows name. New rows are taken to be of it too."""
    ids = set()
    for row in file.rows:
        with within(row.field):
            if row.number(f"{row.kind}_id") or row.number("project_id"):
                ids.add(row.number("project_id"))
    return ids.pop() if len(ids) == 1 else None


class _Line(NamedTuple):
    """The row of a link."""

    row: EditedRow
    saved: SavedLink | None
    #: What it is compared with.
    known: list[Link]
    edits: LinkEdits
    is_outdated: bool

    def has_point(self, point: EditedRow) -> bool:
        if point.kind == "end":
            end, names = point.value("end"), ("azimuth_deg", "tilt_deg")
            return all(is_same(x, point.value(x), self.row.value(f"{end}_{x}")) for x in names)
        stated = {axis: point.value(axis) for axis in ("lat", "lon")}
        corners = [place for link in self.known for place in [*corners_of(link).values()][1:-1]]
        return any(is_at(stated, place) for place in corners)


class _Reading:
    def __init__(self, edit: Edit, catalog: Catalog, project_id: int | None) -> None:
        self.edit, self.catalog, self.project_id = edit, catalog, project_id
        self.gathered = RowEdits(edit, catalog)
        self.outdated: list[OutdatedRow] = []
        #: By kind and id, the row that was read for it.
        self.seen: dict[str, dict[int, EditedRow]] = {"link": {}, "site": {}}
        self._lines: list[_Line] = []
        self._members: dict[tuple[str, str | None], Any] = {}
        self.project_links: list[SavedLink] = []
        if project_id:
            stored = ProjectStore(edit.store).read(edit.connection, project_id)
            self.project_links = stored.links
            for link in stored.links:
                self._members["link", _mark(link)] = self._members["link name", link.link.name] = (
                    link
                )
            for site in stored.sites:
                self._members["site", _mark(site)] = self._members["site name", site.name] = site

    def read_site(self, row: EditedRow) -> None:
        edit = self.edit
        if _is_exported(row):
            site = self._exported(row, edit.site)
        else:
            row, fields = _without_blanks(row), new_site(row, edit.terrain)
            project_id = row.number("project_id") or self.project_id
            if project_id:
                site = sites.site_named(edit.connection, project_id, fields.name or "")
            else:
                near = self.gathered.sites_at(fields.position, fields.name)
                site = next((each for each in near if not each.project_id), None)
            if not site:
                self._see(row, edit.add_site(fields, project_id))
                return
            self._see(row, site)
        if site:
            shown_m = site_feature(edit.connection, site.id).ground_m
            edits = site_edits(row, [site], shown_m, edit.terrain)
            self.gathered.of_site(row.field, site.id, edits)

    def read_link(self, row: EditedRow) -> None:
        whole = self._whole_link(row)
        if _is_exported(row):
            saved = self._exported(row, self.edit.link)
            line = _Line(row, saved, [saved.link] if saved else [], LinkEdits(), not saved)
            if saved and whole and fingerprint(whole) != fingerprint(saved.link):
                line.edits.whole = whole
        else:
            row, known = _without_blanks(row), [whole] if whole else []
            if saved := self._same_link(row, known):
                self._see(row, saved)
            elif not whole:
                refuse_results(row)
            line = _Line(row, saved, [saved.link, *known] if saved else known, LinkEdits(), False)
        self._lines.append(line)
        self._add_edits(row, line)

    def read_point(self, row: EditedRow) -> None:
        """Read the point of an end or a repeater, which the export of one link has."""
        lines = [line for line in self._lines if line.known or line.is_outdated]
        if len(lines) > 1:
            lines = [line for line in lines if line.has_point(row)]
        if len(lines) == 1:
            self._add_edits(row, lines[0])
        elif lines or not any(line.is_outdated for line in self._lines):
            raise InputError("geometry", "is of no one link here; remove it, and edit the line")

    def finish(self) -> None:
        for row, saved, _, edits, _ in self._lines:
            if saved:
                self.gathered.of_link(row.field, saved, edits)
        self.gathered.apply()
        first: dict[str, str] = {}
        for row, _, known, edits, _ in (x for x in self._lines if not (x.saved or x.is_outdated)):
            with within(row.field):
                project_id = row.number("project_id") or self.project_id
                if (other := first.setdefault(repr((edits, known)), row.field)) != row.field:
                    raise InputError("name", f"is the same link as {other}; remove one")
            self.gathered.add_link(row.field, edits, project_id, *known)

    def _add_edits(self, row: EditedRow, line: _Line) -> None:
        if not line.is_outdated:
            shown = link_feature(self.edit.connection, line.saved.id).row if line.saved else None
            line.edits.add(link_edits(row, line.known, shown, self.edit.terrain))

    def _exported(self, row: EditedRow, read: Callable[[int], _Saved]) -> _Saved | None:
        """Return what a row was exported from, unless that has changed since."""
        kind, mark, name = row.kind, row.value("fingerprint"), row.value("name")
        saved: _Saved | None = None
        if number := row.number(f"{kind}_id"):
            if not (revision := row.number("revision")) and not mark:
                problem = "is required, to tell whether the row is up to date"
                raise InputError("revision", f"{problem}; export it again, and keep that column")
            with suppress(NotFoundError):
                saved = read(number)
        elif self.project_id:
            revision = None
            saved = self._members.get((kind, mark)) or self._members.get((f"{kind} name", name))
        else:
            raise InputError("project_id", "is empty; say which saved project the file is of")
        if not saved:
            state = "has been deleted or renamed" if not number else "is no longer saved"
        elif self.project_id not in (None, saved.project_id):
            raise InputError(f"{kind}_id", f"is of no {kind} of project {self.project_id}")
        elif revision and revision != saved.revision:
            by = f" by {saved.updated_by}" if saved.updated_by else ""
            state = f"is at revision {saved.revision}{by}, and the file has revision {revision}"
        elif mark and mark != _mark(saved):
            state = "has changed since the file was made"
        else:
            state = ""
        if saved:
            self._see(row, saved)
        if state:
            what = " ".join(
                filter(None, [kind.capitalize(), str(number or ""), name and quoted(name)])
            )
            self.outdated.append(OutdatedRow(row=row.field, id=number, message=f"{what} {state}."))
        return None if state else saved

    def _see(self, row: EditedRow, saved: SavedLink | SavedSite) -> None:
        if (first := self.seen[row.kind].setdefault(saved.id, row)) is not row:
            remedy = f"remove one, or for a new {row.kind} give it a name of its own"
            remedy += f" and clear its {row.kind}_id and fingerprint" * _is_exported(row)
            raise InputError("name", f"is the same {row.kind} as {first.field}; {remedy}")

    def _whole_link(self, row: EditedRow) -> Link | None:
        """Return the link that some exports hold in one cell. It may have been edited there."""
        given = row.cells.get("link")
        if isinstance(given, str) and given.startswith("{"):
            given = parse_json(given, name="link")
        if not (given and isinstance(given, Mapping)):
            return None
        with within("link"):
            return ProjectLink.model_validate(self.catalog.copied_into(given))

    def _same_link(self, row: EditedRow, known: list[Link]) -> SavedLink | None:
        """Return the saved link that a row without an id describes, as when it is sent again."""
        name = row.value("name")
        if self.project_id and name:
            found: SavedLink | None = self._members.get(("link name", name))
            return found
        edits = link_edits(row, known, None, self.edit.terrain)
        old = corners_of(known[0]) if known else {}
        new = old | {part: own[PLACE] for part, own in edits.parts.items() if PLACE in own}
        for places in (each for each in (new, old) if each.keys() >= {"a", "b"}):
            for site in self.gathered.sites_at(places["a"]):
                for saved in map(self.edit.link, site.link_ids):
                    is_there = all(
                        is_at(dict(x), places[end]) for end, x in saved.link.ends.items()
                    )
                    is_alike = is_same("ghz", row.value("frequency_ghz"), saved.link.frequency_ghz)
                    if is_there and (name == saved.link.name if name else is_alike):
                        return saved
        return None


def _is_exported(row: EditedRow) -> bool:
    return any(row.cells.get(name) is not None for name in (f"{row.kind}_id", "fingerprint"))


def _without_blanks(row: EditedRow) -> EditedRow:
    """In a row that somebody has added, an empty cell clears nothing."""
    return row._replace(cells={name: x for name, x in row.cells.items() if x is not None})


def _mark(saved: SavedLink | SavedSite) -> str:
    return fingerprint(saved.link if isinstance(saved, SavedLink) else project_site(saved))
