"""The sections on the path: its ends, profile, clearance, diffraction and reflection."""

from linkplan.analysis.hardware.antennas import antenna_text
from linkplan.core.units import Unit, figure
from linkplan.core.wording import (
    air,
    failing_ratio,
    isolated,
    method_name,
    named,
    position,
    site_label,
    spoken,
)
from linkplan.documents.inputs.equipment import Feeder
from linkplan.documents.inputs.link import End
from linkplan.documents.results.analysis import Direction, EndResult, LegResult
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Picture,
    Row,
    Table,
    columns,
    listing,
    note,
    present,
    table,
)
from linkplan.documents.results.path import (
    Diffraction,
    LevelAgainstHeight,
    NearestPoint,
    RuleResult,
    WorstPoint,
)
from linkplan.reports.content.subject import Subject
from linkplan.reports.content.survey import SURE, sight_remarks

_OUTCOMES = {True: "Passes", False: "Fails", None: "Unknown"}
_MOST_OBSTACLES = 25
_NEGLIGIBLE_DB = 0.05
_FEEDERS = {
    "coax_10_mm": "10 mm coaxial cable",
    "coax_1_2_inch": "1/2 inch coaxial cable",
    "coax_7_8_inch": "7/8 inch coaxial cable",
    "elliptical_waveguide": "elliptical waveguide",
}


def ends(subject: Subject) -> list[Block]:
    """Set both ends side by side, with what an installer needs at each mast."""
    link, a, b, detail = subject.link, subject.analysis.a, subject.analysis.b, subject.detail
    heading = ["", named("A", a.name), named("B", b.name)]
    ways = subject.analysis.budget
    sides = _end(subject, link.a, a, ways.b_to_a), _end(subject, link.b, b, ways.a_to_b)
    return present(
        columns(heading, *sides, align="left"),
        note(
            None if a.lat is None else detail("Positions are WGS84 latitude and longitude."),
            f"Declinations are for {day}, east positive." if (day := a.declination_date) else None,
            detail("Tilt is positive upward, and allows for the earth's curve and for refraction."),
            detail(
                "The lowest antenna that clears assumes that the far antenna stays as planned."
                if len(subject.analysis.legs) == 1
                else "The lowest antenna that clears is for its own leg, with the repeater as"
                " planned."
            ),
            detail(f"A sure one also has a {SURE} chance of a line of sight.")
            if a.sure_agl_m is not None or b.sure_agl_m is not None
            else None,
        ),
    )


def _end(
    subject: Subject, planned: End, end: EndResult, received: Direction
) -> dict[str, str | None]:
    m, detail, diversity = subject.m, subject.detail, ""
    protection, aim = planned.protection, planned.pointing
    if second := planned.diversity:
        antenna = antenna_text(second.antenna, subject.wording)
        diversity = f"{m(second.antenna_agl_m)} above ground{antenna and f'; {antenna}'}"
    return {
        "Position": subject.wording.position(end.lat, end.lon),
        "In minutes and seconds": detail(subject.wording.sexagesimal(end.lat, end.lon)),
        "Ground above sea level": m(end.ground_m) + ", surveyed" * (planned.ground_m is not None),
        "Antenna above ground": m(end.antenna_agl_m),
        "Antenna above sea level": m(end.antenna_amsl_m),
        "Lowest antenna that clears": m.needed(end.required_agl_m, end.tallest_agl_m),
        f"Lowest that is {SURE} sure": m.needed(end.sure_agl_m, end.tallest_agl_m),
        "True azimuth": figure(end.azimuth_deg, "°", 2),
        "Magnetic azimuth": figure(end.magnetic_azimuth_deg, "°"),
        "Declination": figure(end.declination_deg, "°"),
        **_tilt(end),
        "Fixed pointing": f"Azimuth {aim.azimuth_deg:g}°, tilt {aim.tilt_deg:g}°" if aim else None,
        "Antenna": detail(antenna_text(planned.antenna, subject.wording)),
        "Gain": detail(figure(end.gain_dbi, " dBi")),
        "Polarization": detail(spoken(subject.link.polarization)),
        "Diversity antenna": detail(diversity),
        "Radio": detail(isolated(planned.radio.name)) if planned.radio else None,
        "Feeder": detail(feeder_text(subject, planned)),
        "Protection": detail(f"1+1, {protection.coupler} coupler") if protection else None,
        "Level to expect when aligned": figure(end.rx_level_dbm, " dBm"),
        "With the far radio sending": _sending(received) if subject.has_status else None,
    }


