"""For how much of the year a link works, whether that meets its target, and which dishes would."""

from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from linkplan.analysis.availability.climate import LinkClimate
from linkplan.analysis.availability.fading import Fading
from linkplan.analysis.budget.levels import (
    SharedMode,
    all_of,
    meets_margin,
    shared_modes,
    work_out_budget,
)
from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.hardware.dish import is_too_small
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.equipment import Antenna, Dish
from linkplan.documents.results.analysis import Budget, Direction
from linkplan.documents.results.availability import (
    Availability,
    DishPair,
    LegFading,
    ModeAvailability,
    OneWayAvailability,
)
from linkplan.propagation.fading import outage, rain
from linkplan.propagation.fading.estimate import Estimate

STANDARD_DISHES_M = (0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 3.0, 3.7, 4.6)

_MINUTES_A_YEAR = 365.25 * 24 * 60
_BOUNDS = {None: None, "upper": "at_least", "lower": "at_most", "extrapolated": "extrapolated"}


class AvailabilityModel:
    """Outages by rain and multipath. The maps are read only for a link with a fade margin."""

    def __init__(self, loss_model: PathLossModel, *, in_sight: bool) -> None:
        self.loss_model, self.in_sight = loss_model, in_sight
        self.link, self.warnings = loss_model.link, loss_model.warnings

    def with_antennas(self, loss_model: PathLossModel) -> "AvailabilityModel":
        """Return the model for the same link with other antennas. Only diversity changes."""
        if not (self.link.a.diversity or self.link.b.diversity):
            return self
        return AvailabilityModel(loss_model, in_sight=self.in_sight)

    @cached_property
    def climate(self) -> LinkClimate | None:
        return LinkClimate.of(self.link, self.loss_model.legs, self.warnings)

    @cached_property
    def fading(self) -> dict[str, Fading]:
        """By the end that receives; empty if the climate is unknown."""
        climate = self.climate
        return {end: Fading(self.loss_model, climate, end) for end in "ab"} if climate else {}

    @cached_property
    def modes(self) -> dict[str, list[SharedMode]]:
        """By the end that receives."""
        return {end: shared_modes(self.link, start, end) for start, end in ("ab", "ba")}

    def meets_target(self, budget: Budget) -> bool | None:
        """Tell whether both directions have the margin and the availability that are asked for."""
        ways = {"b": budget.a_to_b, "a": budget.b_to_a}
        tests = [meets_margin(self.link, way) for way in ways.values()]
        if self.link.target.annual_percent is not None:
            tests += [self._meets_percent(end, way) for end, way in ways.items()]
        return all_of(*tests)

    def availability(self, budget: Budget) -> Availability | None:
        """Return the availability, as far as the equipment and the climate are known."""
        there, back = self._one_way("b", budget.a_to_b), self._one_way("a", budget.b_to_a)
        worse = min(filter(None, (there, back)), key=lambda way: way.annual_percent, default=None)
        if not (worse and self.climate):
            return None
        if not self.in_sight:
            self.warnings.append(warn("availability_without_sight"))
        meets = None
        if (wanted := self.link.target.annual_percent) is not None:
            meets = all_of(
                self._meets_percent("b", budget.a_to_b), self._meets_percent("a", budget.b_to_a)
            )
            if meets is None and there and back:
                least = min(there.least_annual_percent, back.least_annual_percent)
                self.warnings.append(
                    warn("target_not_shown", target_percent=wanted, least_percent=least)
                )
        return Availability(
            annual_percent=worse.annual_percent,
            is_bound=worse.is_bound,
            bound=worse.bound,
            a_to_b=there,
            b_to_a=back,
            meets_target=meets,
            multipath_method=self.fading["a"].legs[0].climate.method,
            rain_method=rain.METHOD,
            climate=self.climate.values,
        )

    def _outage(self, end: str, margin_db: float, mode: SharedMode) -> Estimate:
        return self._bounded(self.fading[end].outages(margin_db, mode).total.annual_percent)

    def _bounded(self, percent: Estimate) -> Estimate:
        """Drop an outage's upper bound on a blocked path, for which the methods are not made."""
        return percent if self.in_sight else Estimate(percent.value, percent.at_least, 100.0)

    def _meets_percent(self, end: str, way: Direction) -> bool | None:
        if way.fade_margin_db is None or not self.fading:
            return None
        allowed_percent = 100 - (self.link.target.annual_percent or 0)
        percent = self._outage(end, way.fade_margin_db, self.modes[end][0])
        if percent.at_least > allowed_percent:
            return False
        return percent.at_most <= allowed_percent or None

    def _one_way(self, end: str, way: Direction) -> OneWayAvailability | None:
        margin_db = way.fade_margin_db
        if margin_db is None or not self.fading:
            return None
        fading, robust = self.fading[end], self.modes[end][0]
        outages = fading.outages(margin_db, robust)
        percent = self._bounded(outages.total.annual_percent)
        if margin_db > 0:
            self.warnings += fading.warnings(margin_db, robust)
        flat, selective, cross_polar = (
            outage.total(*cause).annual_percent.value for cause in zip(*outages.legs, strict=True)
        )
        modes = sorted(self._by_mode(end, way), key=lambda mode: mode.throughput_mbps)
        return OneWayAvailability(
            **_uptime(percent),
            least_annual_percent=100 - percent.at_most,
            worst_month_percent=100 - outages.total.worst_month_percent.value,
            fade_margin_db=margin_db,
            multipath_outage_percent=flat,
            selective_outage_percent=selective if robust.signature else None,
            cross_polar_outage_percent=cross_polar if robust.cross_polar else None,
            rain_outage_percent=outages.rain.annual_percent.value,
            rain_fade_001_db=fading.rain.fade_db(0.01).value,
            legs=[
                LegFading(
                    occurrence_percent=leg.p0_percent,
                    multipath_outage_percent=found.flat.annual_percent.value,
                    multipath_worst_month_outage_percent=found.flat.worst_month_percent.value,
                )
                for leg, found in zip(fading.legs, outages.legs, strict=True)
            ],
            modes=modes,
            mean_throughput_mbps=_mean_throughput_mbps(modes) if modes else None,
        )

    def _by_mode(self, end: str, way: Direction) -> list[ModeAvailability]:
        robust, modes = self.modes[end][0], []
        for mode in self.modes[end]:
            if mode.name is None or mode.throughput_mbps is None:
                continue
            margin_db = (way.fade_margin_db or 0) + mode.system_gain_db - robust.system_gain_db
            backoff_db = (robust.tx_power_dbm or 0) - (mode.tx_power_dbm or 0)
            modes.append(
                ModeAvailability(
                    **_uptime(self._outage(end, margin_db, mode)),
                    name=mode.name,
                    throughput_mbps=mode.throughput_mbps,
                    rx_level_dbm=(way.rx_level_dbm or 0) - backoff_db,
                    fade_margin_db=margin_db,
                )
            )
        return modes


