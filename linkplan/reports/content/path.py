"""The path's geometry: the map, the profile and the clearance by rule."""

from linkplan.core.units import figure
from linkplan.core.wording import isolated, site_label
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.outline import Block, Paragraph, Row, Table, note, present, table
from linkplan.documents.results.path import NearestPoint, RuleResult, WorstPoint
from linkplan.reports.content.names import air
from linkplan.reports.content.subject import Subject, picture
from linkplan.reports.figures.profile import profile_figure
from linkplan.reports.figures.route_map import route_figure
from linkplan.reports.render.layout import position
from linkplan.reports.render.leg_text import shown_worst

_OUTCOMES = {True: "Passes", False: "Fails", None: "Unknown"}
_MOST_LISTED = 25


def route_map(subject: Subject) -> list[Block]:
    if not subject.report.map:
        return []
    drawn = route_figure(subject.analysis, subject.report.map, subject.lengths)
    return [picture(drawn, "The route over shaded relief, lit from the northwest.")]


def profile(subject: Subject) -> list[Block]:
    analysis = subject.analysis
    caption = f"The path from the side, {air(analysis.k_factor)}."
    if len(analysis.legs) > 1:
        caption += " The legs are unfolded into one line."
    caption += " Heights are exaggerated. F1 is the radius of the first Fresnel zone."
    drawn = profile_figure(analysis, subject.lengths, titled=False)
    return present(picture(drawn, caption), *_listed_obstacles(subject))


def clearance(subject: Subject) -> list[Block]:
    meaning = note(
        "A rule asks for a share of F1 between the ray and the ground, when the air bends the ray",
        "as if the earth were k times its size. Negative clearance is ground above the ray.",
    )
    return present(*subject.by_leg(_clearance), meaning)


def _listed_obstacles(subject: Subject) -> list[Block]:
    m, obstacles = subject.m, subject.link.obstacles
    rows = [
        [
            isolated(each.label) or f"Obstacle {number}",
            subject.km(each.distance_km, 2) or position(each.lat, each.lon),
            m(each.top_agl_m),
            m(each.top_amsl_m),
        ]
        for number, each in enumerate(obstacles[:_MOST_LISTED], start=1)
    ]
    more = len(obstacles) - _MOST_LISTED
    return present(
        table(["Added to the terrain", "At", "Top above ground", "Top above sea level"], rows),
        note(f"{more:,} more are listed in the link." if more > 0 else None),
    )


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
        _findings(subject, leg),
        table(["Least clearance", f"From {start}", "Clearance", "Share of F1"], others),
        subject.picture("masts", masts, leg) if leg.verdict != "clear" else None,
    )


def _cells(subject: Subject, point: WorstPoint | NearestPoint | None) -> list[str]:
    if point is None:
        return ["", "", ""]
    where, room = subject.km(point.distance_km, 2), subject.m(point.clearance_m)
    return [where, room, figure(point.fresnel_ratio, " F1", 2)]


def _rules(subject: Subject, leg: LegResult) -> Table | None:
    def row(rule: RuleResult) -> Row:
        asked = f"{rule.fresnel_ratio:g} F1 {air(rule.k_factor)}"
        cells = [asked, *_cells(subject, shown_worst(rule)), _OUTCOMES[rule.passes]]
        return Row(cells, "" if rule.passes else "fault")

    heading = ["Rule", f"From {site_label(leg.start)}", "Clearance", "Share of F1", "Result"]
    return table(heading, map(row, leg.clearance.rules))


def _findings(subject: Subject, leg: LegResult) -> Paragraph | None:
    m, worst, zone, sentences = subject.m, leg.clearance.worst, leg.clearance.ellipsoid, []
    if worst:
        along = f"{subject.km(worst.distance_km, 2)} from {site_label(leg.start)}"
        place = position(worst.lat, worst.lon) or along
        sentences.append(
            f"The worst point is at {place}. Its top is taken as {m(worst.top_amsl_m)} above"
            f" sea level, and F1 there is {m(worst.fresnel_radius_m)}."
        )
    if any(height is None for height in leg.profile.elevation_m):
        sentences.append("These figures cover only the ground that is known.")
    if zone and 0.005 <= zone.blocked_share < 0.995:
        share = f"{100 * zone.blocked_share:.0f} %"
        sentences.append(f"Up to {share} of the first zone's cross-section is blocked.")
    if leg.verdict != "clear" and leg.masts and (pair := leg.masts.least_total):
        sentences.append(
            f"The least total height that clears is {m.at_least(pair.a_agl_m)} at"
            f" {site_label(leg.start)} with {m.at_least(pair.b_agl_m)} at {site_label(leg.end)}."
        )
    return Paragraph(" ".join(sentences)) if sentences else None
