"""The diffraction loss of one leg, by every method that applies."""

import math

from linkplan.analysis.curves import listed
from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.analysis.path.leg import Leg
from linkplan.climate.refractivity import STAND_IN_N0, refractivity
from linkplan.core.arrays import PerPath
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.path import TROPOSCATTER, Diffraction, FieldMap, Hill, SplitStep
from linkplan.propagation.diffraction import methods, split_step
from linkplan.propagation.diffraction.delta_bullington import is_validated
from linkplan.propagation.diffraction.knife_edge import PARAXIAL_BEND_DEG
from linkplan.propagation.free_space import free_space_loss_db
from linkplan.propagation.interference.geometry import Horizons
from linkplan.propagation.interference.p452 import coupling_loss_db, troposcatter_db
from linkplan.propagation.ray import Ray

#: Split-step takes about 2 ms a step. This bounds the steps of all of a link's marches together.
MOST_STEPS = 12_000

_FALLBACK = "delta_bullington"
#: Troposcatter is shown from this length on, once diffraction comes this near to its loss.
_SHORTEST_SCATTER_PATH_M, _NEAR_SCATTER_DB = 20_000.0, 10.0
_MAP_STEPS = 3000  # a field map may cost as much as this many


def find_diffraction(link: Link, leg: Leg, ray: Ray, warnings: list[ResultWarning]) -> Diffraction:
    """Return the loss at the frequency of ``ray``. Warnings and maps are for the link's own."""
    method: str = link.diffraction_method
    if leg.has_open_gap:
        reasons = dict.fromkeys(methods.METHODS, "The terrain has a gap.")
        return Diffraction(
            method=method, loss_db=None, by_method={}, not_applicable=reasons, crests=[]
        )
    found = methods.compare_methods(
        ray,
        leg.top,
        ground=leg.diffracting_ground,
        vertical=link.polarization == "vertical",
        sea_fraction=leg.sea_fraction,
    )
    by_method, not_applicable = dict(found.loss_db), dict(found.not_applicable)
    is_main = ray.frequency_ghz == link.frequency_ghz
    marched = None
    if method == "split_step" or (link.split_step and is_main):
        marched = _march(link, leg, ray, warnings)
        by_method["split_step"] = marched.loss_db
    else:
        not_applicable["split_step"] = "It takes seconds, so it runs only on request."
    if method in not_applicable:
        warnings.append(
            warn(
                "method_not_applicable",
                method=method,
                fallback_method=_FALLBACK,
                reason=not_applicable[method],
            )
        )
        method = _FALLBACK
    if is_main:
        warnings += _method_warnings(found, by_method, method, ray)
        counted_db, scatter_db = max(by_method[method], by_method[_FALLBACK]), _scatter_db(leg, ray)
        if counted_db > scatter_db - _NEAR_SCATTER_DB:
            by_method[TROPOSCATTER] = scatter_db
            warnings.append(
                warn("troposcatter", scatter_db=scatter_db, counted_db=by_method[method])
            )
    return Diffraction(
        method=method,
        loss_db=by_method[method],
        by_method=by_method,
        not_applicable=not_applicable,
        crests=[
            Hill(
                distance_km=hill.distance_m / 1000,
                **leg.lat_lon(hill.distance_m),
                top_amsl_m=hill.height_m,
                nu=hill.nu,
                bend_deg=hill.bend_deg,
                crest_radius_m=hill.crest_radius_m,
                sharp=hill.sharp,
                loss_db=hill.loss_db,
            )
            for hill in found.obstacles
        ],
        split_step=marched,
    )


