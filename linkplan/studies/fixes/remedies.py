"""Each remedy: a function that returns its hops as analyzed, or says why it does not apply."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.hardware.antennas import beam_of
from linkplan.analysis.path.ridge import blocking_hills
from linkplan.apertures.ring_director import useful_distances_m
from linkplan.core.errors import InputError
from linkplan.core.wording import Phrase
from linkplan.documents.fixes import FixKind
from linkplan.documents.inputs.equipment import Sector
from linkplan.documents.inputs.hardware import Director, RingSegment
from linkplan.documents.inputs.link import DiversityAntenna, Link, SurveyPoint
from linkplan.documents.inputs.moves import route_corners
from linkplan.documents.results.hardware import RingSegmentResult
from linkplan.documents.results.path import tallest_agl_m
from linkplan.documents.search import SearchedKind
from linkplan.geo.geodesic import Geodesic
from linkplan.propagation.free_space import wavelength_m
from linkplan.propagation.sight import SURE_CHANCE
from linkplan.studies.fixes.bill import price_of
from linkplan.studies.fixes.case import Case, NotApplicableError, Trial
from linkplan.studies.fixes.masts import TALLEST_REPEATER_M, Cleared, with_clear_masts
from linkplan.studies.fixes.places import Places, assumed_size, repeater_at
from linkplan.studies.fixes.routes import hops_of, rerouted
from linkplan.studies.fixes.sizing import sized, tuned

#: Tried in turn, while something beside the path reaches into the Fresnel zone.
_HEADROOMS_M = (3.0, 8.0)
#: Of the routes that masts can clear, at most so many are analyzed in full.
_MOST_ROUTES = 2
#: The spacing of space diversity against multipath: in wavelengths, and its bounds.
_SPACING_WAVELENGTHS, _LEAST_SPACING_M, _MOST_SPACING_M = 200, 5.0, 15.0
_NOTABLE_NULL_DB = 1.0
_LEAST_RING_GAIN_DB, _TALLEST_RING_M = 1.0, 60.0
#: A ring stands this much beyond its nearest useful distance. Farther out it grows too large.
_RING_DISTANCE = 2.0
_MOST_SEGMENTS = 4


class Workbench:
    """What several remedies need of one case, each found once."""

    def __init__(self, case: Case) -> None:
        #: The link with its power and aim put right, since that takes no building.
        self.case, self.given = case, tuned(case, case.given)
        self.link, self.has_sure_path = self.given.link, self.given.has_sure_path
        #: What the remedies so far have returned.
        self.found: dict[FixKind, list[Trial]] = {}

    @cached_property
    def if_surveyed(self) -> Trial | None:
        """The link as it was given, if each place to survey were found to be within its limit."""
        points = [
            SurveyPoint(
                distance_km=place.distance_km,
                ground_m=min(place.most_top_amsl_m, place.mapped_top_amsl_m or math.inf),
                clutter_m=0,
                width_m=place.width_m,
            )
            for place in self.case.given.analysis.survey_points or []
        ]
        link = self.case.link
        surveyed = link.model_copy(update={"survey": [*link.survey, *points]})
        return self.case.attempt(surveyed) if points else None

    @cached_property
    def raised(self) -> Trial | None:
        """The given link with the masts that clear it, if any do. Ring segments then go."""
        if self.has_sure_path:
            return self.given
        link = self.link.model_copy(update={"repeaters": [*self.link.turns.values()]})
        return self.analyzed(with_clear_masts(self.case, link))

    @cached_property
    def _places(self) -> Places | Phrase:
        if self.link.profile:
            return Phrase("A given profile tells nothing of the ground beside the path.")
        try:
            return Places(self.case)
        except InputError as error:
            field, message = error.problems[0]
            if field == "reach_km":  # the caller's own option
                raise
            return Phrase("The area cannot be searched: {field} {why}.", field=field, why=message)

    @property
    def places(self) -> Places:
        if isinstance(self._places, Phrase):
            raise NotApplicableError("{why}", why=self._places)
        return self._places

    def analyzed(self, cleared: Cleared | None) -> Trial | None:
        """Analyze a route with its masts, and raise them further over what stands beside it."""
        first = trial = cleared and self.case.attempt(cleared.link)
        for headroom_m in _HEADROOMS_M:
            if trial and trial.warnings("side_intrusion"):
                cleared = with_clear_masts(self.case, trial.link, headroom_m)
                trial = cleared and self.case.attempt(cleared.link)
        return trial if trial and not trial.warnings("side_intrusion") else first

    def best_route(
        self, links: Iterable[Link], finish: Callable[[Cleared], list[Trial] | None], none: str
    ) -> list[Trial]:
        """Clear each route with masts, finish the most promising, and return the best."""
        routes = [each for link in links if (each := with_clear_masts(self.case, link))]
        order = sorted(enumerate(routes), key=lambda x: (-x[1].chance, x[1].added_m + 5 * x[0]))
        finished = []
        for _, cleared in order[:_MOST_ROUTES]:
            finished += [hops] if (hops := finish(cleared)) else []
            if hops and all(hop.works or _only_in_doubt(hop, cleared) for hop in hops):
                break
        if not finished:
            raise NotApplicableError("{why}", why=none)
        return min(finished, key=lambda x: (_merit_of(x), price_of(self.case, x)))

    def with_sizes(self, cleared: Cleared) -> list[Trial] | None:
        trial = self.analyzed(cleared)
        return [sized(self.case, trial, sizes_repeaters=True)] if trial else None

    def short_link(self) -> Trial:
        """Return the link that lacks margin: with the masts that clear it, or else as given."""
        self.need_budget()
        for trial in filter(None, (self.raised, self.given)):
            if trial.short_db > 0:
                return trial
        raise NotApplicableError("The link has its margin already.")

    def need_budget(self) -> None:
        if self.given.margin_db is None and self.given.analysis.losses.total_db is None:
            raise NotApplicableError("The loss is unknown, because the terrain has a gap.")
        if self.given.margin_db is None:
            raise NotApplicableError("Without radios and antennas, there is no margin to improve.")

    def need_obstacle(self) -> None:
        if self.has_sure_path and not self.link.turns:
            raise NotApplicableError("The path is clear already.")


def _merit_of(hops: list[Trial]) -> tuple[int, int]:
    return max(hop.merit for hop in hops)


def _only_in_doubt(trial: Trial, cleared: Cleared) -> bool:
    """Tell whether a route lacks only the sure line of sight that no later one has either."""
    return cleared.chance < SURE_CHANCE and trial.status == "check" and trial.short_db <= 0


def survey(work: Workbench) -> list[Trial]:
    if not work.if_surveyed:
        raise NotApplicableError("No measurement of the ground would change the answer.")
    if work.if_surveyed.status == "fail":
        raise NotApplicableError("The link would fail even if every top were found low enough.")
    return [work.case.given]


def settings(work: Workbench) -> list[Trial]:
    if work.given is work.case.given:
        raise NotApplicableError("No dish points elsewhere, and no transmitter is too strong.")
    return [work.given]


def taller_masts(work: Workbench) -> list[Trial]:
    if work.has_sure_path:
        raise NotApplicableError("The path is clear already.")
    if any(leg.masts is None for leg in work.given.analysis.legs):
        raise NotApplicableError("The heights are unknown, because the terrain has a gap.")
    if not work.raised or work.raised.link == work.link:
        a_m, b_m = (tallest_agl_m(x.antenna_agl_m, x.max_agl_m) for x in (work.link.a, work.link.b))
        raise NotApplicableError(
            "Even {a_m:g} at {a_site} and {b_m:g} at {b_site} would not {is_clear:settle|clear} the"
            " path.[ `max_agl_m` sets those limits.]",
            a_m=a_m,
            b_m=b_m,
            a_site="a",
            b_site="b",
            is_clear=work.given.analysis.verdict == "clear",
        )
    return [sized(work.case, work.raised, sizes_repeaters=True)]


def larger_dishes(work: Workbench) -> list[Trial]:
    work.need_budget()
    if work.given.short_db <= 0:
        raise NotApplicableError("The link has its margin already.")
    trial = sized(work.case, work.given)
    if all(end.antenna == trial.link.ends[name].antenna for name, end in work.link.ends.items()):
        raise NotApplicableError("No larger dish that is sold for this band would help.")
    return [trial]


def diversity(work: Workbench) -> list[Trial]:
    work.need_budget()
    if not (trial := work.raised):
        raise NotApplicableError("It cures fading, but not a blocked path.")
    link, legs = trial.link, trial.analysis.legs
    if link.a.diversity and link.b.diversity:
        raise NotApplicableError("Both ends have it already.")
    if trial.short_db <= 0:
        raise NotApplicableError("Once the path is clear, the link has its margin without it.")
    usual_m = _SPACING_WAVELENGTHS * wavelength_m(link.frequency_ghz)
    usual_m = round(min(max(usual_m, _LEAST_SPACING_M), _MOST_SPACING_M))
    ends = {}
    for (name, end), leg in zip(link.ends.items(), (legs[0], legs[-1]), strict=True):
        found = leg.reflection
        null = found and found.null_depth_db >= _NOTABLE_NULL_DB and getattr(found, name)
        spacing_m = max(round(null.diversity_spacing_m, 1), 0.1) if null else usual_m
        fits_above = end.antenna_agl_m + spacing_m <= tallest_agl_m(
            end.antenna_agl_m, end.max_agl_m
        )
        agl_m = round(end.antenna_agl_m + (spacing_m if fits_above else -spacing_m), 3)
        if not end.diversity and agl_m >= end.min_agl_m:
            ends[name] = end.model_copy(update={"diversity": DiversityAntenna(antenna_agl_m=agl_m)})
    double = work.case.attempt(link.model_copy(update=ends))
    if not double or double.short_db > trial.short_db - _NOTABLE_NULL_DB:
        raise NotApplicableError(
            "It cures multipath and reflections, and neither is what this link's margin lacks."
        )
    return [sized(work.case, double)]


def ring_director(work: Workbench) -> list[Trial]:
    base, case = work.short_link(), work.case
    link, legs, distances_m = base.link, base.analysis.legs, {}
    for (name, end), leg in zip(link.ends.items(), (legs[0], legs[-1]), strict=True):
        beam, length_m = beam_of(end.antenna, link.frequency_ghz), 1000 * leg.length_km
        useful_m = useful_distances_m(
            beam=beam, frequency_ghz=link.frequency_ghz, length_m=length_m
        )
        if useful_m and end.antenna and not end.director:
            distances_m[name] = float(math.ceil(min(_RING_DISTANCE * useful_m[0], useful_m[1])))

    def with_rings(kind: Any, names: Iterable[str]) -> Trial | None:
        rings = {name: Director(kind=kind, distance_m=distances_m[name]) for name in names}
        ends = {n: link.ends[n].model_copy(update={"director": ring}) for n, ring in rings.items()}
        return case.attempt(link.model_copy(update=ends)) if ends else None

    both = with_rings("metal", distances_m)
    gains_db = {
        name: end.director_gain_db or 0
        for name, end in (both.analysis.ends.items() if both else ())
        if name in distances_m
        and end.director
        and (end.director_gain_db or 0) >= _LEAST_RING_GAIN_DB
        and (end.director.center_agl_m or math.inf) <= max(_TALLEST_RING_M, end.antenna_agl_m + 10)
    }
    if not gains_db:
        raise NotApplicableError(
            "No ring fits: it must stand in the antenna's far field, clear of the ground and on a"
            " mast of a usual height."
        )
    best = max(gains_db, key=gains_db.__getitem__)
    tried = [both if gains_db.keys() == distances_m.keys() else with_rings("metal", gains_db)]
    if gains_db[best] >= base.short_db and len(gains_db) > 1:
        tried.append(with_rings("metal", [best]))
    elif sum(gains_db.values()) < base.short_db:
        tried.append(with_rings("dielectric", gains_db))
    trials = [tuned(case, each) for each in tried if each]
    return [min(trials, key=lambda each: (each.merit, price_of(case, [each])))]


def ring_segment(work: Workbench) -> list[Trial]:
    work.need_budget()
    case, link = work.case, work.link
    if link.repeaters:
        raise NotApplicableError("The link has a repeater already.")
    if len(crests := blocking_hills(work.given.analysis.legs[0].diffraction)) != 1:
        raise NotApplicableError(
            "It needs one crest that blocks the path and sees both ends, and there are {count}.",
            count=len(crests) or "none",
        )

    def with_segments(count: int) -> Trial | None:
        return case.attempt(rerouted(case, [RingSegment(kind="ring_segment", count=count)]))

    if not (trial := with_segments(1)):
        raise NotApplicableError("No segment can be designed for this crest.")
    built = trial.analysis.repeaters[0]
    assert isinstance(built, RingSegmentResult)
    count = min(built.most_useful_count, _MOST_SEGMENTS)
    if trial.short_db > 0 and count > 1 and (several := with_segments(count)):
        trial = min(trial, several, key=lambda each: each.short_db)
    if trial.analysis.losses.repeater_db >= 0:
        raise NotApplicableError("On this crest it would gain nothing that can be counted on.")
    return [sized(case, trial)]


def _passive(kind: SearchedKind) -> Callable[[Workbench], list[Trial]]:
    def remedy(work: Workbench) -> list[Trial]:
        case, given = work.case, work.given
        if [each.kind for each in work.link.repeaters] == [kind] and work.has_sure_path:
            work.need_budget()
            larger = sized(case, given, sizes_repeaters=True)
            if larger.link.repeaters != work.link.repeaters and larger.works:
                return [larger]
        work.need_obstacle()
        on_profile = work.link.profile and kind == "back_to_back"
        sites = _on_the_profile(work, 1) if on_profile else work.places.for_passive(kind)
        none = "No site was found that sees both ends from a mast of up to {most_m:g}"
        none += " and bends the path enough." if kind == "flat_reflector" else "."
        routes = (rerouted(case, each) for each in sites)
        return work.best_route(
            routes, work.with_sizes, Phrase(none, most_m=TALLEST_REPEATER_M[kind])
        )

    return remedy


def _on_the_profile(work: Workbench, count: int) -> list[list[Any]]:
    """Propose one or two pairs of dishes on a given profile: on its crests, or near its middle."""
    link, leg = work.link, work.given.analysis.legs[0]
    if link.repeaters:
        raise NotApplicableError("The given profile runs by way of the link's own repeaters.")
    assert link.profile
    crests_km = [hill.distance_km for hill in blocking_hills(leg.diffraction)]
    if count == 2:
        choices_km = [[crests_km[0], crests_km[-1]]] if crests_km[1:] else []
    elif crests_km:
        choices_km = [[km] for km in crests_km[:3]]
    else:
        x = leg.length_km * np.linspace(1 / 3, 2 / 3, 101)
        ground_m = np.interp(x, link.profile.distance_km, link.profile.elevation_m)
        best = (ground_m - abs(x - leg.length_km / 2)).argmax()
        is_dry = ground_m[best] > 0 or not leg.sea_fraction
        choices_km = [[round(float(x[best]), 3)]] if is_dry else []
    size, route = assumed_size(link, "back_to_back"), route_corners(link)

    def dishes_at(km: float) -> Any:
        path = Geodesic(*route) if route else None
        place = path.position(path.length_m * km / leg.length_km) if path else None
        return repeater_at(place, size, distance_km=km)

    return [[*map(dishes_at, each)] for each in choices_km]


def two_repeaters(work: Workbench) -> list[Trial]:
    work.need_obstacle()
    for kind in ("flat_reflector", "back_to_back"):
        if any(each.is_settled for each in work.found.get(kind, [])):
            raise NotApplicableError("One passive repeater will do.")
    pairs = _on_the_profile(work, 2) if work.link.profile else work.places.for_two(are_active=False)
    routes = (rerouted(work.case, each) for each in pairs)
    none = "No two sites were found that see each other and one end each."
    return work.best_route(routes, work.with_sizes, none)


def active_repeater(work: Workbench) -> list[Trial]:
    case = work.case
    if work.has_sure_path and work.given.short_db <= 0:
        raise NotApplicableError("The path is clear, and the link has its margin already.")

    def finish(cleared: Cleared) -> list[Trial] | None:
        hops = [work.analyzed(cleared._replace(link=hop)) for hop in hops_of(case, cleared.link)]
        return [sized(case, hop) for hop in hops if hop] if all(hops) else None

    found: list[list[Trial]] = []
    for count in (1, 2):
        if work.link.profile:
            sites = _on_the_profile(work, count)
        else:
            sites = work.places.for_active() if count == 1 else work.places.for_two(are_active=True)
        with suppress(NotApplicableError):
            found.append(work.best_route((rerouted(case, each) for each in sites), finish, ""))
        if found and all(hop.is_settled for hop in found[0]):
            break
    if not found:
        raise NotApplicableError("No site, and no pair of sites, was found that joins the ends.")
    return min(found, key=_merit_of)


def move_end(work: Workbench) -> list[Trial]:
    case = work.case
    if work.has_sure_path:
        raise NotApplicableError("The path is clear already.")
    if not case.options.move_m:
        raise NotApplicableError("Both ends must stay where they are.")
    # A sector serves others too.
    movable = [name for name in "ba" if not isinstance(work.link.ends[name].antenna, Sector)]
    routes = (rerouted(case, [], **{end: at}) for end in movable for at in work.places.for_end(end))
    none = Phrase(
        "No place within {move_m:g} of either end sees the other from masts of a usual height.",
        move_m=case.options.move_m,
    )
    return work.best_route(routes, work.with_sizes, none)


class Remedy(NamedTuple):
    title: str
    find: Callable[[Workbench], list[Trial]]


#: In the order in which they are tried.
REMEDIES: dict[FixKind, Remedy] = {
    "survey": Remedy("Survey", survey),
    "settings": Remedy("Power and aim", settings),
    "taller_masts": Remedy("Taller masts", taller_masts),
    "larger_dishes": Remedy("Larger dishes", larger_dishes),
    "diversity": Remedy("Space diversity", diversity),
    "ring_director": Remedy("Ring director", ring_director),
    "flat_reflector": Remedy("Flat reflector", _passive("flat_reflector")),
    "back_to_back": Remedy("Back-to-back dishes", _passive("back_to_back")),
    "ring_segment": Remedy("Ring segments", ring_segment),
    "two_repeaters": Remedy("Two passive repeaters", two_repeaters),
    "active_repeater": Remedy("Active repeater", active_repeater),
    "move_end": Remedy("Move an end", move_end),
}