def _uptime(outage_percent: Estimate) -> dict[str, Any]:
    return {
        "annual_percent": 100 - outage_percent.value,
        "is_bound": outage_percent.bound is not None,
        "bound": _BOUNDS[outage_percent.bound],
        "outage_minutes_per_year": outage_percent.value / 100 * _MINUTES_A_YEAR,
    }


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

    There is no answer without a target, or if the radios or the path's loss are unknown.
    """
    link = loss_model.link
    if link.target.annual_percent is None and link.target.fade_margin_db is None:
        return None
    sizes_m = [
        size_m
        for size_m in STANDARD_DISHES_M
        if not is_too_small(size_m, link.lowest_frequency_ghz)
    ]
    meets = None
    for a_m, b_m in pairwise(sorted(sizes_m * 2)):
        ends = {
            name: end.model_copy(update={"antenna": _resized(end.antenna, size_m)})
            for (name, end), size_m in zip(link.ends.items(), (a_m, b_m), strict=True)
        }
        trial = loss_model.with_antennas(link.model_copy(update=ends))
        if meets := availability_model.with_antennas(trial).meets_target(work_out_budget(trial)):
            return DishPair(a_diameter_m=a_m, b_diameter_m=b_m)
    if meets is False:
        warnings.append(warn("no_dish_meets_target", largest_m=STANDARD_DISHES_M[-1]))
    return None


def _resized(antenna: Antenna | None, diameter_m: float) -> Dish:
    """Return a dish, as efficient as the end's own if that is one."""
    if isinstance(antenna, Dish):
        return antenna.model_copy(update={"diameter_m": diameter_m})
    return Dish(kind="dish", diameter_m=diameter_m)
