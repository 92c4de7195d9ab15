"""The smallest standard dishes that meet a link's target."""

from itertools import pairwise

from linkplan.documents.availability import DishPair
from linkplan.documents.equipment import Antenna, Dish
from linkplan.errors import Notice
from linkplan.planning.antennas import is_too_small
from linkplan.planning.availability import AvailabilityModel
from linkplan.planning.budget import work_out_budget
from linkplan.planning.channel import PathLossModel

STANDARD_DISHES_M = (0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 3.0, 3.7, 4.6)


def smallest_dishes(
    channel: PathLossModel, weather: AvailabilityModel, notices: list[Notice]
) -> DishPair | None:
    """Try like pairs, and pairs one size apart, from the smallest up.

    There is no answer without a target, or if the radios or the path's loss are unknown.
    """
    link = channel.link
    if link.target.annual_percent is None and link.target.fade_margin_db is None:
        return None
    sizes_m = [
        size_m
        for size_m in STANDARD_DISHES_M
        if not is_too_small(Dish(kind="dish", diameter_m=size_m), link.lowest_frequency_ghz)
    ]
    verdict = None
    for a_m, b_m in pairwise(sorted(sizes_m * 2)):
        ends = {
            name: end.model_copy(update={"antenna": _resized(end.antenna, size_m)})
            for (name, end), size_m in zip(link.ends.items(), (a_m, b_m), strict=True)
        }
        trial = channel.with_antennas(link.model_copy(update=ends))
        if verdict := weather.on(trial).meets_target(work_out_budget(trial)):
            return DishPair(a_diameter_m=a_m, b_diameter_m=b_m)
    if verdict is False:
        message = f"No standard dishes up to {STANDARD_DISHES_M[-1]:g} m meet the target."
        notices.append(Notice("no_dish_meets_target", message))
    return None


def _resized(antenna: Antenna | None, diameter_m: float) -> Dish:
    """Return a dish, as efficient as the end's own if that is one."""
    if isinstance(antenna, Dish):
        return antenna.model_copy(update={"diameter_m": diameter_m})
    return Dish(kind="dish", diameter_m=diameter_m)
