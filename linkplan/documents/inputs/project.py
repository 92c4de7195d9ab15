"""A network: sites, the links that stand on them, and routes between them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import Document, Input, InputPart, Number, fault, quoted, suggestion
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.fields import AglM, AmslM, Key, Latitude, Longitude, Name
from linkplan.documents.inputs.channels import NamedPlan
from linkplan.documents.inputs.hardware import PlacedRepeater
from linkplan.documents.inputs.interference import MOST_OTHER_LINKS, InterferenceSettings
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.inputs.moves import is_at
from linkplan.documents.inputs.title_block import TitleBlock
from linkplan.geo.geodesic import Position

MOST_SITES, MOST_LINKS, MOST_ROUTES = 10_000, 5000, 200

#: What an end or a repeater takes from its site, as far as it has such a field.
_COPIED = ("name", "lat", "lon", "ground_m")
_MOST_PROBLEMS = 20


def _not_blank(name: str) -> str:
    if not name.strip():
        raise fault("is blank; give a name")
    return name


UniqueName = Annotated[Key, AfterValidator(_not_blank)]


class SitePlace(InputPart):
    """What a planner knows of a site."""

    name: Name | None = None
    lat: Latitude
    lon: Longitude
    ground_m: AmslM | None = None
    """The surveyed ground above sea level; it replaces the terrain's."""
    max_agl_m: AglM | None = None
    """The tower's height: no antenna on it may be higher."""
    call_sign: Name | None = None

    @property
    def position(self) -> Position:
        return Position(self.lat, self.lon)


class ProjectSite(SitePlace):
    """A tower or a roof, on which any number of ends and repeaters may stand."""

    name: UniqueName


class ProjectLink(Link):
    """A link as a project holds it: an end or a repeater that names a site needs no position."""

    @classmethod
    def of(cls, link: Link, sites: Mapping[str, ProjectSite]) -> "ProjectLink":
        """Undo ``resolve_link``: leave out what a link has copied from these sites."""
        parts = {}
        for field, part in link.parts_on_sites.items():
            copied = [name for name in _COPIED if hasattr(part, name)]
            site = sites.get(part.site or "")
            if site and isinstance(part, End) and part.max_agl_m == site.max_agl_m:
                copied.append("max_agl_m")
            parts[field] = part.model_copy(update=dict.fromkeys(copied))
        return cls.model_construct(link.model_fields_set, **_with_parts(link, parts))

    def check(self) -> None:
        """Leave the checks to ``resolve_link``, which knows the places."""


def resolve_link(link: Link, sites: Mapping[str, ProjectSite]) -> Link:
    """Return an ordinary link, with the name, place, ground and height of its sites copied in.

    It still names those sites. ``sites`` are by name.

    Raises
    ------
    InputError
        If a site is unknown, or if the link says something else of it than the site does.
    """
    parts = {}
    for field, part in link.parts_on_sites.items():
        try:
            parts[field] = _on_site(part, _site_named(part.site or "", sites, field="site"))
        except InputError as error:
            raise error.within(field) from None
    if link.a.site is not None and link.a.site == link.b.site:
        raise InputError("b.site", f"is {quoted(link.a.site)}, as at the other end; join two sites")
    return Link.model_validate(_with_parts(link, parts))


def _site_named(name: str, sites: Mapping[str, ProjectSite], *, field: str) -> ProjectSite:
    if name in sites:
        return sites[name]
    alike = [each for each in sites if each.casefold().split() == name.casefold().split()]
    remedy = f'did you mean "{alike[0]}"?' if alike else suggestion(name, sites)
    if not sites or len(remedy) > 250:
        remedy = "add it to the sites"
    raise InputError(field, f"{quoted(name)} is not a site of the project; {remedy}")


