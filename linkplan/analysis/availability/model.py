"""For how much of the year a link works, whether that meets its target, and which dishes would."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from linkplan.analysis.availability.climate import LinkClimate
from linkplan.analysis.availability.fading import Fading, Outages
from linkplan.analysis.budget.levels import (
    SharedMode,
    all_of,
    meets_margin,
    shared_modes,
    target_mode,
    work_out_budget,
)
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.hardware.dish import is_too_small
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import ENDS, EndName
from linkplan.documents.inputs.equipment import Antenna, Dish
from linkplan.documents.results.analysis import Budget, Direction
from linkplan.documents.results.availability import (
    Availability,
    DishPair,
    LegFading,
    ModeAvailability,
    OneWayAvailability,
)
from linkplan.propagation.fading import outage
from linkplan.propagation.fading.estimate import Estimate
from linkplan.propagation.fading.outage import Outage

STANDARD_DISHES_M = (0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 3.0, 3.7, 4.6)

MINUTES_A_YEAR = 365.25 * 24 * 60
_WIDEST_GAIN_DB, _GAIN_STEP_DB = 128.0, 0.125
_BOUNDS = {None: None, "upper": "at_least", "lower": "at_most", "extrapolated": "extrapolated"}


#: How much worse than computed multipath may be by the sea. The figure is linkplan's own guess.
COASTAL_FACTOR = 10.0


class _AtMargin(NamedTuple):
    """One direction in one mode."""

    #: At the fade margin without any reflection's gain.
    by_cause: Outages
    #: With the allowances taken off too, and so the one to sign.
    total: Outage
    multipath_percent: float
    #: As documents name it.
    bound: str | None

    @property
    def uptime(self) -> dict[str, Any]:
        percent, bound = self.total.annual_percent, self.bound
        return {
            "annual_percent": 100 - percent.value,
            "is_bound": bound is not None,
            "bound": bound,
            "outage_minutes_per_year": percent.value / 100 * MINUTES_A_YEAR,
            "least_annual_percent": 100 - percent.at_most,
            "most_annual_percent": 100 - percent.at_least,
        }


class AvailabilityModel:
    """A link's outages. The maps are read only for a link that has a fade margin."""

    def __init__(self, loss_model: PathLossModel, *, in_sight: bool) -> None:
        self.loss_model, self.in_sight = loss_model, in_sight
        self.link, self.warnings = loss_model.link, loss_model.warnings

    def with_antennas(self, loss_model: PathLossModel) -> "AvailabilityModel":
        """Return the model for the same link with other antennas."""
        other = AvailabilityModel(loss_model, in_sight=self.in_sight)
        if self.link.target.annual_percent is not None:
            other.fading = {
                end: each.with_antennas(loss_model) for end, each in self.fading.items()
            }
        return other

    @cached_property
    def climate(self) -> LinkClimate | None:
        return LinkClimate.of(self.link, self.loss_model.legs, self.loss_model.air, self.warnings)

    @cached_property
    def fading(self) -> dict[EndName, Fading]:
        """By the end that receives; empty if the climate is unknown."""
        climate = self.climate
        return {end: Fading(self.loss_model, climate, end) for end in ENDS} if climate else {}

    def meets_target(self, budget: Budget) -> bool | None:
        """Tell whether both directions have the margin and the availability that are asked for."""
        margins = [meets_margin(self.link, way) for way in _by_receiver(budget).values()]
        if False in margins or self.link.target.annual_percent is None:
            return all_of(*margins)
        return all_of(*margins, self._meets_percent(budget))

    def needed_gain_db(self, budget: Budget) -> float:
        """Return the least further gain with which the target is surely met.

        It is negative if there is some to spare, and infinite if no gain is known to be enough.
        """

        def is_enough(gain_db: float) -> bool:
            raised = _with_gain(budget, gain_db)
            return bool(self.meets_target(raised)) and not self._is_at_risk_by_the_sea(raised)

        low_db, high_db = -_WIDEST_GAIN_DB, _WIDEST_GAIN_DB
        if not is_enough(high_db):
            return math.inf
        while high_db - low_db > _GAIN_STEP_DB:
            middle_db = (low_db + high_db) / 2
            low_db, high_db = (low_db, middle_db) if is_enough(middle_db) else (middle_db, high_db)
        return high_db

    def availability(self, budget: Budget) -> Availability | None:
        """Return the availability, as far as the equipment and the climate are known."""
        there, back = (self._one_way(end, way) for end, way in _by_receiver(budget).items())
        worse = min(filter(None, (there, back)), key=lambda way: way.annual_percent, default=None)
        if not (worse and self.climate):
            return None
        meets = None if self.link.target.annual_percent is None else self._meets_percent(budget)
        self.warnings += self._target_warnings(budget, meets)
        in_target_mode = [
            mode
            for found, way in ((there, budget.a_to_b), (back, budget.b_to_a))
            if found and (self.link.target.mode or self.link.target.throughput_mbps)
            for mode in found.modes
            if mode.name == way.target_mode
        ]
        return Availability(
            annual_percent=worse.annual_percent,
            is_bound=worse.is_bound,
            bound=worse.bound,
            a_to_b=there,
            b_to_a=back,
            in_target_mode=min(in_target_mode, key=lambda mode: mode.annual_percent, default=None),
            meets_target=meets,
            multipath_method=self.fading["a"].legs[0].climate.method,
            rain_method=self.fading["a"].rain.method,
            climate=self.climate.values,
        )

    def _modes(self, end: EndName, way: Direction) -> list[SharedMode]:
        return shared_modes(self.link, "a" if end == "b" else "b", end, way.tx_power_cap_dbm)

    def _at(self, end: EndName, way: Direction, mode: SharedMode, penalty_db: float) -> _AtMargin:
        """Return the outages in a mode that has ``penalty_db`` less margin than the most robust."""
        assert way.allowances  # there are some wherever the margin is known
        fading, margin_db = self.fading[end], (way.fade_margin_db or 0) - penalty_db
        plain_db = margin_db - way.allowances.reflection_gain_db
        plain = fading.outages(plain_db, mode)
        if not self.in_sight:  # the methods are not made for such a path, so give no upper bound
            total = Outage(*(Estimate(each.value, each.at_least, 100.0) for each in plain.total))
            return _AtMargin(
                plain,
                total,
                plain.multipath.annual_percent.value,
                "at_most" if plain_db > 0 else None,
            )
        assured_db = margin_db - way.allowances.total_db
        assured = plain if assured_db == plain_db else fading.outages(assured_db, mode)
        total = Outage(
            *(
                replace(each, at_least=least.at_least)
                for each, least in zip(assured.total, plain.total, strict=True)
            )
        )
        is_open_above = assured.total.annual_percent.bound == "lower"
        bound = "at_most" if is_open_above else _BOUNDS[total.annual_percent.bound]
        if bound != "at_most" and fading.is_extrapolated(assured_db, mode):
            bound = "extrapolated"
        return _AtMargin(plain, total, assured.multipath.annual_percent.value, bound)

    def _in_target_mode(self, budget: Budget) -> list[_AtMargin | None]:
        found: list[_AtMargin | None] = []
        for end, way in _by_receiver(budget).items():
            mode = target_mode(self.link, self._modes(end, way))
            is_known = mode and way.fade_margin_db is not None and self.fading
            found.append(
                self._at(end, way, mode, way.target_mode_penalty_db or 0)
                if mode and is_known
                else None
            )
        return found

    def _meets_percent(self, budget: Budget) -> bool | None:
        allowed_percent = 100 - (self.link.target.annual_percent or 0)
        percents = [each and each.total.annual_percent for each in self._in_target_mode(budget)]
        if any(each and each.at_least > allowed_percent for each in percents):
            return False
        return all(each and each.at_most <= allowed_percent for each in percents) or None

    def _target_warnings(self, budget: Budget, meets: bool | None) -> Iterator[ResultWarning]:
        if not self.in_sight:
            yield warn("availability_without_sight")
        wanted, ways = (
            self.link.target.annual_percent,
            [*filter(None, self._in_target_mode(budget))],
        )
        if wanted is not None and meets is None and len(ways) == 2:
            most_percent = max(way.total.annual_percent.at_most for way in ways)
            least_percent = 100 - most_percent or None
            yield warn("target_not_shown", target_percent=wanted, least_percent=least_percent)
        if any(leg.sea_fraction for leg in self.loss_model.legs):
            yield warn("coastal_multipath")
            if meets and self._is_at_risk_by_the_sea(budget):
                yield warn("coastal_target_at_risk", factor=COASTAL_FACTOR)

    def _is_at_risk_by_the_sea(self, budget: Budget) -> bool:
        wanted = self.link.target.annual_percent
        if wanted is None or not any(leg.sea_fraction for leg in self.loss_model.legs):
            return False
        return any(
            way.total.annual_percent.at_most + (COASTAL_FACTOR - 1) * way.multipath_percent
            > 100 - wanted
            for way in filter(None, self._in_target_mode(budget))
        )

    def _one_way(self, end: EndName, way: Direction) -> OneWayAvailability | None:
        if way.fade_margin_db is None or not self.fading:
            return None
        fading, modes = self.fading[end], self._modes(end, way)
        robust, found = modes[0], self._at(end, way, modes[0], 0.0)
        outages, percent = found.by_cause, found.total.annual_percent
        counted_db = (way.assured_fade_margin_db if self.in_sight else way.fade_margin_db) or 0
        out_of_range = fading.warnings(counted_db, robust) if way.fade_margin_db > 0 else []
        self.warnings += out_of_range
        has_allowances = counted_db < way.fade_margin_db
        if found.bound == "at_least" and (has_allowances or not out_of_range):
            self.warnings.append(warn("availability_cautious", has_allowances=has_allowances))
        flat, selective, cross_polar = (
            outage.total(*cause).annual_percent.value for cause in zip(*outages.legs, strict=True)
        )
        by_mode = sorted(self._by_mode(end, way, modes), key=lambda mode: mode.throughput_mbps)
        return OneWayAvailability(
            **found.uptime,
            worst_month_percent=100 - found.total.worst_month_percent.value,
            fade_margin_db=way.fade_margin_db,
            multipath_outage_percent=flat,
            selective_outage_percent=selective if robust.signature else None,
            cross_polar_outage_percent=cross_polar if robust.cross_polar else None,
            rain_outage_percent=outages.rain.annual_percent.value,
            subrefraction_outage_percent=outages.subrefraction.annual_percent.value,
            allowance_outage_percent=max(percent.value - outages.total.annual_percent.value, 0.0),
            rain_fade_001_db=fading.rain.fade_db(0.01).value,
            legs=[
                LegFading(
                    occurrence_percent=leg.p0_percent,
                    multipath_outage_percent=each.flat.annual_percent.value,
                    multipath_worst_month_outage_percent=each.flat.worst_month_percent.value,
                )
                for leg, each in zip(fading.legs, outages.legs, strict=True)
            ],
            modes=by_mode,
            mean_throughput_mbps=_mean_throughput_mbps(by_mode) if by_mode else None,
        )

    def _by_mode(
        self, end: EndName, way: Direction, modes: list[SharedMode]
    ) -> Iterator[ModeAvailability]:
        for mode in modes:
            if mode.name is None or mode.throughput_mbps is None:
                continue
            penalty_db = modes[0].system_gain_db - mode.system_gain_db
            backoff_db = (modes[0].tx_power_dbm or 0) - (mode.tx_power_dbm or 0)
            yield ModeAvailability(
                **self._at(end, way, mode, penalty_db).uptime,
                name=mode.name,
                throughput_mbps=mode.throughput_mbps,
                rx_level_dbm=(way.rx_level_dbm or 0) - backoff_db,
                fade_margin_db=(way.fade_margin_db or 0) - penalty_db,
            )


