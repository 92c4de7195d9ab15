"""The two collections, and their members as GeoJSON features."""

from collections.abc import Callable
from functools import cache
from typing import Any, Literal, NamedTuple

from linkplan.documents.saved import LinkFeature, Site
from linkplan.documents.tables.edited import LINK_INPUTS, SITE_INPUTS
from linkplan.documents.tables.hop_row import HopRow
from linkplan.formats.gis.layers import line, point
from linkplan.formats.output import OutputColumn, columns_of
from linkplan.store.queries import Page
from linkplan.web.context import current
from linkplan.web.ogc.query import ITEM_PARAMETERS, ItemQuery

Json = dict[str, Any]

#: The property that ``datetime`` filters by. QGIS takes every time field to be that one.
TIME_COLUMN = OutputColumn("updated_at", str, "date-time", "When this revision was saved.")


class Collection(NamedTuple):
    title: str
    description: str
    geometry_type: str
    columns: Callable[[], list[OutputColumn]]
    page: Callable[[ItemQuery], Page[Json]]
    feature: Callable[[int], Json]
    #: What one feature is.
    noun: Literal["link", "site"]
    #: The properties that an editor may set. The others are results.
    inputs: tuple[str, ...]
    #: The properties that a query parameter of the same name filters by.
    queryables: tuple[str, ...]

    @property
    def parameters(self) -> tuple[str, ...]:
        return (*ITEM_PARAMETERS, *self.queryables)


@cache
def _link_columns() -> list[OutputColumn]:
    return [
        OutputColumn("link_id", int, None, "As in /api/v1/links."),
        *columns_of(HopRow),
        OutputColumn("revision", int, None, "Counts from 1, and rises with each change."),
        TIME_COLUMN,
        OutputColumn("project_id", int, None, "As in /api/v1/projects; null outside a project."),
        OutputColumn("change_note", str, None, "What became of its measurements when it moved."),
    ]


def _link(link: LinkFeature) -> Json:
    properties = {
        "link_id": link.id,
        **link.row.model_dump(mode="json"),
        "revision": link.revision,
        "updated_at": link.updated_at.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
        "project_id": link.project_id,
        "change_note": " ".join(x.plain_message or x.message for x in link.warnings) or None,
    }
    return _feature(link.id, line(link.route) if link.route else None, properties)


def _links(query: ItemQuery) -> Page[Json]:
    chosen: Json = {"since": query.since, "until": query.until, **query.filters, **query.window}
    page = current().features.links(box=query.box, **chosen)
    return Page([*map(_link, page.items)], page.total, page.next_after)


@cache
def _site_columns() -> list[OutputColumn]:
    others = [column for column in columns_of(Site) if column.name != "id"]
    return [
        OutputColumn("site_id", int, None, "As in /api/v1/sites."),
        *others,
    ]


def _site(site: Site) -> Json:
    properties = {"site_id": site.id, **site.model_dump(mode="json", exclude={"id"})}
    return _feature(site.id, point(lon=site.lon, lat=site.lat), properties)


def _sites(query: ItemQuery) -> Page[Json]:
    """Return a page of sites. They have no time, so they belong to every period."""
    chosen: Json = {**query.filters, **query.window}
    page = current().features.sites(box=query.box, **chosen)
    return Page([*map(_site, page.items)], page.total, page.next_after)


def _feature(number: int, geometry: Json | None, properties: Json) -> Json:
    """Return a feature. Its id is also a property, as most tools hide the id itself."""
    return {"type": "Feature", "id": number, "geometry": geometry, "properties": properties}


COLLECTIONS = {
    "links": Collection(
        title="Radio links",
        description="Each saved link from a through its repeaters to b, with its main results.",
        geometry_type="LineString",
        columns=_link_columns,
        page=_links,
        feature=lambda number: _link(current().features.link(number)),
        noun="link",
        inputs=(*LINK_INPUTS, "project_id"),
        queryables=("status", "verdict", "project_id"),
    ),
    "sites": Collection(
        title="Sites",
        description="The sites of projects, and the ends of the other saved links.",
        geometry_type="Point",
        columns=_site_columns,
        page=_sites,
        feature=lambda number: _site(current().features.site(number)),
        noun="site",
        inputs=(*SITE_INPUTS, "project_id"),
        queryables=("status", "verdict", "project_id"),
    ),
}