def _on_site(part: End | PlacedRepeater, site: ProjectSite) -> End | PlacedRepeater:
    copied = {name: getattr(site, name) for name in _COPIED if hasattr(part, name)}
    given = {name: value for name in copied if (value := getattr(part, name)) is not None}
    is_there = is_at(copied | given, site.position)
    for name, value in given.items():
        if value != copied[name] and not (name in Position._fields and is_there):
            has = "none" if copied[name] is None else quoted(copied[name])
            remedy = "remove it here, and change the site if that is wrong"
            raise InputError(
                name, f"is {quoted(value)}, but {quoted(site.name)} has {has}; {remedy}"
            )
    if isinstance(part, End) and site.max_agl_m is not None:
        if site.max_agl_m < part.min_agl_m:
            text = "is {least_m:g}, but the tower of {name} is only {most_m:g} high; lower it"
            values = {"least_m": part.min_agl_m, "most_m": site.max_agl_m}
            raise InputError("min_agl_m", Phrase(text, name=quoted(site.name), **values))
        limits_m = (site.max_agl_m, part.max_agl_m)
        copied["max_agl_m"] = min(each for each in limits_m if each is not None)
    return part.model_copy(update=copied)


def _with_parts(link: Link, parts: Mapping[str, End | PlacedRepeater]) -> dict[str, Any]:
    fields = dict(link)
    if link.repeaters:
        numbered = enumerate(link.repeaters)
        fields["repeaters"] = [parts.get(f"repeaters[{n}]", each) for n, each in numbered]
    return fields | {name: parts.get(name, end) for name, end in link.ends.items()}


class RouteTarget(InputPart):
    """What a route must achieve from end to end."""

    annual_percent: Number | None = Field(default=None, ge=50, lt=100)
    """It is tested on the cautious figure."""
    throughput_mbps: Number | None = Field(default=None, gt=0, le=1e6)
    """The route counts as working only at this rate or more."""

    @property
    def is_set(self) -> bool:
        return any(value is not None for _, value in self)


class ProjectRoute(InputPart):
    """Traffic between two sites, over whatever links join them."""

    name: UniqueName
    a: Key
    """The name of a site, as is ``b``."""
    b: Key
    target: RouteTarget = RouteTarget()


_EXAMPLE: dict[str, Any] = {
    "name": "Two towers",
    "sites": [
        {"name": "Ridge", "lat": 36.1983, "lon": -84.2308},
        {"name": "Town", "lat": 36.3301, "lon": -84.1838},
    ],
    "links": [
        {
            "name": "Ridge-Town",
            "frequency_ghz": 11,
            "a": {"site": "Ridge", "antenna_agl_m": 30},
            "b": {"site": "Town", "antenna_agl_m": 30},
        }
    ],
    "routes": [{"name": "Feed", "a": "Ridge", "b": "Town"}],
}