def _by_receiver(budget: Budget) -> dict[EndName, Direction]:
    return {"b": budget.a_to_b, "a": budget.b_to_a}


def _with_gain(budget: Budget, gain_db: float) -> Budget:
    """Return a budget whose margins are all raised."""
    names = ("fade_margin_db", "assured_fade_margin_db", "minimum_k_fade_margin_db")
    a_to_b, b_to_a = (
        way.model_copy(update={n: db + gain_db for n, db in way if n in names and db is not None})
        for way in (budget.a_to_b, budget.b_to_a)
    )
    return Budget(a_to_b=a_to_b, b_to_a=b_to_a)


def _mean_throughput_mbps(modes: list[ModeAvailability]) -> float:
    """Weigh each mode, slowest first, by the time for which it is the fastest that works."""
    fastest_first = modes[::-1]
    at_least = [0, *accumulate((mode.annual_percent / 100 for mode in fastest_first), max)]
    return sum(
        mode.throughput_mbps * (at_least[n + 1] - at_least[n])
        for n, mode in enumerate(fastest_first)
    )


def smallest_dishes(
    loss_model: PathLossModel, availability_model: AvailabilityModel, warnings: list[ResultWarning]
) -> DishPair | None:
    """Return the smallest standard dishes that meet the target: equal, or one size apart.

    Their power is held within any limit on EIRP.
    There is no answer without a target, or if the radios or the path's loss are unknown.
    """
    link = loss_model.link
    if not link.target.is_set:
        return None
    sizes_m = [
        size_m
        for size_m in STANDARD_DISHES_M
        if not is_too_small(size_m, link.lowest_frequency_ghz)
    ]
    meets = None
    for a_m, b_m in pairwise(sorted(sizes_m * 2)):
        ends = {
            name: end.model_copy(update={"antenna": resized_dish(end.antenna, size_m)})
            for (name, end), size_m in zip(link.ends.items(), (a_m, b_m), strict=True)
        }
        capped = {**ends, "cap_eirp": link.eirp_limit_dbm is not None}
        trial = loss_model.with_antennas(link.model_copy(update=capped))
        if meets := availability_model.with_antennas(trial).meets_target(work_out_budget(trial)):
            return DishPair(a_diameter_m=a_m, b_diameter_m=b_m)
    if meets is False:
        warnings.append(warn("no_dish_meets_target", largest_m=STANDARD_DISHES_M[-1]))
    return None


def resized_dish(antenna: Antenna | None, diameter_m: float) -> Dish:
    """Return a dish, as efficient as the end's own if that is one."""
    if isinstance(antenna, Dish):
        return antenna.model_copy(update={"diameter_m": diameter_m, "name": None})
    return Dish(kind="dish", diameter_m=diameter_m)
