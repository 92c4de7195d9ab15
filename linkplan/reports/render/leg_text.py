"""One leg for the terminal: clearance, diffraction and reflection."""

from linkplan.core.units import METERS, figure
from linkplan.core.wording import k_text, site_label
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.path import (
    Diffraction,
    LevelAgainstHeight,
    NearestPoint,
    RuleResult,
    WorstPoint,
)
from linkplan.reports.render.layout import Rows, columns, table

_OUTCOMES = {True: "passes", False: "FAILS", None: "unknown"}


def leg_blocks(leg: LegResult) -> list[str]:
    """Return the tables that have something to say."""
    return [
        _clearance(leg),
        _obstacles(leg.diffraction),
        _methods(leg.diffraction),
        *_reflection(leg),
    ]


def shown_worst(rule: RuleResult) -> WorstPoint | None:
    """Return a rule's worst point. If it fails, its ratio cannot be rounded up to a pass."""
    if not (rule.worst and rule.passes is False):
        return rule.worst
    ratio = min(rule.worst.fresnel_ratio, rule.fresnel_ratio - 0.01)
    return rule.worst.model_copy(update={"fresnel_ratio": ratio})


def _sites(leg: LegResult) -> list[str]:
    return [site_label(site) for site in (leg.start, leg.end)]


def _clearance(leg: LegResult) -> str:
    def cells(point: WorstPoint | NearestPoint | None) -> list[str]:
        if point is None:
            return ["", "", ""]
        ratio, room = figure(point.fresnel_ratio, " F1", 2), figure(point.clearance_m, " m")
        return [ratio, room, figure(point.distance_km, " km", 2)]

    clearance, zone = leg.clearance, leg.clearance.ellipsoid
    rows: Rows = [
        [
            f"{r.fresnel_ratio:g} F1 at k = {k_text(r.k_factor)}",
            *cells(shown_worst(r)),
            _OUTCOMES[r.passes],
        ]
        for r in clearance.rules
    ]
    rows += [[f"k = {k_text(at.k_factor)}", *cells(at.worst), " "] for at in clearance.by_k]
    notes = []
    if zone:
        rows.append(["In any direction", *cells(zone.nearest), " "])
        if zone.blocked_share:
            notes.append(f"Up to {zone.blocked_share:.0%} of the first zone's area is blocked.")
    if leg.verdict != "clear" and leg.masts and (pair := leg.masts.least_total):
        start, end = _sites(leg)
        notes.append(
            f"The least total mast that clears is {METERS.m.at_least(pair.a_agl_m)} at {start} and"
            f" {METERS.m.at_least(pair.b_agl_m)} at {end}."
        )
    return table(["Clearance", "least", "room", "at", ""], rows, *notes)


def _obstacles(diffraction: Diffraction) -> str:
    rows: Rows = [
        [
            f"{number}: {'sharp' if hill.sharp else 'wide'} crest",
            figure(hill.distance_km, " km", 2),
            figure(hill.top_amsl_m, " m", 0),
            figure(hill.nu, "", 2),
            figure(hill.crest_radius_m, " m", 0),
            figure(hill.loss_db, " dB"),
        ]
        for number, hill in enumerate(diffraction.crests, start=1)
    ]
    return table(["Obstacles", "at", "height", "nu", "radius", "as an edge"], rows)


def _methods(diffraction: Diffraction) -> str:
    if not (diffraction.crests or diffraction.split_step):
        return ""
    rows: Rows = [
        [name, figure(loss_db, " dB"), "in the budget" if name == diffraction.method else " "]
        for name, loss_db in diffraction.by_method.items()
    ]
    notes = []
    if marched := diffraction.split_step:
        notes.append(f"split_step marched in steps of {marched.spacing_m:.3g} m.")
    return table(["Diffraction", "", ""], rows, *notes, *ridge_notes(diffraction))


def ridge_notes(diffraction: Diffraction) -> list[str]:
    """Return what is known of a lone ridge beyond its loss by each method."""
    notes = []
    if (rays := diffraction.four_ray) and (rays.a.reflects or rays.b.reflects):
        notes.append(
            f"Ground beside the ridge adds {rays.obstacle_gain_db:+.1f} dB to a knife edge, and"
            f" {rays.least_gain_db:+.1f} to {rays.greatest_gain_db:+.1f} dB over the range of k."
        )
    if (shape := diffraction.ridge_shape) and not shape.doubt:
        notes.append(f"The crest's shape across the path adds {shape.gain_db:+.1f} dB.")
    return notes


def _reflection(leg: LegResult) -> list[str]:
    def column(study: LevelAgainstHeight) -> dict[str, str]:
        return {
            "From null to null": figure(study.null_spacing_m, " m"),
            "Nearest height clear of nulls": figure(study.best_agl_m, " m"),
            "Best diversity spacing": figure(study.diversity_spacing_m, " m"),
        }

    reflection = leg.reflection
    if not (reflection and reflection.significant and reflection.a and reflection.b):
        return []
    rows: Rows = [
        [
            f"At {point.distance_km:.2f} km" + ", shielded" * point.shielded,
            figure(point.grazing_deg, "°", 2),
            figure(point.delay_ns, " ns", 2),
            figure(point.amplitude, "", 2),
        ]
        for point in reflection.points
    ]
    note = f"The deepest null over the range of k is {reflection.null_depth_db:.0f} dB."
    return [
        table(["Reflections", "grazing", "delay", "amplitude"], rows, note),
        columns(["Antenna heights", *_sites(leg)], column(reflection.a), column(reflection.b)),
    ]
