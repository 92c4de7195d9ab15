"""What linkplan knows may be missing from a fade margin for hours on end.

Rain and multipath have statistics. These losses have none: a reflection's phase turns with k and
with the tide, and a diffraction method is simply right or wrong. So a target must hold with all of
them taken off the margin. The rule is linkplan's own.
"""

from dataclasses import replace

from linkplan.analysis.budget.losses import PathLossModel
from linkplan.analysis.path.effects import GroundEffects
from linkplan.analysis.path.reflection import NOTABLE_NULL_DB, reflections_of
from linkplan.analysis.path.ridge import blocking_hills
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.fields import ENDS, EndName
from linkplan.documents.results.analysis import Allowances, Budget
from linkplan.propagation.reflection.nulls import diversity_null_depth_db, null_depth_db, spacings_m

#: The standard deviation of measured losses behind obstacles about the computed ones.
DIFFRACTION_SCATTER_DB = 11.0

_NOTABLE_DIRECT_WAVE_DB = 1.0
#: A second antenna is badly placed if it leaves this much more of a null than the best place would.
_POOR_SPACING_DB = 6.0


def allowances_for(model: PathLossModel, end: EndName, frequency_ghz: float) -> Allowances:
    """Return the allowances on the signal that end ``a`` or ``b`` receives."""
    effects = model.effects[frequency_ghz]
    nulls_db = (_null_db(model, number, end, frequency_ghz) for number in range(len(effects)))
    direct_db = model.direct_wave_db(frequency_ghz)
    spreads_db = [*map(_spread_db, effects)]
    for each in (each for each in model.repeaters if each.site not in model.link.turns):
        # Hardware on the hill has an allowance for the methods, but none for their scatter.
        spreads_db[each.leg_number] = max(DIFFRACTION_SCATTER_DB - each.allowance_db, 0.0)
    sides_db = (each.losses_db(frequency_ghz) for each in model.sides)
    spreads_db += [max(worst_db - counted_db, 0.0) for counted_db, worst_db in sides_db]
    return Allowances(
        reflection_gain_db=sum(max(-each.reflection_db, 0.0) for each in effects),
        reflection_null_db=sum(
            max(null_db - max(each.reflection_db, 0.0), 0.0)
            for null_db, each in zip(nulls_db, effects, strict=True)
        ),
        direct_wave_db=null_depth_db(*direct_db) if direct_db else 0.0,
        diffraction_db=sum(spreads_db),
        hardware_db=model.hardware_allowance_db(frequency_ghz),
    )


def allowance_warnings(model: PathLossModel, budget: Budget) -> list[ResultWarning]:
    """Warn of a wave that passes the repeaters by, and say what diversity makes of a null."""
    link, warnings = model.link, []
    if budget.a_to_b.allowances is None and budget.b_to_a.allowances is None:
        return []
    if (direct_db := model.direct_wave_db(link.frequency_ghz)) is None:
        warnings += [warn("direct_wave_unknown")] if link.turns else []
    elif (depth_db := null_depth_db(*direct_db)) >= _NOTABLE_DIRECT_WAVE_DB:
        weakest_db, strongest_db = direct_db
        warnings.append(
            warn("direct_wave", weakest_db=weakest_db, strongest_db=strongest_db, depth_db=depth_db)
        )
    for end, number in zip(ENDS, (0, len(model.legs) - 1), strict=True):
        found = model.effects[link.frequency_ghz][number].reflections
        if not (
            (second := model.diversity[end]) and found and found.null_depth_db >= NOTABLE_NULL_DB
        ):
            continue
        spacing_m = abs(second.rise_m)
        left_db = _null_db(model, number, end, link.frequency_ghz)
        _, best_m = spacings_m(found, end)
        entered_db, best_db = (diversity_null_depth_db(found, end, m) for m in (spacing_m, best_m))
        if entered_db >= best_db + _POOR_SPACING_DB:
            warnings.append(
                warn(
                    "diversity_in_null",
                    site=end,
                    spacing_m=spacing_m,
                    left_db=left_db,
                    best_m=best_m,
                )
            )
        else:
            warnings.append(
                warn("diversity_cures_null", site=end, spacing_m=spacing_m, left_db=left_db)
            )
    return warnings


def _null_db(model: PathLossModel, number: int, end: EndName, frequency_ghz: float) -> float:
    """Return the deepest fade by one leg's reflections. The link's own frequency counts too."""
    frequencies_ghz = {frequency_ghz, model.link.frequency_ghz}
    return max(_null_at_db(model, number, end, each) for each in frequencies_ghz)


def _null_at_db(model: PathLossModel, number: int, end: EndName, frequency_ghz: float) -> float:
    leg, effects = model.legs[number], model.effects[frequency_ghz][number]
    if rays := effects.diffraction.four_ray:
        return max(-rays.least_gain_db, 0.0)
    if not ((found := effects.reflections) and found.significant):
        return 0.0
    second, side = model.diversity[end], "ab".index(end)
    if not (second and leg.stations[side].mast.field == end):
        return found.null_depth_db
    left_db = diversity_null_depth_db(found, end, abs(second.rise_m))
    if second.antenna != leg.stations[side].antenna:  # its wider beam may take in more of the echo
        a, b = (
            s._replace(antenna=second.antenna) if s.mast.field == end else s for s in leg.stations
        )
        other = reflections_of(model.link, replace(leg, stations=(a, b)), found.ray)
        if other.significant:
            left_db = max(left_db, diversity_null_depth_db(other, end, abs(second.rise_m)))
    return min(
        left_db + max(model.diversity_shortfall_db(end, frequency_ghz), 0.0), found.null_depth_db
    )


def _spread_db(effects: GroundEffects) -> float:
    """Return the spread of the methods, but no less than the scatter of measurements.

    Each further hill adds that scatter again, as over several all quick methods can be far too low.
    With a line of sight, it is only what the chosen method leaves out of delta-Bullington's loss.
    """
    found = effects.diffraction
    if not (hills := len(blocking_hills(found))):
        return max(found.by_method.get("delta_bullington", 0.0) - (found.loss_db or 0), 0.0)
    losses_db = found.losses_db
    spread_db = max(max(losses_db) - min(losses_db), DIFFRACTION_SCATTER_DB)
    return spread_db + (hills - 1) * DIFFRACTION_SCATTER_DB
