"""Making a project of separate links, with the ends at one place merged into one site."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.hardware import PlacedRepeater
from linkplan.documents.inputs.link import End, Link
from linkplan.documents.inputs.project import MOST_LINKS, Project, ProjectDraft, ProjectSite
from linkplan.geo.geodesic import WGS84
from linkplan.studies.mesh import SiteIndex
from linkplan.studies.project.routes import few

#: Ends this near each other stand on one tower. It allows for positions of five decimals.
SAME_PLACE_M = 2.0

_SAME_GROUND_M = 0.05
_MOST_PROBLEMS = 20


@dataclass
class _Standing:
    """An end or a repeater, and the link that it is part of."""

    part: End | PlacedRepeater
    label: str

    @property
    def name(self) -> str:
        return (self.part.name or "").strip()

    @property
    def ground_m(self) -> float | None:
        return getattr(self.part, "ground_m", None)


def project_from_links(links: Sequence[Link], name: str | None = None) -> ProjectDraft:
    """Return a project of these links, with a site for each place at which they have a position.

    Raises
    ------
    InputError
        If one name stands for two places, or if one place has two surveyed grounds.
    """
    if len(links) > MOST_LINKS:
        raise InputError(
            "links", f"are more than the {MOST_LINKS:,} that a project holds; split them"
        )
    copies = [Link.model_validate(link).model_copy(deep=True) for link in links]
    standing = [
        _Standing(part, quoted(link.name) if link.name else f"hop {number}")
        for number, link in enumerate(copies, start=1)
        for part in link.parts.values()
        if part.lat is not None
    ]
    groups = _by_place(standing)
    if problems := list(islice(_contradictions(groups), _MOST_PROBLEMS)):
        raise InputError.of(problems)
    taken = {each.name for each in standing}
    unused = (label for number in count(1) if (label := f"Site {number}") not in taken)
    warnings: list[ResultWarning] = []
    sites = [_site(group, unused, warnings) for group in groups]
    _name(copies)
    return ProjectDraft(project=Project(name=name, sites=sites, links=copies), warnings=warnings)


def _by_place(standing: list[_Standing]) -> list[list[_Standing]]:
    """Put each with the first that is near it. Nearness does not pass along a row of them."""
    if not standing:
        return []
    positions = np.array([(each.part.lat, each.part.lon) for each in standing])
    distinct, first, which = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    near = list(SiteIndex(distinct, SAME_PLACE_M).around(distinct))
    leaders: dict[int, int] = {}
    for place in np.argsort(first).tolist():
        if place not in leaders:
            leaders |= {other: place for other in near[place].tolist() if other not in leaders}
    groups: dict[int, list[_Standing]] = {}
    for each, place in zip(standing, which.ravel().tolist(), strict=True):
        groups.setdefault(leaders[place], []).append(each)
    return list(groups.values())


def _contradictions(groups: list[list[_Standing]]) -> Iterator[Problem]:
    first_named: dict[str, _Standing] = {}
    for group in groups:
        for name, each in {each.name: each for each in group[::-1] if each.name}.items():
            if (other := first_named.setdefault(name, each)) is not each:
                text = (
                    "{name} stands for two places, {apart_m:,.0f} apart, in {first} and {second};"
                )
                text += " give them one position, or each its own name"
                apart_m = WGS84.inv(other.part.lon, other.part.lat, each.part.lon, each.part.lat)[2]
                values = {"name": quoted(name), "first": other.label, "second": each.label}
                yield Problem("sites", Phrase(text, apart_m=apart_m, **values))
        surveyed = sorted((e.ground_m, e.label) for e in group if e.ground_m is not None)
        if surveyed and surveyed[-1][0] - surveyed[0][0] > _SAME_GROUND_M:
            (low_m, first), (high_m, second) = surveyed[0], surveyed[-1]
            text = (
                "one place has a ground of {low_m:.1f} in {first} and of {high_m:.1f} in {second};"
            )
            text += " give it one, and count a roof in the antenna's height"
            yield Problem(
                "sites", Phrase(text, low_m=low_m, high_m=high_m, first=first, second=second)
            )


def _site(
    group: list[_Standing], unused: Iterator[str], warnings: list[ResultWarning]
) -> ProjectSite:
    """Return the site of some ends and repeaters, and make them name it."""
    name, *other_names = [*dict.fromkeys(e.name for e in group if e.name)] or [next(unused)]
    grounds_m = [each.ground_m for each in group if hasattr(each.part, "ground_m")]
    ground_m = next((each for each in grounds_m if each is not None), None)
    limits_m = {getattr(each.part, "max_agl_m", None) for each in group}
    site = ProjectSite.model_validate(
        {
            "name": name,
            "lat": group[0].part.lat,
            "lon": group[0].part.lon,
            "ground_m": ground_m,
            "max_agl_m": limits_m.pop() if len(limits_m) == 1 else None,
        }
    )
    if other_names:
        warnings.append(warn("ends_merged", name=name, names=few(other_names)))
    if ground_m is not None and None in grounds_m:
        warnings.append(warn("ends_merged", case="ground", name=name, ground_m=ground_m))
    for each in group:
        each.part.site = name
        for field in ("name", "lat", "lon", "ground_m", *["max_agl_m"] * bool(site.max_agl_m)):
            if hasattr(each.part, field):
                setattr(each.part, field, None)
    return site


def _name(links: list[Link]) -> None:
    """Give each link a name of its own."""
    given, taken = {link.name for link in links}, set()
    for number, link in enumerate(links, start=1):
        by_sites = f"{link.a.site}-{link.b.site}" if link.a.site else f"Hop {number}"
        name = stem = (link.name or "").strip() or by_sites[:200]
        copy = 1
        while name in taken or (name in given and name != link.name):
            name = f"{stem[:190]} ({(copy := copy + 1)})"
        taken.add(name)
        link.name = name
