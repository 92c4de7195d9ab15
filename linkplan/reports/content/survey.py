"""The sections on how sure the line of sight is, where to survey, and what was surveyed."""

from linkplan.analysis.path.sight import shown_percent
from linkplan.analysis.path.survey import USUAL_WIDTH_M
from linkplan.core.wording import isolated, position, site_label
from linkplan.documents.results.analysis import Analysis, LegResult
from linkplan.documents.results.outline import Block, Paragraph, listing, note, present
from linkplan.documents.results.survey import place_label
from linkplan.propagation.sight import SURE_CHANCE, sure_chance
from linkplan.reports.content.subject import Subject

SURE = f"{100 * SURE_CHANCE:g} %"

_MOST_LISTED = 40


def chance_text(chance: float | None) -> str:
    """Write a chance, rounded down and never as a certainty."""
    if chance is None:
        return ""
    return f"{percent} %" if (percent := shown_percent(chance)) else "under 1 %"


def is_unsure(analysis: Analysis, leg: LegResult) -> bool:
    """Tell whether a leg's chance is less than its link needs of it."""
    return (leg.clearance.line_of_sight_chance or 0) < sure_chance(len(analysis.legs))


def sight_remarks(subject: Subject, leg: LegResult) -> Paragraph | None:
    """Give a leg's chance and, if that is too low, the masts that would make it sure."""
    if (chance := leg.clearance.line_of_sight_chance) is None:
        return None
    text = f"The chance of a line of sight is {chance_text(chance)}."
    pair = leg.masts and leg.masts.within_tallest(leg.masts.sure_pair)
    if pair and is_unsure(subject.analysis, leg):
        at_least = subject.m.at_least
        text += (
            f" With both antennas raised alike, it is sure from {at_least(pair.a_agl_m)} at"
            f" {site_label(leg.start)} and {at_least(pair.b_agl_m)} at {site_label(leg.end)}."
        )
    return Paragraph(text)


def places_to_survey(subject: Subject) -> list[Block]:
    """List the places that would settle the answer, each with its limit."""
    if not (places := subject.analysis.survey_points):
        return []
    m, link = subject.m, subject.link
    rows = [
        {
            "Place": place_label(number),
            "From A": subject.km(each.distance_km, 2),
            "Position": None if subject.view == "page" else position(each.lat, each.lon),
            "Width": m.at_least(each.width_m, 0),
            "Mapped top": m(each.mapped_top_amsl_m),
            "Limit": m.at_most(each.most_top_amsl_m),
        }
        for number, each in enumerate(places, start=1)
    ]
    grounds_m = {field: end.ground_m for field, end in link.ends.items()}
    grounds_m |= {field: turn.ground_m for field, turn in link.turns.items()}
    sites = [site_label(field) for field, ground_m in grounds_m.items() if ground_m is None]
    return present(
        listing(rows),
        note(
            "At each place, measure the ground and the tallest trees or roofs within its width",
            "along the path. The path passes if no top, above sea level, is over its limit.",
            f"Survey the ground at {' and '.join(sites)} first: that raises the limits, which now"
            " allow for the terrain's error under the masts."
            if sites
            else None,
            subject.only("Take them along with --survey-out FILE.gpx, .kml or .csv.", "terminal"),
        ),
    )


def entered_survey(subject: Subject) -> list[Block]:
    """List the link's survey points as they were given. The page has them in its editor."""
    survey, m = subject.link.survey, subject.m
    rows = [
        {
            "Point": f"{number}: {label}" if (label := isolated(each.label)) else str(number),
            "At": subject.km(each.distance_km, 2) or position(each.lat, each.lon),
            "Ground": m(each.ground_m),
            "Trees or roofs": m(each.clutter_m),
            "Width": m(each.width_m or USUAL_WIDTH_M, 0),
        }
        for number, each in enumerate(survey[:_MOST_LISTED], start=1)
    ]
    if not rows or subject.view == "page":
        return []
    more = len(survey) - _MOST_LISTED
    return present(
        listing(rows),
        note(
            subject.detail("Each point replaces the terrain over its width along the path."),
            f"{more:,} more are listed in the link." if more > 0 else None,
        ),
    )