def check_work(link: Link, legs: list[Leg]) -> None:
    """Refuse split-step marches that would not end in reasonable time."""
    if not (link.split_step or link.diffraction_method == "split_step"):
        return
    spacing_m = link.split_step.spacing_m if link.split_step else None
    steps = 0.0
    for leg in legs:
        try:
            steps += split_step.steps_for(leg.ray.length_m, spacing_m)
        except InputError as error:
            raise InputError("split_step.spacing_m", error.problems[0].message) from None
    steps *= len(link.frequencies_ghz) if link.diffraction_method == "split_step" else 1
    steps += _MAP_STEPS * len(legs) if link.split_step and link.split_step.field_map else 0
    if steps > MOST_STEPS:
        raise InputError(
            "split_step",
            Phrase(
                "all legs and frequencies together take {steps:,.0f} steps, past the limit of"
                " {most:,}; widen <spacing_m>, or drop <field_map>, worth {worth:,} a leg",
                steps=steps,
                most=MOST_STEPS,
                worth=_MAP_STEPS,
            ),
        )


def _march(link: Link, leg: Leg, ray: Ray, warnings: list[ResultWarning]) -> SplitStep:
    options = link.split_step
    found = split_step.profile_loss(ray, leg.top, spacing_m=options.spacing_m if options else None)
    is_main = ray.frequency_ghz == link.frequency_ghz
    if found.depends_on_spacing and is_main:
        effect_db = max(abs(found.spacing_effect_db), found.unresolved_db)
        warnings.append(warn("spacing_matters", spacing_m=found.spacing_m, effect_db=effect_db))
    field_map = None
    if options and options.field_map and is_main:
        if picture := split_step.field_map(ray, leg.top):
            field_map = FieldMap(
                distance_km=(picture.distance_m / 1000).round(6).tolist(),
                amsl_m=picture.height_m.round(3).tolist(),
                gain_db=[listed(row, 1) for row in picture.gain_db],
            )
        else:
            warnings.append(warn("not_computed"))
    return SplitStep(
        loss_db=found.loss_db,
        spacing_m=found.spacing_m,
        spacing_effect_db=found.spacing_effect_db,
        field_map=field_map,
    )


def _scatter_db(leg: Leg, ray: Ray) -> float:
    """Return the median loss by troposcatter beyond that of free space and gas, by ITU-R P.452.

    It is infinite on a leg that is short or has a line of sight over the bare ground.
    """
    worst = leg.worst()
    if ray.length_m < _SHORTEST_SCATTER_PATH_M or not worst or worst.value >= 0:
        return math.inf
    horizons = Horizons.over(ray, leg.diffracting_ground.bare)
    if horizons.slope_mrad[0] <= 0:
        return math.inf
    n0: PerPath = STAND_IN_N0
    if leg.path:
        center = leg.path.position(leg.path.length_m / 2)
        n0 = refractivity(lat=center.lat, lon=center.lon).n0
    gains_dbi = sum(gain_dbi(station.antenna, ray.frequency_ghz) or 0 for station in leg.stations)
    loss_db = troposcatter_db(ray, horizons.angle_mrad(ray), percent=50, n0=n0, gas_db_km=0.0)
    spreading_db = free_space_loss_db(
        distance_m=ray.slant_length_m, frequency_ghz=ray.frequency_ghz
    )
    return (loss_db + coupling_loss_db(gains_dbi) - spreading_db).item()


def _method_warnings(
    found: methods.MethodComparison, by_method: dict[str, float], method: str, ray: Ray
) -> list[ResultWarning]:
    warnings = []
    if method == _FALLBACK and not is_validated(ray.frequency_ghz):
        warnings.append(warn("diffraction_extrapolated"))
    (least_db, least), *_, (most_db, most) = sorted(
        (round(db, 9), name) for name, db in by_method.items()
    )
    if most_db - least_db > methods.WIDE_SPREAD_DB:
        warnings.append(
            warn(
                "methods_disagree",
                least_db=least_db,
                least_method=least,
                most_db=most_db,
                most_method=most,
                counted_db=by_method[method],
            )
        )
    if found.has_wide_crest and methods.METHODS[method].knife_edges:
        warnings.append(warn("wide_crest", method=method))
    if found.bends_too_sharply:
        warnings.append(
            warn(
                "bend_too_sharp",
                bend_deg=found.sharpest_bend_deg,
                limit_deg=PARAXIAL_BEND_DEG,
            )
        )
    return warnings
