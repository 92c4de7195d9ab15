"""The cheapest dishes and repeaters that give a route its margin, and the radios' settings."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.availability.model import resized_dish
from linkplan.analysis.hardware.antennas import beam_of, gain_dbi
from linkplan.analysis.hardware.dish import is_too_small
from linkplan.core.arrays import Floats, floats
from linkplan.documents.inputs.equipment import Antenna, Dish, Sector
from linkplan.documents.inputs.hardware import BackToBack, FlatReflector
from linkplan.documents.inputs.link import End, Link
from linkplan.studies.fixes.case import Case, Trial
from linkplan.studies.search.practice import stock_dishes_m, stock_faces_m

_MOST_ROUNDS = 3
_LEAST_STEP_DB = 0.5
#: How far under overload a receiver is kept, and the least power that a radio may be given.
_UNDER_OVERLOAD_DB, _LEAST_POWER_DBM = 3.0, -60.0
_MISAIMED_DB = 0.5


class _Size(NamedTuple):
    """One end or repeater in one size. Its gain is that of the far field, less any constant."""

    part: Any
    gain_db: float
    cost: float


def sized(case: Case, trial: Trial, *, sizes_repeaters: bool = False) -> Trial:
    """Return the cheapest sizes that give the margin, or else those that come nearest.

    Sizes are chosen by their far-field gains, and chosen again by what the analysis then finds.
    No antenna at an end is made smaller, nor is a repeater that the given link has.
    """
    if trial.margin_db is None:
        return tuned(case, trial)
    link, last = trial.link, tuned(case, trial)
    ladders = {name: [*_end_sizes(case, link, end)] for name, end in link.ends.items()}
    for number, repeater in enumerate(link.repeaters if sizes_repeaters else []):
        ladders[f"repeaters[{number}]"] = [*_repeater_sizes(case, link, repeater)]
    gain_db = _all_sums([[size.gain_db for size in each] for each in ladders.values()])
    cost = _all_sums([[size.cost for size in each] for each in ladders.values()])
    tried = {(chosen := 0): last}
    for _ in range(_MOST_ROUNDS):
        wanted_db = min(gain_db.flat[chosen] + last.short_db, gain_db.max())
        chosen = int(np.where(gain_db >= wanted_db - 1e-9, cost, np.inf).argmin())
        if chosen in tried:
            break
        numbers = np.unravel_index(chosen, cost.shape)
        parts = {
            name: each[n].part for (name, each), n in zip(ladders.items(), numbers, strict=True)
        }
        if not (larger := case.attempt(_with_parts(link, parts))):
            break
        tried[chosen] = last = tuned(case, larger)
    return tried[min(tried, key=lambda n: (tried[n].merit, cost.flat[n]))]


def _all_sums(terms: list[list[float]]) -> Floats:
    """Return the sum of one term from each list, with an axis for each."""
    return floats(sum(np.ix_(*map(floats, terms))))


def aperture_m2(antenna: Antenna | None, frequency_ghz: float) -> float:
    """Return the area of a dish, or of one with the same gain."""
    if antenna is None:
        return 0.0
    if isinstance(antenna, Dish):
        return math.pi * antenna.diameter_m**2 / 4
    return math.pi * beam_of(antenna, frequency_ghz).aperture_m(frequency_ghz) ** 2 / 4


def _dishes(link: Link, like: Antenna | None) -> list[Dish]:
    sizes_m = stock_dishes_m(max(link.frequencies_ghz))
    return [
        resized_dish(like, m) for m in sizes_m if not is_too_small(m, link.lowest_frequency_ghz)
    ]


def _end_sizes(case: Case, link: Link, end: End) -> Iterator[_Size]:
    """Yield an end as it is, and with each larger dish. A sector and a ring's antenna stay."""
    frequency_ghz = link.frequency_ghz
    own_db = gain_dbi(end.antenna, frequency_ghz) or 0
    yield _Size(end, own_db, 0)
    if end.antenna is None or end.director or isinstance(end.antenna, Sector):
        return
    count = 2 if end.diversity and not end.diversity.antenna else 1
    for dish in _dishes(link, end.antenna):
        if (gain_db := gain_dbi(dish, frequency_ghz) or 0) >= own_db + _LEAST_STEP_DB:
            cost = count * case.prices.dish_m2 * aperture_m2(dish, frequency_ghz)
            yield _Size(end.model_copy(update={"antenna": dish}), gain_db, cost)


