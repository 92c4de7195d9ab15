"""A project as the full study finds it, and what an assignment has left unresolved in it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, get_args

from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import EndName
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.channels import Unresolved, UnresolvedReason
from linkplan.documents.results.interference import InterferenceStudy
from linkplan.studies.project.routes import few


class LinkStatus(NamedTuple):
    """A link's status, and the first of its reasons."""

    status: Status
    reason: ResultWarning | None

    def is_worse_than(self, other: "LinkStatus") -> bool:
        worst_first = get_args(Status)
        return worst_first.index(self.status) < worst_first.index(other.status)


class Outcome(NamedTuple):
    project: Project
    study: InterferenceStudy
    #: Of the links that can be analyzed, by name: without interference, and with it.
    alone: dict[str, LinkStatus]
    together: dict[str, LinkStatus]

    @property
    def channel_count(self) -> int:
        return len({link.channel.pair for link in self.project.links if link.channel})


def unresolved_in(
    after: Outcome, before: Outcome, free: Collection[str], odd_rings: list[list[str]]
) -> list[Unresolved]:
    """Return what is at fault. ``free`` names the links that the assignment could change."""
    return [
        *_receivers(after.study, free),
        *_conflicts(after.study, odd_rings),
        *_statuses(after, before),
    ]


def unassigned(name: str, frequency_ghz: float, *, has_plan: bool) -> Unresolved:
    """Say why a link that is not locked was left as it was."""
    if has_plan:
        return _found("not_studied", warn("channel_unresolved", case="not_studied"), name)
    why = warn("channel_unresolved", case="no_plan", frequency_ghz=frequency_ghz)
    return _found("no_plan", why, name)


def _receivers(study: InterferenceStudy, free: Collection[str]) -> Iterator[Unresolved]:
    sources: dict[tuple[str, EndName], dict[str, bool]] = defaultdict(dict)
    for pair in (pair for pair in study.not_computed if pair.is_at_risk):
        sources[pair.victim, pair.victim_end][pair.interferer] = True
    for case in study.cases:
        of_victim = sources[case.victim, case.victim_end]
        of_victim[case.interferer] = of_victim.get(case.interferer) or bool(case.breaks)
    for each in (each for each in study.receivers if each.status != "pass"):
        found = sources[each.link, each.end]
        names = [name for name, breaks in found.items() if breaks] or [*found]
        is_fixed = not any(name in free for name in (each.link, *names))
        why = warn(
            "channel_unresolved",
            site=each.end,
            names=few(names) or ["many weak transmitters"],
            is_computed=each.status == "fail",
            is_fixed=is_fixed,
        )
        yield _found("fixed" if is_fixed else "no_channel", why, each.link, each.end, names)


def _conflicts(study: InterferenceStudy, odd_rings: list[list[str]]) -> Iterator[Unresolved]:
    own = {end.link for end in study.ends if not end.is_other}
    for conflict in study.conflicts:
        place = conflict.site or f"{conflict.lat:.5f}, {conflict.lon:.5f}"
        halves = [{end.link for end in half} for half in (conflict.high, conflict.low)]
        ends = sorted((conflict.high, conflict.low), key=len)
        first = next(end for half in ends for end in half if end.link in own)
        rings = (ring for ring in odd_rings if all(half.intersection(ring) for half in halves))
        if names := next(rings, None):
            why = warn("channel_unresolved", case="odd_ring", place=place, names=few(names))
            yield _found("odd_ring", why, first.link, first.end, names)
        else:
            names = sorted(halves[0] | halves[1])
            why = warn("channel_unresolved", case="high_low", place=place, names=few(names))
            yield _found("high_low", why, first.link, first.end, names)


def _statuses(after: Outcome, before: Outcome) -> Iterator[Unresolved]:
    """Also tell of a link that got worse in itself, where interference hid that before."""
    ways: list[tuple[Mapping[str, LinkStatus], Mapping[str, LinkStatus]]]
    ways = [(before.together, after.together), (before.alone, after.alone)]
    broken = {each.link for each in after.study.receivers if each.status != "pass"}
    for name in before.alone:
        for old, new in ways:
            if name not in new:
                yield _found("status_worse", warn("channel_unresolved", case="not_analyzed"), name)
                break
            if (now := new[name]).is_worse_than(old[name]):
                why = warn(
                    "channel_unresolved",
                    case="status_worse",
                    was=old[name].status,
                    now=now.status,
                    is_alone=old is before.alone,
                    why=now.reason and now.reason.plain_message,
                )
                yield _found("status_worse", why, name)
                break
        else:
            if name not in broken and (now := after.together[name]).is_worse_than(
                after.alone[name]
            ):
                why = warn(
                    "channel_unresolved",
                    case="degraded",
                    was=after.alone[name].status,
                    now=now.status,
                    why=now.reason and now.reason.plain_message,
                )
                yield _found("degraded", why, name)


def _found(
    reason: UnresolvedReason,
    why: ResultWarning,
    link: str,
    end: EndName | None = None,
    names: Collection[str] = (),
) -> Unresolved:
    others = [name for name in names if name != link]
    message = why.plain_message or why.message
    return Unresolved(link=link, end=end, reason=reason, others=others, message=message)
