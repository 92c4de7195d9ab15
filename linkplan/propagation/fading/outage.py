"""The outage of one direction of a link, from its fade margin.

Make a ``MultipathLeg`` for each leg and one ``RainPath`` for them all, and keep them while margins
vary: each caches what does not depend on the margin. ``total`` adds up the causes.
"""

from collections.abc import Sequence
from typing import NamedTuple

from linkplan.core.warnings import ResultWarning, warn
from linkplan.propagation.fading.cross_polar import (
    RAIN_HIGHEST_GHZ,
    RAIN_LOWEST_GHZ,
    CrossPolarIsolation,
    clear_air_percent,
    depolarizing_fade_db,
)
from linkplan.propagation.fading.diversity import (
    Diversity,
    diversity_warnings,
    remaining_outage,
    remaining_selective_percent,
)
from linkplan.propagation.fading.estimate import ALWAYS, NEVER, Estimate, total_percent
from linkplan.propagation.fading.multipath import MultipathLeg, ReceiverSignature, selective_percent
from linkplan.propagation.fading.rain import RainPath
from linkplan.propagation.fading.worst_month import worst_month_percent


class Outage(NamedTuple):
    """The time for which a link is down."""

    annual_percent: Estimate
    worst_month_percent: Estimate


NO_OUTAGE = Outage(NEVER, NEVER)


class MultipathOutage(NamedTuple):
    """One leg's outage in clear air, by cause. ``total(*multipath)`` is their sum."""

    flat: Outage
    selective: Outage
    cross_polar: Outage


def total(*outages: Outage) -> Outage:
    """Add outages conservatively: as if they never overlapped and shared one worst month."""
    return Outage(
        total_percent(outage.annual_percent for outage in outages),
        total_percent(outage.worst_month_percent for outage in outages),
    )


def multipath_outage(
    leg: MultipathLeg,
    margin_db: float,
    *,
    diversity: Sequence[Diversity] = (),
    signature: ReceiverSignature | None = None,
    cross_polar: CrossPolarIsolation | None = None,
) -> MultipathOutage:
    """Return one leg's outage in clear air, given the whole link's flat fade margin.

    Of several kinds of diversity only the best counts. It is not counted against cross-polar
    outage, which is then an upper bound.
    """
    flat, selective, cross_polar_outage = _flat(leg, margin_db, diversity), NO_OUTAGE, NO_OUTAGE
    if signature:
        alone = selective_percent(leg, signature)
        percents = {"selective_percent": alone, "flat_percent": flat.worst_month_percent.value}
        left = [remaining_selective_percent(kind, leg, **percents) for kind in diversity]
        selective = _in_deep_fading(leg, min(left) if left and alone < 100 else alone, False)
    if cross_polar:
        cross_polar_outage = _in_deep_fading(
            leg, clear_air_percent(leg, cross_polar), bool(diversity)
        )
    return MultipathOutage(flat, selective, cross_polar_outage)


def multipath_warnings(
    leg: MultipathLeg,
    *,
    diversity: Sequence[Diversity] = (),
    cross_polar: CrossPolarIsolation | None = None,
) -> list[ResultWarning]:
    """Return the warnings about ``multipath_outage``, which do not depend on the margin."""
    warnings = leg.warnings()
    for kind in diversity:
        warnings += diversity_warnings(kind, leg)
    if diversity and cross_polar:
        warnings.append(warn("diversity_partly_credited"))
    if cross_polar and cross_polar.xpd_margin_db <= 0:
        warnings.append(warn("cross_polar_discrimination_too_low"))
    return warnings


def rain_outage(
    path: RainPath, margin_db: float, *, cross_polar: CrossPolarIsolation | None = None
) -> Outage:
    """Return the outage in rain, due to either attenuation or depolarization."""
    annual = path.exceeded_percent(_tolerable_rain_db(path, margin_db, cross_polar))
    if cross_polar and not _covers_depolarization(path):
        annual = Estimate(annual.value, path.exceeded_percent(margin_db).at_least, 100.0)
    return Outage(annual, annual.through(worst_month_percent))


def is_rain_extrapolated(
    path: RainPath, margin_db: float, *, cross_polar: CrossPolarIsolation | None = None
) -> bool:
    """Tell whether ``rain_outage`` at this margin lies on the tail beyond the method's range."""
    return path.is_extrapolated(_tolerable_rain_db(path, margin_db, cross_polar))


def rain_warnings(
    path: RainPath, margin_db: float, *, cross_polar: CrossPolarIsolation | None = None
) -> list[ResultWarning]:
    """Return the warnings about ``rain_outage`` at this margin."""
    warnings = path.warnings(_tolerable_rain_db(path, margin_db, cross_polar))
    if cross_polar and not _covers_depolarization(path):
        warnings.append(
            warn(
                "rain_cross_polar_extrapolated",
                lowest_ghz=RAIN_LOWEST_GHZ,
                highest_ghz=RAIN_HIGHEST_GHZ,
                frequency_ghz=path.frequency_ghz,
            )
        )
    return warnings


def _flat(leg: MultipathLeg, margin_db: float, diversity: Sequence[Diversity]) -> Outage:
    if margin_db <= 0:
        return Outage(ALWAYS, ALWAYS)
    left = _best([remaining_outage(kind, leg, margin_db) for kind in diversity])
    annual, worst_month = leg.annual_percent(margin_db), leg.worst_month_percent(margin_db)
    return Outage(
        leg.bounded(left.through(lambda share: share * annual)),
        leg.bounded(left.through(lambda share: share * worst_month)),
    )


def _best(shares_left: Sequence[Estimate]) -> Estimate:
    if not shares_left:
        return Estimate.of(1.0)
    return Estimate(
        min(share.value for share in shares_left),
        min(share.at_least for share in shares_left),
        min(share.at_most for share in shares_left),
    )


def _in_deep_fading(leg: MultipathLeg, percent: float, is_upper_bound: bool) -> Outage:
    worst_month = Estimate(percent, 0.0 if is_upper_bound and percent < 100 else percent, percent)
    annual = worst_month.through(leg.deep_fade_annual_percent)
    return Outage(leg.bounded(annual), leg.bounded(worst_month))


def _tolerable_rain_db(
    path: RainPath, margin_db: float, cross_polar: CrossPolarIsolation | None
) -> float:
    if cross_polar is None:
        return margin_db
    return min(margin_db, depolarizing_fade_db(cross_polar, path.frequency_ghz))


def _covers_depolarization(path: RainPath) -> bool:
    return RAIN_LOWEST_GHZ <= path.frequency_ghz <= RAIN_HIGHEST_GHZ