def _tilt(end: EndResult) -> dict[str, str]:
    """Give the installer one tilt. A report made by 0.1.0 has both of a blocked hop."""
    if end.alignment_tilt_deg is None:
        return {
            "Tilt": figure(end.tilt_deg, "°", 2),
            "Tilt to aim at the crest": figure(end.horizon_tilt_deg, "°", 2),
        }
    return {"Tilt": tilt_text(end)}


def tilt_text(end: EndResult) -> str:
    aim = "" if end.horizon_tilt_deg is None else " (at the crest)"
    return figure(end.alignment_tilt_deg, "°", 2) + aim


def feeder_text(subject: Subject, planned: End) -> str:
    if not (feeder := planned.feeder):
        return ""
    joint = "of" if feeder.type else "at"
    return f"{subject.m(feeder.length_m)} {joint} {feeder_kind(feeder, subject.m)}"


def feeder_kind(feeder: Feeder, m: Unit) -> str:
    if feeder.type:
        return f"{_FEEDERS[feeder.type]}, generic"
    return f"{(feeder.loss_db_per_100_m or 0) * m.size:.3g} dB per 100 {m.symbol}"


def _sending(way: Direction) -> str:
    """Name the mode and the power to which the level for alignment belongs."""
    if way.rx_level_dbm is None:
        return ""
    return " at ".join(filter(None, [isolated(way.mode), figure(way.tx_power_dbm, " dBm")]))


def route_map() -> list[Block]:
    """Name the map of the route."""
    return [Picture("map", "The route over shaded relief, lit from the northwest.")]


def profile(subject: Subject) -> list[Block]:
    """Name the picture of the profile. The report also lists the obstacles that were added."""
    analysis, obstacles = subject.analysis, subject.link.obstacles
    caption = f"The path from the side, {air(analysis.k_factor)}."
    if len(analysis.legs) > 1:
        caption += " The legs are unfolded into one line."
    caption += " Heights are exaggerated. F1 is the radius of the first Fresnel zone."
    if any(leg.profile.doubt_m for leg in analysis.legs):
        caption += " Trees, roofs and the terrain's error may reach into the band of doubt."
    close_up = "The critical point from nearby, where the ray has the least clearance."
    if analysis.survey_points or subject.link.survey:
        close_up += " The bars below show how far each point of the survey reaches."
    rows = [
        {
            "Added to the terrain": isolated(each.label) or f"Obstacle {number}",
            "At": subject.km(each.distance_km, 2) or position(each.lat, each.lon),
            "Top above ground": subject.m(each.top_agl_m),
            "Top above sea level": subject.m(each.top_amsl_m),
        }
        for number, each in enumerate(obstacles[:_MOST_OBSTACLES], start=1)
    ]
    more = len(obstacles) - _MOST_OBSTACLES
    blocks = present(
        Picture("profile", caption),
        Picture("critical-point", close_up),
        listing(rows),
        note(f"{more:,} more are listed in the link." if more > 0 else None),
    )
    return subject.only(blocks, "report") or []


def clearance(subject: Subject) -> list[Block]:
    """Give each leg's least clearance by rule, and at other k-factors."""
    meaning = note(
        "A rule asks for a share of F1 between the ray and the ground, when the air bends the ray",
        "as if the earth were k times its size. Negative clearance is ground above the ray.",
    )
    return present(*subject.by_leg(_clearance), subject.detail(meaning))


