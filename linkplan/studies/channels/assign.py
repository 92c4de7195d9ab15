"""The assignment, step by step: price, solve, check by the full study, and learn from that."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from linkplan.analysis.analyze import analyze_with
from linkplan.analysis.budget.interference import Interference
from linkplan.core.arrays import Indices
from linkplan.core.errors import LinkplanError
from linkplan.core.progress import Progress
from linkplan.core.warnings import ResultWarning, severity_of, warn
from linkplan.documents.inputs.channels import ChannelPlan, plan_of
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import ChannelChoice, Project
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.channels import AssignedChannel, ChannelAssignment
from linkplan.studies.channels.findings import LinkStatus, Outcome, unassigned, unresolved_in
from linkplan.studies.channels.options import (
    Offer,
    PlanChannel,
    Tuning,
    fits,
    may_turn,
    middle_tunings,
    needed_width_mhz,
    shared_channels,
    turned,
)
from linkplan.studies.channels.prices import Prices
from linkplan.studies.channels.solver import solve
from linkplan.studies.interference.feedback import interference_by_link
from linkplan.studies.interference.network import RadioNetwork
from linkplan.studies.interference.paths import PieceRunner
from linkplan.studies.interference.study import Study
from linkplan.studies.interference.terminals import LinkFigures
from linkplan.studies.project.analyze import checked_terrain
from linkplan.studies.project.routes import few
from linkplan.terrain.terrain import Terrain

#: Of the full study; and of searches before each, between which the sums are tested.
_MOST_CHECKS, _MOST_SEARCHES = 3, 4
#: So many times less interference than the criteria allow is preferred.
_ROOM = 10.0


def assign_channels(
    project: Project | Mapping[str, Any],
    plans: str | Iterable[str | ChannelPlan | Mapping[str, Any]],
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    *,
    seed: int = 0,
    run: PieceRunner | None = None,
) -> ChannelAssignment:
    """Give a project's links a channel, a high end and a polarization, on few channels.

    Parameters
    ----------
    plans
        Names of the plans that come with linkplan, or plans of your own.
    progress
        Its ``budget`` is that of each search, of which there may be fifteen.
    seed
        The same input and seed give the same result.

    The other arguments are those of ``analyze_project``.
    """
    project, progress = Project.model_validate(project), progress or Progress()
    named = [plans] if isinstance(plans, str | ChannelPlan | Mapping) else plans
    choice = ChannelChoice.model_validate({"plans": named, "seed": seed})
    work = _Assigner(project, checked_terrain(terrain), progress, run)
    return work.assign(Offer([*map(plan_of, choice.plans)]), seed)


class _Assigner:
    def __init__(
        self, project: Project, terrain: Terrain, progress: Progress, run: PieceRunner | None
    ) -> None:
        self._project, self._terrain, self._progress = project, terrain, progress
        self._run = run or (lambda job, pieces: (job(piece, terrain, None) for piece in pieces))
        self._links = project.resolved_links()
        self._analyzed: dict[Any, tuple[LinkStatus, LinkFigures] | None] = {}

    def assign(self, offer: Offer, seed: int) -> ChannelAssignment:
        before = best = self._check({})
        unlocked = {n: x for n, x in self._links.items() if not (x.channel and x.channel.locked)}
        offered = {name: offer.channels_for(link) for name, link in unlocked.items()}
        studied = {end.link for end in before.study.ends if not end.is_other}
        channels = shared_channels(self._links, {n: x for n, x in offered.items() if n in studied})
        free: Collection[str] = ()
        rings: list[list[str]] = []
        if channels:
            prices = self._prices(channels, before)
            free, rings = prices.free_links, prices.odd_rings
            candidates = list(self._outcomes(prices, before, seed))
            if all(_is_on(self._links[name], channels[name]) for name in free):
                candidates.insert(0, before)
            best = min(
                candidates,
                key=lambda each: (
                    sum(receiver.status == "fail" for receiver in each.study.receivers),
                    len(unresolved_in(each, before, free, rings)),
                    each.channel_count,
                ),
            )
        unresolved = unresolved_in(best, before, free, rings) + [
            unassigned(name, link.frequency_ghz, has_plan=bool(offered[name]))
            for name, link in unlocked.items()
            if name not in free
        ]
        warnings = [*_too_wide(best.project), *best.study.warnings]
        is_in_doubt = unresolved or any(severity_of(each.code) != "routine" for each in warnings)
        return ChannelAssignment.model_construct(
            status="check" if is_in_doubt and best.study.status == "pass" else best.study.status,
            assignments=list(_assignments(best, before)),
            unresolved=unresolved,
            channel_count=best.channel_count,
            warnings=warnings,
            project=best.project,
        )

    def _prices(self, channels: Mapping[str, list[PlanChannel]], before: Outcome) -> Prices:
        """Price the links as they would be in the middle of their bands."""
        middle = dict(middle_tunings(self._links, channels))
        links = self._links | {
            name: each.applied(self._links[name]) for name, each in middle.items()
        }
        figures = {name: found[1] for name, found in self._analyze(links).items()}
        network = RadioNetwork(links, figures, self._project.other_links, self._terrain)
        prices = Prices(network, channels, self._project.interference, self._run, self._progress)
        free = prices.free_links
        others = {
            name: each._replace(polarization=turned(each.polarization))
            for name, each in middle.items()
            if name in free and may_turn(links[name])
        }
        found = self._analyze({name: each.applied(links[name]) for name, each in others.items()})
        statuses = {name: each[0] for name, each in found.items()}
        for name, tuning in others.items():
            if _is_worse(name, statuses, before.alone):
                lowest = min(channels[name], key=lambda each: each.pair.high_mhz)
                prices.avoid(name, tuning._replace(channel=lowest))
        return prices

    def _outcomes(self, prices: Prices, before: Outcome, seed: int) -> Iterator[Outcome]:
        """Yield assignments, each with what the one before has taught, until one is sound."""
        last = None
        for _ in range(_MOST_CHECKS):
            chosen = self._choose(prices, seed)
            if (tunings := prices.tunings(chosen)) == last:
                return
            after, last = self._check(tunings), tunings
            yield after
            at_fault = {(r.link, r.end) for r in after.study.receivers if r.status != "pass"}
            worse = [name for name in tunings if _is_worse(name, after.alone, before.alone)]
            degraded = [
                name for name in after.alone if _is_worse(name, after.together, after.alone)
            ]
            if not (at_fault or worse or degraded):
                return
            prices.tighten(chosen, at_fault, by=1.5)
            prices.tighten(chosen, {(name, end) for name in degraded for end in "ab"}, by=10)
            for name in worse:
                prices.avoid(name, tunings[name])

    def _choose(self, prices: Prices, seed: int) -> Indices:
        """Search until the sums hold too. Then leave more room, if that takes no other channel."""
        with self._progress.stage("Choosing channels", None, "search") as advance:
            for _ in range(_MOST_SEARCHES):
                found = solve(prices.problem(), self._progress, seed=seed)
                advance(1)
                if not prices.tighten_sums(found.chosen):
                    break
            if found.is_free_of_cost:
                roomy = solve(prices.problem(_ROOM), self._progress, seed=seed)
                if roomy.is_free_of_cost and roomy.channel_count <= found.channel_count:
                    return roomy.chosen
        return found.chosen

    def _check(self, tunings: Mapping[str, Tuning]) -> Outcome:
        """Study the project in full, with some of its links tuned anew."""
        written = [
            tunings[name].applied(link) if (name := link.name or "") in tunings else link
            for link in self._project.links
        ]
        counted = self._project.interference.model_copy(update={"counted": True})
        project = self._project.model_copy(update={"links": written, "interference": counted})
        found = self._analyze(links := project.resolved_links())
        figures = {name: each[1] for name, each in found.items()}
        study = Study(project, links, figures, self._terrain, self._progress, self._run)
        alone = {name: each[0] for name, each in found.items()}
        affected = [each for each in interference_by_link(study).items() if each[0] in alone]
        together = alone | {
            name: _status(analyze_with(links[name], self._terrain, interference))
            for name, interference in self._progress.each("Counting interference", affected, "link")
        }
        return Outcome(project, study.result(), alone, together)

    def _analyze(self, links: Mapping[str, Link]) -> dict[str, tuple[LinkStatus, LinkFigures]]:
        """Analyze the links that can be, each only once on any one channel."""
        found = {}
        for name, link in self._progress.each("Analyzing links", links.items(), "link"):
            if (key := (name, link.frequency_ghz, *_air_of(link))) not in self._analyzed:
                self._analyzed[key] = None
                with suppress(LinkplanError):
                    analysis = analyze_with(link, self._terrain, Interference({}, []))
                    self._analyzed[key] = _status(analysis), LinkFigures.of(analysis)
            if each := self._analyzed[key]:
                found[name] = each
        return found


def _status(analysis: Analysis) -> LinkStatus:
    return LinkStatus(analysis.status or "check", next(iter(analysis.status_reasons or ()), None))


def _is_worse(name: str, now: Mapping[str, LinkStatus], then: Mapping[str, LinkStatus]) -> bool:
    return name in then and (name not in now or now[name].is_worse_than(then[name]))


def _air_of(link: Link) -> tuple[float, float, str]:
    return link.tx_frequency_ghz("a"), link.tx_frequency_ghz("b"), link.polarization


def _is_on(link: Link, channels: list[PlanChannel]) -> bool:
    return bool(
        link.channel and (link.channel.plan, link.channel.number, link.channel.pair) in channels
    )


def _assignments(after: Outcome, before: Outcome) -> Iterator[AssignedChannel]:
    worst_db: dict[str, float] = {}
    for each in after.study.receivers:
        worst_db[each.link] = max(worst_db.get(each.link, 0), each.degradation_db)
    for link, old in zip(after.project.links, before.project.links, strict=True):
        if channel := link.channel:
            was, now = (outcome.together.get(link.name or "") for outcome in (before, after))
            yield AssignedChannel(
                link=link.name or "",
                plan=channel.plan_name,
                channel=channel.number,
                high_end=channel.high_end,
                polarization=link.polarization,
                a_tx_frequency_ghz=channel.tx_frequency_ghz("a"),
                b_tx_frequency_ghz=channel.tx_frequency_ghz("b"),
                width_mhz=channel.width_mhz,
                locked=channel.locked,
                changed=_air_of(link) != _air_of(old),
                degradation_db=worst_db.get(link.name or ""),
                status_before=was.status if was else None,
                status=now.status if now else None,
            )


def _too_wide(project: Project) -> Iterator[ResultWarning]:
    if names := [
        link.name or ""
        for link in project.links
        if link.channel and not fits(needed_width_mhz(link), link.channel.width_mhz)
    ]:
        yield warn("radio_wider_than_channel", names=few(names))
