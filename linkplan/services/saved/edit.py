"""One change to sites, links and projects, which is saved whole or not at all.

A change is a function of an ``Edit``, and runs inside the one transaction that may write. So it
sees all that others have saved, and no link can be left at a site's old place. Analyses take too
long for that. The function therefore runs first only to find the links to analyze, and is undone.
It runs again once they are known.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from linkplan.analysis.analyze import analyze
from linkplan.core.errors import InputError, NotFoundError, within
from linkplan.core.progress import Progress
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, distinct, warn
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import after_edit, keeps_old_measurements, parts_of
from linkplan.documents.inputs.project import (
    MOST_LINKS,
    MOST_SITES,
    Project,
    ProjectLink,
    resolve_link,
)
from linkplan.documents.saved import DeletedLink, SavedLink
from linkplan.documents.saved_projects import (
    Action,
    Changes,
    SavedSite,
    SiteChange,
    SiteFields,
    SiteRevision,
)
from linkplan.services.links import basis_of
from linkplan.services.saved import neighbors
from linkplan.services.saved.changes import (
    changed_fields,
    link_change,
    on_changed_site,
    renamed_routes,
    site_after,
)
from linkplan.store import projects, sites
from linkplan.store.database import Tally, next_id
from linkplan.store.links import (
    LinkResults,
    LinkStore,
    NextRevision,
    await_study,
    count_in_project,
    has_results_in_project,
    raise_revision,
    remove_link,
    write_results_in_project,
)
from linkplan.store.queries import ANY_REVISION, Expected
from linkplan.terrain.terrain import Terrain

Answer = TypeVar("Answer")
#: It returns the function that reads its answer once all is written.
Change = Callable[["Edit"], Callable[[], Answer]]

#: If others keep changing the same links, the last try analyzes them inside the transaction,
#: and leaves their interference unknown.
_MOST_TRIES = 6


class Findings(NamedTuple):
    """The results of links and of projects, by their JSON."""

    links: dict[str, LinkResults]
    studies: dict[str, neighbors.Rows]


class Needs(NamedTuple):
    """What must be worked out before a change is saved. Any process may do that."""

    #: Each after what errors call it.
    links: list[tuple[str, Link]]
    #: Those whose interference is to be studied, as they will be.
    projects: list[Project]

    def work_out(self, terrain: Terrain, progress: Progress) -> Findings:
        return Findings(
            analyze_edited(self.links, terrain, progress),
            {x.model_dump_json(): neighbors.study(x, terrain, progress) for x in self.projects},
        )


class Editing(NamedTuple):
    """Who changes which store, and on what terrain."""

    store: LinkStore
    terrain: Terrain
    editor: str | None = None
    #: Whether to find what would change, and save nothing.
    is_preview: bool = False
    progress: Progress | None = None

    def rehearse(self, change: Change[Any]) -> Needs:
        """Return what a change needs, and save nothing."""
        with self._trying() as edit:
            change(edit)
            links = edit.settled_links()
            studied = edit.projects_to_study(links)
            return Needs([(x.field, x.revision.link) for x in links], [*studied.values()])

    def apply(self, change: Change[Answer], known: Findings | None = None) -> Answer:
        """Save a change. With what is ``known`` from its rehearsal, no project is studied here.

        One that somebody else has changed since then awaits its next analysis.
        """
        results, studies = known or Findings({}, {})
        for attempt in count(1):
            with self._trying() as edit:
                read_answer, links = change(edit), edit.settled_links()
                keys = [each.revision.link.model_dump_json() for each in links]
                pairs, studied = zip(links, keys, strict=True), edit.projects_to_study(links)
                rows = {n: studies.get(each.model_dump_json()) for n, each in studied.items()}
                needs = Needs(
                    [(x.field, x.revision.link) for x, key in pairs if key not in results],
                    [] if known else [x for n, x in studied.items() if rows[n] is None],
                )
                if attempt == _MOST_TRIES or not any(needs):
                    results |= analyze_edited(needs.links, self.terrain, Progress())
                    edit.write_links(list(zip(links, map(results.__getitem__, keys), strict=True)))
                    edit.write_studies(rows)
                    answer, edit.is_kept = read_answer(), not self.is_preview
                    break
            found = needs.work_out(self.terrain, self.progress or Progress())
            results, studies = results | found.links, studies | found.studies
        return answer

    @contextmanager
    def _trying(self) -> "Iterator[Edit]":
        with suppress(_UndoneError), self.store.database.writing() as (connection, tally):
            yield (edit := Edit(self, connection, tally))
            if not edit.is_kept:
                raise _UndoneError


def analyze_edited(
    links: Sequence[tuple[str, Link]], terrain: Terrain, progress: Progress
) -> dict[str, LinkResults]:
    """Analyze links, each of which comes after what errors call it."""
    results = {}
    for field, link in progress.each("Analyzing", links, "link"):
        with within(field):
            results[link.model_dump_json()] = LinkResults.of(analyze(link, terrain))
    return results


class _UndoneError(Exception):
    pass


class _Planned(NamedTuple):
    revision: NextRevision
    #: What errors call it; nothing if the request is about this link alone.
    field: str
    #: Whether it gets a revision even if nothing differs.
    is_forced: bool = False
    #: Whether it keeps what was measured on its old path.
    is_as_given: bool = False


class _SiteEdit(NamedTuple):
    old: SiteRevision
    new: SavedSite
    warnings: list[ResultWarning]


class Edit:
    """Sites and deletions are written at once. Links wait, so that each gets one new revision."""

    def __init__(self, editing: Editing, connection: Connection, tally: Tally) -> None:
        self.store, self.terrain, self.editor = editing.store, editing.terrain, editing.editor
        self.connection, self.tally = connection, tally
        self.changes, self.is_preview, self.is_kept = Changes(), editing.is_preview, False
        #: The ids of the projects whose revision is to be raised.
        self.touched: set[int | None] = set()
        #: Those of them in which the interference may have changed.
        self.disturbed: set[int | None] = set()
        self._before: dict[int, SavedLink] = {}
        self._planned: dict[int, _Planned] = {}
        self._site_edits: dict[int, _SiteEdit] = {}

    def link(self, link_id: int) -> SavedLink:
        return self.store.read(self.connection, link_id)

    def site(self, site_id: int) -> SavedSite:
        return sites.read_site(self.connection, site_id)

    def add_link(
        self,
        link: Link,
        project_id: int | None,
        field: str = "",
        warnings: Sequence[ResultWarning] = (),
    ) -> int:
        """Add a link, and return its id. In a project it stands on the sites that it names."""
        link_id = next_id(self.tally, "link")
        new = NextRevision(link_id, link, None, project_id, warnings=warnings)
        self._planned[link_id] = _Planned(new, field)
        return link_id

    def change_link(
        self,
        before: SavedLink,
        link: Link,
        field: str = "",
        *,
        follows: Iterable[str] = (),
        warnings: Sequence[ResultWarning] = (),
        is_forced: bool = False,
        is_as_given: bool = False,
    ) -> None:
        """Give a link a revision if it differs.

        ``follows`` names the ends and repeaters that take on what this edit does to their sites.
        """
        site_ids = {part: before.site_ids[part] for part in follows}
        new = NextRevision(before.id, link, before, before.project_id, site_ids, warnings)
        self._planned[before.id] = _Planned(new, field, is_forced, is_as_given)

    def restore_link(self, last: DeletedLink) -> None:
        """Bring back a link, to where its sites are now. Those that are gone come back too."""
        project_id = last.project_id
        try:
            if project_id:
                projects.read_heading(self.connection, project_id)
        except NotFoundError:
            project_id = None
        for part, site_id in last.site_ids.items():
            history = sites.revisions_of(self.connection, site_id)
            if not history or (last.project_id and not project_id):
                continue
            then = [x for x in history if not x.updated_at or x.updated_at <= last.updated_at]
            site = sites.site_with_id(self.connection, site_id)
            if not site and project_id and parts_of(last.link)[part].site:
                fields = SiteFields(**history[-1].own_fields)
                site = sites.site_named(self.connection, project_id, fields.name or "")
                site = site or self.add_site(fields, project_id)
            if site:
                self._site_edits[site_id] = _SiteEdit((then or history[:1])[-1], site, [])
        before = last.model_copy(update={"project_id": project_id})
        self.change_link(before, last.link, follows=last.site_ids, is_forced=True)

    def delete_link(self, saved: SavedLink) -> None:
        self.remove_link(saved.id, ANY_REVISION)
        self.changes.links.append(link_change(saved, None))

    def remove_link(self, link_id: int, expected: Expected) -> None:
        """Delete a link without opening it, which a later linkplan may have saved."""
        self.disturbed.add(remove_link(self.connection, self.tally, link_id, expected, self.editor))

    def add_site(self, fields: SiteFields, project_id: int | None) -> SavedSite:
        self._note(site := self._write_site(None, fields, project_id), "added")
        return site

    def change_site(self, site: SavedSite, given: Mapping[str, Any]) -> SavedSite:
        """Change some fields of a site, and with it every link that stands on it. Only once."""
        fields, warnings = site_after(site.own_fields, given)
        if not (differences := changed_fields(site.own_fields, fields.model_dump())):
            return site
        new = self._write_site(site, fields, site.project_id)
        if site.project_id and new.name != site.name:
            project = projects.read_own_fields(self.connection, site.project_id)
            routes = renamed_routes(project.routes, {site.name: new.name})
            project = project.model_copy(update={"routes": routes})
            projects.write_own_fields(self.connection, site.project_id, project)
        self._site_edits[site.id] = _SiteEdit(site, new, warnings)
        for link_id in site.link_ids:
            if link_id not in self._planned:
                saved = self.link(link_id)
                self.change_link(saved, saved.link, f"link {link_id}", follows=saved.site_ids)
        self._note(new, "changed", fields=differences, warnings=warnings)
        return new

    def delete_site(self, site: SavedSite) -> None:
        """Delete a site. The caller sees to it that no link and no route is left on it."""
        sites.remove_site(self.connection, self.tally, site)
        self._note(site, "deleted")
        self.touched.add(site.project_id)

    def settled_links(self) -> list[_Planned]:
        """Return the links that get a revision, checked and with their sites copied in."""
        settled = []
        for planned in self._planned.values():
            with within(planned.field):
                new = self._settled(planned.revision, planned.is_as_given)
            old = new.before and new.before.link
            if planned.is_forced or not old or old.model_dump() != new.link.model_dump():
                settled.append(planned._replace(revision=new))
        return settled

    def projects_to_study(self, settled: Sequence[_Planned]) -> dict[int, Project]:
        """Return the small projects whose interference may change, as they will be, by id."""
        connection, found = self.connection, {}
        revised = [each.revision for each in settled]
        for project_id in filter(None, self.disturbed | {new.project_id for new in revised}):
            planned = {new.id: new for new in revised if new.project_id == project_id}
            added = sum(not x.before or isinstance(x.before, DeletedLink) for x in planned.values())
            if count_in_project(connection, project_id) + added > neighbors.MOST_STUDIED_LINKS:
                continue
            saved, stored, _ = projects.ProjectStore(self.store).read(connection, project_id)
            every = {x.id: x.link for x in stored} | {n: x.link for n, x in planned.items()}
            on_sites = [ProjectLink.of(x, saved.project.sites_by_name) for x in every.values()]
            project = saved.project.model_copy(update={"links": on_sites, "routes": []})
            if neighbors.is_quick(project) and (
                neighbors.may_interfere(project) or has_results_in_project(connection, project_id)
            ):
                found[project_id] = project
        return found

    def write_links(self, analyzed: Sequence[tuple[_Planned, LinkResults]]) -> None:
        connection, basis = self.connection, basis_of(self.terrain)
        for (new, *_), results in analyzed:
            saved = self.store.write(connection, self.tally, new, results, self.editor, basis)
            self.changes.links.append(link_change(new.before, saved))
            self.disturbed.add(new.project_id)
            self._before |= {new.id: new.before} if new.before else {}
        for (new, field, *_), _ in analyzed:
            if new.project_id and count_in_project(connection, new.project_id, new.link.name) > 1:
                message = f"{quoted(new.link.name)} is the name of another link of the project"
                with within(field):
                    raise InputError("name", f"{message}; give each its own")
        for project_id in filter(None, self.touched | self.disturbed):
            counts = {
                "links": (count_in_project(connection, project_id), MOST_LINKS),
                "sites": (
                    sites.count_sites(connection, sites.site_filters(None, project_id)),
                    MOST_SITES,
                ),
            }
            for field, (found, most) in counts.items():
                if found > most:
                    raise InputError(field, f"would be more than {most:,}; split the project")
            raise_revision(connection, project_id, self.editor)

    def write_studies(self, studies: Mapping[int, neighbors.Rows | None]) -> None:
        """Store the links' results within their projects. Those without a study await one."""
        connection = self.connection
        changes = {each.id: each for each in self.changes.links}
        for project_id in filter(None, self.disturbed):
            if count_in_project(connection, project_id) > neighbors.MOST_STUDIED_LINKS:
                is_counted = projects.read_own_fields(connection, project_id).interference.counted
                await_study(connection, project_id, is_counted)
                shown = [self.link(n) for n, x in changes.items() if n and x.action != "deleted"]
            else:
                saved, shown, _ = projects.ProjectStore(self.store).read(connection, project_id)
                is_needed = neighbors.may_interfere(saved.project)
                if not (is_needed or has_results_in_project(connection, project_id)):
                    continue
                await_study(connection, project_id, is_needed)
                write_results_in_project(connection, project_id, studies.get(project_id) or ())
            for old in (each for each in shown if each.project_id == project_id):
                before = self._before.get(old.id) if old.id in changes else old
                change = link_change(before, self.link(old.id))
                if old.id in changes or change.has_new_status:
                    changes[old.id] = (
                        change if old.id in changes else change.model_copy(update={"warnings": []})
                    )
        self.changes.links = list(changes.values())

    def _settled(self, new: NextRevision, is_as_given: bool) -> NextRevision:
        link, warnings, fresh = new.link, [*new.warnings], set()
        for part, site_id in new.site_ids.items():
            if edit := self._site_edits.get(site_id):
                link = on_changed_site(link, part, edit.old.own_fields, edit.new.own_fields)
                fresh |= {f"{part}.ground_m"} if edit.new.ground_m != edit.old.ground_m else set()
                warnings += edit.warnings
        link, site_ids = self.resolved(link, new.project_id)
        if new.before and not is_as_given:
            link, more = after_edit(new.before.link, link, fresh)
            warnings += more
        elif new.before and keeps_old_measurements(new.before.link, link):
            warnings.append(warn("site_moved", case="kept"))
        return new._replace(link=link, site_ids=site_ids, warnings=distinct(warnings))

    def resolved(self, link: Link, project_id: int | None) -> tuple[Link, dict[str, int]]:
        """Return a checked link with its project's sites copied in, and their ids by field."""
        if project_id is None:
            return Link.model_validate(dict(link)), {}
        if link.name is None and link.a.site and link.b.site:
            link = link.model_copy(update={"name": f"{link.a.site}-{link.b.site}"[:200]})
        if not (link.name and link.name.strip()):
            raise InputError("name", "is required in a project; add it")
        found = {
            field: sites.site_named(self.connection, project_id, part.site or "")
            for field, part in link.parts_on_sites.items()
        }
        known = [site for site in found.values() if site]
        if len(known) < len(found):  # the error suggests one of them
            known = sites.read_sites(self.connection, project_id=project_id)
        link = resolve_link(link, {site.name or "": projects.project_site(site) for site in known})
        return link, {field: site.id for field, site in found.items() if site}

    def _write_site(
        self, before: SavedSite | None, fields: SiteFields, project_id: int | None
    ) -> SavedSite:
        if project_id and not (fields.name and fields.name.strip()):
            raise InputError("name", "is required in a project; add it")
        self.touched.add(project_id)
        return sites.write_site(
            self.connection, self.tally, before, fields, project_id, self.editor
        )

    def _note(self, site: SavedSite, action: Action, **more: Any) -> None:
        self.changes.sites.append(
            SiteChange(id=site.id, revision=site.revision, name=site.name, action=action, **more)
        )
