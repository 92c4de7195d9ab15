"""Applying edited rows, from a GIS or a file, to the saved sites and links."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from linkplan.core.errors import InputError, within
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import (
    after_edit,
    corners_of,
    is_at,
    parts_of,
    with_parts_changed,
)
from linkplan.documents.inputs.project import ProjectLink
from linkplan.documents.saved import Box, SavedLink
from linkplan.documents.saved_projects import SavedSite, SiteFields
from linkplan.documents.tables.flat import with_flat_fields
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.services.saved.cells import PLACE, LinkEdits, agree, as_fields, merge
from linkplan.services.saved.edit import Edit
from linkplan.store import sites

_NEAR_DEG = 1e-4
_OF_THE_SITE = ("name", "ground_m", PLACE)


class RowEdits:
    """The edits of one request, gathered before any is applied, since several may be of one site.

    An end that is dropped on another site stands on that one. Otherwise, what is done to an end
    in a project is done to its site. Outside a project, that is so only if all the site's links
    agree.
    """

    def __init__(self, edit: Edit, catalog: Catalog) -> None:
        self.edit, self.catalog = edit, catalog
        self._links: dict[int, tuple[str, SavedLink, LinkEdits]] = {}
        self._sites: dict[int, tuple[str, dict[str, Any]]] = {}
        self._changed: list[tuple[SavedSite, SavedSite]] = []

    def of_site(self, field: str, site_id: int, edits: Mapping[str, Any]) -> None:
        if edits:
            with within(field):
                merge(self._sites.setdefault(site_id, (field, {}))[1], edits)

    def of_link(self, field: str, saved: SavedLink, edits: LinkEdits) -> None:
        if edits:
            with within(field):
                self._links.setdefault(saved.id, (field, saved, LinkEdits()))[2].add(edits)

    def apply(self) -> None:
        landings = {
            link_id: {
                part: site
                for part, own in edits.parts.items()
                if (site := self._other_site(saved, part, own))
            }
            for link_id, (_, saved, edits) in self._links.items()
        }
        self._pass_to_sites(landings)
        for site_id, (field, given) in self._sites.items():
            with within(field):
                old = self.edit.site(site_id)
                self._changed.append((old, self.edit.change_site(old, as_fields(given))))
        for link_id, (field, saved, edits) in self._links.items():
            changes = {part: as_fields(own) for part, own in edits.parts.items()}
            warnings = self._leaving(saved, edits)
            for part, site in landings[link_id].items():
                changes[part] = _on(self.edit.site(site.id), changes[part])
                if site.project_id and part in saved.site_ids:
                    tower_m = self.edit.site(saved.site_ids[part]).max_agl_m
                    if dict(parts_of(saved.link)[part]).get("max_agl_m") == tower_m:
                        changes[part]["max_agl_m"] = None
            with within(field):
                link = self._checked(
                    _fields_of(with_parts_changed(edits.whole or saved.link, changes)), edits.flat
                )
            follows = saved.site_ids.keys() - landings[link_id].keys()
            self.edit.change_link(saved, link, field, follows=follows, warnings=warnings)

    def add_link(
        self, field: str, edits: LinkEdits, project_id: int | None, original: Link | None = None
    ) -> int:
        """Add a link, or a changed copy of one. Its ends stand on the sites that they lie on."""
        with within(field):
            old = corners_of(original) if original else {}
            places = old | {part: x[PLACE] for part, x in edits.parts.items() if PLACE in x}
            if project_id is None:
                project_id = self._project_at(places, edits)
            changes = {
                part: self._standing(part, own, places.get(part), project_id)
                for part, own in edits.parts.items()
                if own or not original or part in original.parts_on_sites
            }
            if not original:
                link = self._checked(changes, edits.flat)
                return self.edit.add_link(link, project_id, field)
            link = self._checked(_fields_of(with_parts_changed(original, changes)), edits.flat)
            link, warnings = after_edit(original, self.edit.resolved(link, project_id)[0])
            return self.edit.add_link(link, project_id, field, warnings)

    def sites_at(self, place: Position, name: str | None = None) -> list[SavedSite]:
        """Return the sites within about 2 m, the nearest first, without those of another name.

        If there are none, they are those that ``apply`` has moved away from there.
        """
        lat, lon = place
        box = Box(lon - _NEAR_DEG, lat - _NEAR_DEG, lon + _NEAR_DEG, lat + _NEAR_DEG)
        near = [
            site
            for site in sites.read_sites(self.edit.connection, box=box)
            if is_at(site.own_fields, place) and name in (None, site.name)
        ]
        near.sort(key=lambda site: Geodesic(site.position, place).length_m)
        return near or [new for old, new in self._changed if is_at(old.own_fields, place)]

    def _site_for(self, own: Mapping[str, Any], project_id: int | None) -> SavedSite | None:
        """Return the site that an end names, or that is at its new place, or of its new name."""
        if project_id and own.get("site"):
            return sites.site_named(self.edit.connection, project_id, own["site"])
        if place := own.get(PLACE):
            near = self.sites_at(place, own.get("name"))
            return next((site for site in near if site.project_id == project_id), None)
        if project_id and own.get("name"):
            return sites.site_named(self.edit.connection, project_id, own["name"])
        return None

    def _other_site(self, saved: SavedLink, part: str, own: Mapping[str, Any]) -> SavedSite | None:
        if part not in saved.site_ids:
            return None
        site = self._site_for(own, saved.project_id)
        return site if site and site.id != saved.site_ids[part] else None

    def _pass_to_sites(self, landings: Mapping[int, Mapping[str, SavedSite]]) -> None:
        asked: dict[tuple[int, str], list[tuple[str, dict[str, Any]]]] = defaultdict(list)
        for link_id, (field, saved, edits) in self._links.items():
            for part, own in edits.parts.items():
                if part in saved.site_ids and part not in landings[link_id]:
                    for name in own.keys() & _OF_THE_SITE:
                        asked[saved.site_ids[part], name].append((field, own))
        for (site_id, name), ends in asked.items():
            site, first = self.edit.site(site_id), ends[0][1][name]
            is_of_all = [agree(name, first, x[name]) for _, x in ends] == [True] * len(
                site.link_ids
            )
            if site.project_id or is_of_all or name in self._sites.get(site_id, ("", {}))[1]:
                for field, own in ends:
                    self.of_site(field, site_id, {name: own[name]})
                    if site.project_id or name != "ground_m":  # which an end may have of its own
                        del own[name]

    def _leaving(self, saved: SavedLink, edits: LinkEdits) -> list[ResultWarning]:
        """Warn of each end that moves away from other links, outside a project."""
        return [
            warn("site_moved", case="alone", site=part)
            for part, own in edits.parts.items()
            if PLACE in own and part in saved.site_ids and part not in saved.link.parts_on_sites
            if len(self.edit.site(saved.site_ids[part]).link_ids) > 1
        ]

    def _project_at(self, places: Mapping[str, Position], edits: LinkEdits) -> int | None:
        """Return the one project on whose sites a new link's ends lie, if any."""
        found = [
            {site.project_id for site in self.sites_at(place, edits.parts[end].get("name"))}
            for end, place in places.items()
            if end in ("a", "b")
        ]
        if not found:
            return None
        if len(ids := set.intersection(*found) or set.union(*found) - {None}) > 1:
            listed = " and ".join(map(str, sorted(filter(None, ids))))
            raise InputError(
                "project_id", f"is required: the sites here are also of project {listed}"
            )
        return next(iter(ids), None)

    def _standing(
        self, part: str, own: Mapping[str, Any], place: Position | None, project_id: int | None
    ) -> dict[str, Any]:
        """Return the fields that put a new link's end on its site, which may be new too."""
        own = {**own, PLACE: place} if place else own
        fields = as_fields(own)
        if site := self._site_for(own, project_id):
            return _on(site, fields)
        if not (project_id and place) or "site" in own:
            return {"site": None, **fields}
        given = {name: fields.get(name) for name in ("name", "lat", "lon", "ground_m")}
        given["name"] = given["name"] or f"Site {self.edit.tally['last_site_id'] + 1}"
        with within(part):
            return _on(self.edit.add_site(SiteFields.model_validate(given), project_id), fields)

    def _checked(self, fields: Mapping[str, Any], flat: Mapping[str, Any]) -> Link:
        return ProjectLink.model_validate(self.catalog.copied_into(with_flat_fields(fields, flat)))


def _fields_of(link: Link) -> dict[str, Any]:
    return link.model_dump(warnings=False)  # an edit may be of any type until it is checked


def _on(site: SavedSite, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return an end's fields on a site. A ground of its own is kept, for a project to check."""
    copied = {name: getattr(site, name) for name in ("name", "lat", "lon")}
    return {"ground_m": site.ground_m, **fields, **copied, "site": site.project_id and site.name}