def _clearance(subject: Subject, leg: LegResult) -> list[Block]:
    zone, start = leg.clearance.ellipsoid, site_label(leg.start)
    others = [
        [air(at.k_factor).capitalize(), *_cells(subject, at.worst)] for at in leg.clearance.by_k
    ]
    if zone:
        others.append(["In any direction, sides included", *_cells(subject, zone.nearest)])
    masts = "Pairs of antenna heights above ground. Those in the shaded area pass every rule."
    return present(
        _rules(subject, leg),
        _clearance_remarks(subject, leg),
        sight_remarks(subject, leg),
        table(["Least clearance", f"From {start}", "Clearance", "Share of F1"], others),
        subject.picture("masts", masts, leg) if leg.verdict != "clear" else None,
    )


def _cells(
    subject: Subject, point: WorstPoint | NearestPoint | None, missed_ratio: float | None = None
) -> list[str]:
    if point is None:
        return ["", "", ""]
    ratio = point.fresnel_ratio
    ratio = ratio if missed_ratio is None else failing_ratio(ratio, missed_ratio)
    return [subject.km(point.distance_km, 2), subject.m(point.clearance_m), figure(ratio, " F1", 2)]


def _rules(subject: Subject, leg: LegResult) -> Table | None:
    def row(rule: RuleResult) -> Row:
        asked = f"{rule.fresnel_ratio:g} F1 {air(rule.k_factor)}"
        found = _cells(subject, rule.worst, rule.fresnel_ratio if rule.passes is False else None)
        return Row([asked, *found, _OUTCOMES[rule.passes]], "" if rule.passes else "fault")

    heading = ["Rule", f"From {site_label(leg.start)}", "Clearance", "Share of F1", "Result"]
    return table(heading, map(row, leg.clearance.rules))


def _clearance_remarks(subject: Subject, leg: LegResult) -> Paragraph | None:
    m, worst, zone, sentences = subject.m, leg.clearance.worst, leg.clearance.ellipsoid, []
    if worst and subject.view != "terminal":
        along = f"{subject.km(worst.distance_km, 2)} from {site_label(leg.start)}"
        place = position(worst.lat, worst.lon) or along
        sentences.append(
            f"The worst point is at {place}. Its top is taken as {m(worst.top_amsl_m)} above"
            f" sea level, and F1 there is {m(worst.fresnel_radius_m)}."
        )
    if any(height is None for height in leg.profile.elevation_m):
        sentences.append("These figures cover only the ground that is known.")
    share = zone.blocked_share if zone else 0
    if share >= 0.005 and (share < 0.995 or subject.view != "report"):
        sentences.append(f"Up to {100 * share:.0f} % of the first zone's cross-section is blocked.")
    if leg.verdict != "clear" and leg.masts and (pair := leg.masts.pair_to_show):
        sentences.append(
            f"The least total height that clears is {m.at_least(pair.a_agl_m)} at"
            f" {site_label(leg.start)} with {m.at_least(pair.b_agl_m)} at {site_label(leg.end)}."
        )
    return Paragraph(" ".join(sentences)) if sentences else None


def diffraction(subject: Subject, leg: LegResult) -> list[Block]:
    """List a leg's crests and its loss by each method. Only the page shows a negligible loss."""
    found, m = leg.diffraction, subject.m
    matters = (
        found.finite_obstacles
        or found.crests
        or found.split_step
        or abs(found.loss_db or 0) >= _NEGLIGIBLE_DB
    )
    if not matters and subject.view != "page":
        return []
    methods = [
        Row([f"{method_name(name)}, in the budget", figure(loss_db, " dB")], "total")
        if name == found.method
        else Row([method_name(name), figure(loss_db, " dB")])
        for name, loss_db in found.by_method.items()
    ]
    crests = [
        {
            "Obstacle": f"{number}: {'sharp' if hill.sharp else 'wide'} crest",
            f"From {site_label(leg.start)}": subject.km(hill.distance_km, 2),
            "Height": m(hill.top_amsl_m, 0),
            "Radius": m(hill.crest_radius_m, 0),
            "nu" if subject.view == "terminal" else "ν": figure(hill.nu, "", 2),
            "As a knife edge": figure(hill.loss_db, " dB"),
        }
        for number, hill in enumerate(found.crests, start=1)
    ]
    unknown = note("The terrain has a gap, so the loss is unknown.")
    return present(
        listing(crests),
        table(["Method", "Loss"], methods) or subject.only(unknown, "page"),
        *_finite_obstacles(subject, found),
        _diffraction_note(subject, found),
        subject.picture("field", "The field over the terrain, by the split-step method.", leg),
    )


