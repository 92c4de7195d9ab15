"""Radios and antennas by name. A link holds a copy, so it never depends on a catalog."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from linkplan.core.errors import InputError, within
from linkplan.core.files import parse_toml, read_text
from linkplan.core.settings import resource_dir
from linkplan.core.validation import Input, InputPart, Number, fault, quoted, suggestion
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.channels import (
    ChannelPlan,
    by_name,
    named_by_key,
    plan_named,
    shipped_plans,
)
from linkplan.documents.inputs.equipment import Antenna, Radio

#: A table with this field takes the named equipment, and changes the other fields that it has.
USE = "use"


Price = Annotated[Number, Field(ge=0, le=1e15)]


class UnitCosts(InputPart):
    """What things cost when built, by which fixes are ranked. All are in one currency."""

    currency: str | None = Field(default=None, max_length=12, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")
    site: Price
    """A new site: land, access and a foundation."""
    power: Price
    """Power and a shelter, at an active repeater or a moved end."""
    mast_m: Price
    """A meter of mast, new or added."""
    tall_mast_m: Price = 0
    """What is added to that for a meter more than 50 m above the ground."""
    dish_m2: Price
    """A square meter of a dish's aperture; likewise the next two."""
    reflector_m2: Price
    ring_m2: Price
    radio: Price
    survey_place: Price
    """Measuring one place along a path."""


class Catalog(Input):
    """Equipment by the names that links call it."""

    radios: dict[str, Radio] = {}
    antennas: dict[str, Antenna] = {}
    channel_plans: Annotated[dict[str, ChannelPlan], BeforeValidator(named_by_key)] = {}
    """The user's own, beside those that come with linkplan."""
    costs: UnitCosts | None = None

    def __or__(self, other: "Catalog") -> "Catalog":
        return Catalog(
            radios=self.radios | other.radios,
            antennas=self.antennas | other.antennas,
            channel_plans=self.channel_plans | other.channel_plans,
            costs=other.costs or self.costs,
        )

    def look_up(self, kind: str, value: Any) -> Any:
        """Return the fields of a named ``radio`` or ``antenna``, or else the value as it is."""
        changes = {USE: value} if isinstance(value, str) else value
        if not (isinstance(changes, Mapping) and USE in changes):
            return value
        known: Mapping[str, Radio | Antenna] = self.radios if kind == "radio" else self.antennas
        if not isinstance(name := changes[USE], str) or name not in known:
            text = "{name} is not in the catalog; {remedy}[ (`--catalog` adds your own)]"
            remedy = suggestion(str(name)[:60], known)
            raise InputError(kind, Phrase(text, name=quoted(name), remedy=remedy))
        fields = known[name].model_dump()
        fields["name"] = fields["name"] or name
        return fields | {field: given for field, given in changes.items() if field != USE}

    def copied_into(self, link: Any) -> Any:
        """Return a link's unchecked fields with all named equipment copied in."""
        link = with_equipment(link, self.look_up)
        channel = link.get("channel") if isinstance(link, Mapping) else None
        if isinstance(channel, Mapping) and isinstance(name := channel.get("plan"), str):
            plan = by_name(plan_named(name, self.channel_plans, field="channel.plan"))
            link["channel"] = {
                **channel,
                "plan": plan if isinstance(plan, str) else plan.model_dump(),
            }
        return link

    @property
    def every_plan(self) -> list[ChannelPlan]:
        return [*(shipped_plans() | self.channel_plans).values()]

    def plans(self, named: Iterable[Any]) -> list[Any]:
        """Return unchecked channel plans, with those that are named looked up."""
        return [
            plan_named(each, self.channel_plans, field=f"plans[{n}]")
            if isinstance(each, str)
            else each
            for n, each in enumerate(named)
        ]

    def copied_into_lists(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """Return a coverage map's unchecked fields with its hubs' and customers' copied in."""
        copied = dict(request)
        for name in ("hubs", "customers"):
            if isinstance(ends := request.get(name), list):
                copied[name] = [
                    _changed(end, f"{name}[{n}]", self.look_up) for n, end in enumerate(ends)
                ]
        return copied

    def copied_into_end(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Return unchecked fields with their own ``radio`` and ``antenna`` copied in."""
        named = _present(fields, "radio", "antenna")
        return {**fields, **{kind: self.look_up(kind, fields[kind]) for kind in named}}

    def copied_into_project(self, project: Any) -> Any:
        """Return a project's unchecked fields with all named equipment copied into its links."""
        if not (isinstance(project, Mapping) and isinstance(project.get("links"), list)):
            return project
        links = []
        for number, link in enumerate(project["links"]):
            with within(f"links[{number}]"):
                links.append(self.copied_into(link))
        return {**project, "links": links}


@cache
def generic_catalog() -> Catalog:
    """Return the equipment that comes with linkplan."""
    path = resource_dir("data") / "catalog.toml"
    return Catalog.model_validate(parse_toml(read_text(path), name=path.name))


def with_equipment(link: Any, change: Callable[[str, Any], Any]) -> Any:
    """Return a link's unchecked fields with each radio and antenna passed through ``change``."""
    if not isinstance(link, Mapping):
        return link
    fields = {**link, **{end: _changed(link[end], end, change) for end in _present(link, "a", "b")}}
    if isinstance(repeaters := link.get("repeaters"), list):
        fields["repeaters"] = [
            _changed(r, f"repeaters[{n}]", change) for n, r in enumerate(repeaters)
        ]
    return fields


def _changed(table: Any, place: str, change: Callable[[str, Any], Any]) -> Any:
    if not isinstance(table, Mapping):
        return table
    result = dict(table)
    for kind in _present(table, "radio", "antenna"):
        try:
            result[kind] = change(kind, table[kind])
        except InputError as error:
            raise error.within(place) from None
    for part in () if place.endswith("diversity") else _present(table, "diversity"):
        result[part] = _changed(table[part], f"{place}.{part}", change)
    return result


def _present(table: Mapping[str, Any], *names: str) -> Iterator[str]:
    return (name for name in names if name in table)


def _from_generic(kind: str) -> Callable[[Any], Any]:
    def look_up(value: Any) -> Any:
        if isinstance(value, Mapping) and "file" in value:
            message = Phrase(
                "a pattern cannot be read from a file here; read the link with the command"
                " line[ or `linkplan.read_link`] to copy it in"
            )
            raise fault(message, field="file")
        try:
            return generic_catalog().look_up(kind, value)
        except InputError as error:
            raise fault(error.problems[0].message) from None

    return look_up


NamedRadio = Annotated[Radio, BeforeValidator(_from_generic("radio"), Radio | str)]
NamedAntenna = Annotated[Antenna, BeforeValidator(_from_generic("antenna"), Antenna | str)]