def _repeater_sizes(case: Case, link: Link, repeater: Any) -> Iterator[_Size]:
    """Yield a repeater as it is, and in each stock size."""
    frequency_ghz, prices = link.frequency_ghz, case.prices

    def size(each: Any) -> _Size:
        if isinstance(each, FlatReflector):
            area_m2 = each.face_width_m * each.face_height_m
            return _Size(each, 20 * math.log10(area_m2), prices.reflector_m2 * area_m2)
        if isinstance(each, BackToBack):
            cost = 2 * prices.dish_m2 * aperture_m2(each.antenna, frequency_ghz)
            return _Size(each, 2 * (gain_dbi(each.antenna, frequency_ghz) or 0), cost)
        return _Size(each, 0, 0)

    changes: list[dict[str, Any]] = []
    if isinstance(repeater, FlatReflector):
        changes = [
            {"face_width_m": width_m, "face_height_m": height_m}
            for width_m, height_m in stock_faces_m(max(link.frequencies_ghz))
            if height_m / 2 <= repeater.agl_m
        ]
    elif isinstance(repeater, BackToBack):
        changes = [{"antenna": dish} for dish in _dishes(link, repeater.antenna)]
    own, stands = size(repeater), standing_repeater(case.link, repeater) is not None
    yield own._replace(cost=0) if stands else own
    for other in (size(repeater.model_copy(update=each)) for each in changes):
        if other.part != repeater and (not stands or other.gain_db > own.gain_db):
            yield other


def standing_repeater(given: Link, repeater: Any) -> Any:
    """Return the given link's repeater of the same kind at the same place, if it has one."""
    place = {name: getattr(repeater, name) for name in ("kind", "lat", "lon", "distance_km")}
    return next((each for each in given.repeaters if place.items() <= dict(each).items()), None)


def _with_parts(link: Link, parts: dict[str, Any]) -> Link:
    repeaters = [parts.get(f"repeaters[{n}]", each) for n, each in enumerate(link.repeaters)]
    return link.model_copy(update={"a": parts["a"], "b": parts["b"], "repeaters": repeaters})


def tuned(case: Case, trial: Trial) -> Trial:
    """Aim a dish that points elsewhere, and turn down power that breaks a limit or overloads."""
    for change in (_aimed, _within_eirp, _without_overload):
        if changes := change(trial):
            trial = case.attempt(trial.link.model_copy(update=changes)) or trial
    return trial


def _aimed(trial: Trial) -> dict[str, Any]:
    way = trial.analysis.budget.a_to_b
    losses_db = {"a": way.tx_pointing_loss_db, "b": way.rx_pointing_loss_db}
    return {
        name: end.model_copy(update={"pointing": None})
        for name, end in trial.link.ends.items()
        if (losses_db[name] or 0) > _MISAIMED_DB and not isinstance(end.antenna, Sector)
    }


def _within_eirp(trial: Trial) -> dict[str, Any]:
    return {"cap_eirp": True} if trial.warnings("eirp_limit") else {}


def _without_overload(trial: Trial) -> dict[str, Any]:
    link, budget, changes = trial.link, trial.analysis.budget, {}
    for (start, end), way in (("ab", budget.a_to_b), ("ba", budget.b_to_a)):
        sender, receiver = link.ends[start].radio, link.ends[end].radio
        if not (
            sender and receiver and any(w.site == end for w in trial.warnings("receiver_overload"))
        ):
            continue
        loss_db = (way.tx_power_dbm or 0) - (way.rx_level_dbm or 0)
        power_dbm = math.floor(receiver.rx_overload_dbm - _UNDER_OVERLOAD_DB + loss_db)
        quieter = sender.model_copy(
            update={"tx_power_dbm": max(float(power_dbm), _LEAST_POWER_DBM)}
        )
        changes[start] = link.ends[start].model_copy(update={"radio": quieter})
    return changes
