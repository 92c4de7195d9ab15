"""The comparison of fixes: every remedy tried on one link, ranked, and summed up."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from linkplan.analysis.path.sight import shown_percent
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.warnings import distinct
from linkplan.core.wording import Phrase, Prewritten, percent_text
from linkplan.documents.fixes import FixComparison, FixKind, FixOption, FixOptions, UnusedRemedy
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Status
from linkplan.documents.results.path import worst_of
from linkplan.studies.fixes.bill import items_to_build, left_behind, total_of
from linkplan.studies.fixes.case import WEIGHTS, Case, NotApplicableError, Trial
from linkplan.studies.fixes.remedies import REMEDIES, Workbench
from linkplan.studies.fixes.routes import project_of
from linkplan.studies.search.practice import aimed_margin_db
from linkplan.terrain.terrain import Terrain

#: These take seconds, so they are left for the last analysis of each option.
_SLOW_METHODS = ("rigorous", "split_step")
#: Options to check are grouped by their chance of a line of sight, so a trifle outweighs nothing.
_CHANCE_STEPS = (0.8, 0.5)
_WORTH_A_SURVEY = 0.1


def compare_fixes(
    link: Link | Mapping[str, Any],
    terrain: Terrain | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> FixComparison:
    """Try every remedy on a link that does not pass, and rank them.

    Parameters
    ----------
    link
        A ``Link``, or a dictionary of its fields.
    terrain
        By default the sources in ``LINKPLAN_DEM``, or else the demo terrain.
    options
        ``reach_km``, ``allowed_area``, ``move_m`` and ``costs``, as in ``FixOptions``.

    Raises
    ------
    LinkplanError
        If the link, the terrain or an option cannot be used.
    """
    if not isinstance(terrain, Terrain | None):
        raise InputError("terrain", "must be a Terrain; get one from linkplan.Terrain.open(path)")
    link, wanted = Link.model_validate(link), FixOptions.model_validate(options)
    terrain = None if link.profile else terrain or Terrain.open()
    own = {"diffraction_method": link.diffraction_method, "split_step": link.split_step}
    quick: dict[str, Any] = {"split_step": None}
    if link.diffraction_method in _SLOW_METHODS:
        quick["diffraction_method"] = "delta_bullington"
    case = Case(
        link=link.model_copy(update=quick),
        terrain=terrain,
        options=wanted,
        progress=progress or Progress(),
    )

    def in_full(trial: Trial) -> Trial:
        return trial if case.link == link else case.analyze(trial.link.model_copy(update=own))

    given, work, ranked, unused = in_full(case.given), Workbench(case), [], []
    remedies = [] if given.status == "pass" else list(REMEDIES.items())
    for kind, remedy in case.progress.each("Trying remedies", remedies, "remedy"):
        try:
            work.found[kind] = remedy.find(work)
        except NotApplicableError as error:
            unused.append(UnusedRemedy(kind=kind, title=remedy.title, reason=error.reason))
            continue
        hops = [in_full(each) for each in work.found[kind]]
        option = _option(work, kind, hops)
        ranked.append((_rank(option, hops), option))
    listed = [option for _, option in sorted(ranked, key=lambda each: each[0])]
    return FixComparison(
        name=link.name,
        status=given.status,
        status_scope=given.analysis.status_scope or "link",
        summary=Phrase.joined(" ", list(_summary(given, listed))),
        target_fade_margin_db=aimed_margin_db(link) if link.has_radios else None,
        currency=wanted.costs.currency if wanted.costs else None,
        options=listed,
        not_applicable=unused,
        warnings=distinct(case.warnings),
    )


def _option(work: Workbench, kind: FixKind, hops: list[Trial]) -> FixOption:
    case, worst = work.case, max(hops, key=lambda hop: (hop.merit, hop.short_db))
    analyses, items = [hop.analysis for hop in hops], items_to_build(case, hops)
    chances = [each.line_of_sight_chance for each in analyses]
    margins_db = [hop.margin_db for hop in hops if hop.margin_db is not None]
    uptimes = [x.availability.in_target_mode or x.availability for x in analyses if x.availability]
    outage_percent = min(sum(100 - each.annual_percent for each in uptimes), 100)
    bounds = {each.bound for each in uptimes}
    links, costs = [hop.link for hop in hops] if hops[1:] else [], case.options.costs
    return FixOption(
        kind=kind,
        title=f"Two {REMEDIES[kind].title.lower()}s" if hops[2:] else REMEDIES[kind].title,
        status=worst.status,
        status_scope=worst.analysis.status_scope or "link",
        status_reasons=worst.analysis.status_reasons or [],
        verdict=worst_of(*(each.verdict for each in analyses)),
        line_of_sight_chance=None if None in chances else math.prod(c or 0.0 for c in chances),
        fade_margin_db=min(margins_db, default=None),
        reaches_margin=all(x.short_db <= 0 and x.status != "fail" for x in hops)
        if margins_db
        else None,
        annual_percent=100 - outage_percent if len(uptimes) == len(hops) else None,
        bound=next((x for x in ("at_most", "extrapolated", "at_least") if x in bounds), None),
        build=items,
        effort=round(total_of(items, WEIGHTS), 1),
        cost=round(total_of(items, costs), 2) if costs else None,
        notes=[*_notes(work, kind, hops), *left_behind(case.link, hops)],
        survey_points=worst.analysis.survey_points or [],
        link=worst.link,
        project=project_of(case.link, links) if links else None,
        hops=links,
    )


def _rank(option: FixOption, hops: list[Trial]) -> tuple[float, ...]:
    """Rank by whether it works, and then by how much must be built."""
    short = max(hop.merit[1] for hop in hops)
    chance = 1 if option.line_of_sight_chance is None else option.line_of_sight_chance
    doubt = (option.verdict == "obstructed", short > 0, sum(chance < x for x in _CHANCE_STEPS))
    return (
        -get_args(Status).index(option.status),
        *(doubt if option.status == "check" else (0, 0, 0)),
        short,
        option.effort if option.cost is None else option.cost,
    )


def _notes(work: Workbench, kind: FixKind, hops: list[Trial]) -> Iterator[str]:
    if kind == "survey":
        yield from _of_survey(hops[0], work.if_surveyed)
    if hops[1:]:
        yield (
            "Each hop needs a channel of its own. Until it has one, the project does not count"
            " their interference."
        )
        if (percent := hops[0].link.target.annual_percent) is not None:
            yield f"The hops share the outage, so each has a target of {percent:.10g} %."
    if hops[0].margin_db is None and hops[0].link.repeaters not in ([], work.link.repeaters):
        yield "Without radios and antennas the size is assumed, and the loss may be too great."


def _of_survey(given: Trial, best: Trial | None) -> Iterator[str]:
    """Say what the status would be if every place were found to be within its limit."""
    text = "If every top is found at or under its limit, the link"
    if best and best.status == "pass":
        yield f"{text} passes with nothing built."
    elif best and best.analysis.status_reasons:
        reason = best.analysis.status_reasons[0]
        yield Phrase(
            text + " still does not pass: {why}",
            why=Prewritten.by(lambda wording: reason.sentence(wording, with_remedy=False)),
        )
    if (chance := given.analysis.line_of_sight_chance) is not None:
        percent = f"{shown_percent(chance)} %" if shown_percent(chance) else "under 1 %"
        yield f"The chance that it finds a line of sight is {percent}."


def _summary(given: Trial, options: list[FixOption]) -> Iterator[str]:
    aim_db = aimed_margin_db(given.link)
    if given.status == "pass":
        only = "" if given.link.has_radios else " Only the path was checked, as it has no radios."
        yield f"The link passes already, and needs no fix.{only}"
        if given.short_db > 0 and not given.link.target.is_set:
            yield (
                f"Its fade margin of {given.margin_db:.1f} dB is under the {aim_db:g} dB that is"
                " usual in its band; give it a target to compare the ways to more."
            )
        return
    if not options or (best := options[0]).status == "fail":
        outcome = "makes the link work" if given.status == "fail" else "settles what is in doubt"
        yield f"No remedy that was tried {outcome}."
    else:
        works = "passes" if best.status == "pass" else "needs a check"
        works += " (path only)" * (best.status == "pass" and best.status_scope == "path")
        yield f"First choice: {best.title.lower()}. It {works}{_figures(best)}."
        yield from (each.description for each in best.build)
        if best.reaches_margin is False and best.status == "pass":
            yield f"No option that passes reaches the {aim_db:g} dB that was aimed at."
    first = options[0] if options and options[0].status != "fail" else given.analysis
    for reason in (first.status_reasons or [])[: first.status == "check"]:
        yield Prewritten.by(reason.sentence)
    chance = given.analysis.line_of_sight_chance or 0
    if chance >= _WORTH_A_SURVEY and any(x.kind == "survey" for x in options[1:]):
        yield "A survey may show that less is needed."


def _figures(option: FixOption) -> str:
    if option.fade_margin_db is None:
        return ""
    text = f", with a fade margin of {math.floor(10 * option.fade_margin_db) / 10:.1f} dB"
    if option.annual_percent:
        text += f" and an availability of {percent_text(option.annual_percent, option.bound)}"
    return text