def _finite_obstacles(subject: Subject, found: Diffraction) -> list[Block]:
    ways = {"around": "Around the obstacle", "gap": "Through the gap", "side": "Past the side"}
    rows = [
        [
            f"{ways[each.kind]} at {subject.km(each.distance_km, 2)}",
            *(figure(db, " dB") for db in (each.loss_db, each.worst_loss_db, each.endless_loss_db)),
        ]
        for each in found.finite_obstacles or ()
    ]
    meaning = (
        "Each is taken alone. The worst is with the ray a quarter of a Fresnel radius out. The"
        " budget"
        " counts what stands beside a clear ray, but never the way around an obstacle."
    )
    listed = table(["At its true width", "Loss", "At worst", "If endless"], rows)
    return present(listed, listed and note(meaning))


def _diffraction_note(subject: Subject, found: Diffraction) -> Paragraph | None:
    sentences = []
    if found.split_step and subject.view != "report":
        step = "The split-step method took steps of {spacing_m:.3g}."
        sentences.append(subject.wording.say(step, spacing_m=found.split_step.spacing_m))
    if (rays := found.four_ray) and (rays.a.reflects or rays.b.reflects):
        sentences.append(
            f"Ground beside the ridge adds {rays.obstacle_gain_db:+.1f} dB to a knife edge, and"
            f" {rays.least_gain_db:+.1f} to {rays.greatest_gain_db:+.1f} dB over the range of k."
        )
    if (shape := found.ridge_shape) and not shape.doubt:
        sentences.append(f"The crest's shape across the path adds {shape.gain_db:+.1f} dB.")
    return note(*sentences)


def reflection(subject: Subject, leg: LegResult) -> list[Block]:
    """List a leg's reflections and their remedies. Only the page says why there are none."""

    def remedies(levels: LevelAgainstHeight) -> dict[str, str]:
        return {
            "From null to null": subject.m(levels.null_spacing_m),
            "Nearest height clear of nulls": subject.m(levels.best_agl_m),
            "Best diversity spacing": subject.m(levels.diversity_spacing_m),
            "Deepest fade with that diversity": figure(levels.diversity_null_depth_db, " dB"),
        }

    found, start, end = leg.reflection, site_label(leg.start), site_label(leg.end)
    if not (found and found.significant):
        why = (
            "No reflection reaches a tenth of the direct signal."
            if found
            else "Reflections are worked out only where there is line of sight."
        )
        return present(subject.only(note(why), "page"))
    points = [
        {
            "Point": f"{subject.km(at.distance_km, 2)} from {start}" + ", shielded" * at.shielded,
            "Height": subject.m(at.surface_amsl_m),
            "Grazing angle": figure(at.grazing_deg, "°", 2),
            "Delay": figure(at.delay_ns, " ns", 2),
            "Share of direct field": figure(at.amplitude, "", 2),
            "Null depth": subject.only(figure(at.null_depth_db, " dB"), "page"),
        }
        for at in found.points
    ]
    sites = {label: levels for label, levels in ((start, found.a), (end, found.b)) if levels}
    counted = "counts" if subject.analysis.losses.reflection_db else "does not count"
    caption = "The level as each antenna moves and as the k-factor changes."
    if any(levels.safe for levels in sites.values()):
        caption += " Shading marks safe heights."
    return present(
        Paragraph(
            f"A ray reflected from the ground can fade the signal by up to"
            f" {found.null_depth_db:.0f} dB as the k-factor changes. The budget {counted} its"
            " effect at the planned heights."
        ),
        listing(points),
        columns(["Remedies", *sites], *map(remedies, sites.values())) if sites else None,
        subject.picture("reflection", caption, leg),
    )