class Project(TitleBlock):
    """Sites, links and routes. Each is known by its name, which is unique among its kind."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    name: Name | None = None
    sites: list[ProjectSite] = Field(default=[], max_length=MOST_SITES)
    links: list[ProjectLink] = Field(default=[], max_length=MOST_LINKS)
    """One without a name is called after its two sites, as `Ridge-Town`."""
    routes: list[ProjectRoute] = Field(default=[], max_length=MOST_ROUTES)
    interference: InterferenceSettings = InterferenceSettings()
    other_links: list[Link] = Field(default=[], max_length=MOST_OTHER_LINKS)
    """Other people's links, which may interfere with the project's or suffer from them."""

    @field_validator("other_links", mode="wrap")
    @classmethod
    def _says_which_other_link_is_at_fault(
        cls, links: Any, validate: ValidatorFunctionWrapHandler
    ) -> Any:
        if not isinstance(links, list | tuple):
            return validate(links)
        if len(links) > MOST_OTHER_LINKS:
            raise fault(f"has more than the limit of {MOST_OTHER_LINKS:,} items; shorten it")
        checked = []
        for number, given in enumerate(links):
            try:
                checked.append(link := Link.model_validate(given))
                if link.a.lat is None:
                    raise InputError("a.lat", "is required to study interference; add it")
            except InputError as error:
                raise error.within(f"other_links[{number}]") from None
        return checked

    @field_validator("links", mode="before")
    @classmethod
    def _says_which_link_is_at_fault(cls, links: Any) -> Any:
        if not isinstance(links, list | tuple):
            return links
        if len(links) > MOST_LINKS:
            raise fault(f"has more than the limit of {MOST_LINKS:,} items; split the project")
        checked = []
        for number, given in enumerate(links):
            if not isinstance(given, Link | Mapping):
                raise InputError(f"links[{number}]", "must be a table of named fields")
            try:
                link = ProjectLink.model_validate(
                    _with_parts(given, {}) if isinstance(given, Link) else given
                )
            except InputError as error:
                raise error.within(f"links[{number}]") from None
            if link.name is None and link.a.site and link.b.site:
                link.name = f"{link.a.site}-{link.b.site}"[:200]
            checked.append(link)
        return checked

    @property
    def sites_by_name(self) -> dict[str, ProjectSite]:
        return {site.name: site for site in self.sites}

    def resolved_links(self) -> dict[str, Link]:
        """Return the links by name, each ready to analyze or to save."""
        sites = self.sites_by_name
        return {link.name or "": resolve_link(link, sites) for link in self.links}

    def check(self) -> None:
        """Refuse names that are repeated or unknown, and links that contradict their sites."""
        if problems := list(islice(self._problems(), _MOST_PROBLEMS)):
            raise InputError.of(problems)

    def _problems(self) -> Iterator[Problem]:
        if repeats := list(_repeats("sites", (site.name for site in self.sites))):
            yield from repeats
            return  # it is not known which of them a link means
        yield from _repeats("links", (link.name for link in self.links))
        yield from _repeats("routes", (route.name for route in self.routes))
        sites = self.sites_by_name
        for number, link in enumerate(self.links):
            try:
                resolve_link(link, sites)
            except InputError as error:
                yield from error.within(f"links[{number}]").problems
        for number, route in enumerate(self.routes):
            try:
                for end in "ab":
                    _site_named(getattr(route, end), sites, field=end)
                if route.a == route.b:
                    raise InputError("b", "is the site at which the route starts; name another")
            except InputError as error:
                yield from error.within(f"routes[{number}]").problems


class ChannelChoice(Input):
    """What channels are assigned from."""

    plans: list[NamedPlan] = Field(min_length=1, max_length=50)
    """Each by its name, or written out. A link takes its channel from those of its own band."""
    seed: int = Field(default=0, strict=True, ge=0, lt=2**32)
    """Another gives another search."""


class ChannelRequest(ChannelChoice):
    """The project's fields may also stand beside the others."""

    project: Project

    @model_validator(mode="before")
    @classmethod
    def _sets_the_project_apart(cls, fields: Any) -> Any:
        if not isinstance(fields, Mapping) or "project" in fields:
            return fields
        own = {name: fields[name] for name in ChannelChoice.model_fields if name in fields}
        return {**own, "project": {name: fields[name] for name in fields if name not in own}}


class ProjectDraft(Document):
    """A project that was made of separate links."""

    project: Project
    warnings: list[ResultWarning]
    """What was merged or left out, and what was in doubt in a table."""


def _repeats(field: str, names: Iterable[str | None]) -> Iterator[Problem]:
    first: dict[str, int] = {}
    for number, name in enumerate(names):
        if not (name and name.strip()):
            yield Problem(f"{field}[{number}].name", "is required in a project; add it")
        elif (earlier := first.setdefault(name, number)) != number:
            text = "{name} is the name of {other_field} too; give each its own"
            message = Phrase(text, name=quoted(name), other_field=f"{field}[{earlier}]")
            yield Problem(f"{field}[{number}].name", message)
