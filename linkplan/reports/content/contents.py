"""The key figures of an analysis, and its sections in their order."""

from linkplan.core.units import figure
from linkplan.documents.results.analysis import worse_margin_db
from linkplan.documents.results.outline import Paragraph, Row, Section
from linkplan.reports.content import budget, path, sources, survey
from linkplan.reports.content.data_sheet import data_sheet
from linkplan.reports.content.subject import Subject

#: The page shows these first and unfolded, because they change with every edit.
OPEN_ON_THE_PAGE = ("Places to survey", "Link budget", "Availability", "Diffraction")

_DIFFRACTION = "Diffraction"
_OUTCOMES = {True: "Met", False: "Not met", None: "Unknown"}
_NOTABLE_DB = 1.0  # smaller allowances show only in the budget


def sections_of(subject: Subject) -> list[Section]:
    """Describe an analysis, without its summary and warnings. Empty sections are left out."""
    sections = [
        Section("Ends", path.ends(subject)),
        Section("Map", path.route_map()),
        Section("Profile", path.profile(subject)),
        Section("Clearance", path.clearance(subject)),
        Section("Places to survey", survey.places_to_survey(subject)),
        Section("Survey", survey.entered_survey(subject)),
        Section("Link budget", budget.budget(subject)),
        Section("Loss against k", budget.against_k(subject)),
        Section(_DIFFRACTION, subject.by_leg(path.diffraction)),
        Section("Reflection", subject.by_leg(path.reflection)),
        *subject.hardware,
        Section("Availability", budget.availability(subject)),
        Section("Sources and methods", sources.sources(subject)),
        *(subject.only(subject.sheets, "page") or ()),
    ]
    return [section for section in sections if section.blocks]


def report_sections(subject: Subject) -> list[Section]:
    """Return a report's sections: the data sheet first, and the diffraction in an appendix.

    A report made by 0.1.0 keeps its order. It has no status, so any warning may bear on it.
    """
    sections = sections_of(subject)
    warnings = [Paragraph(each.message, "warning") for each in subject.sentences.other_warnings]
    if not subject.has_status:
        return [Section("Warnings", warnings), *sections]
    methods = [each for each in sections if each.heading == _DIFFRACTION]
    return [
        Section("Path data sheet", data_sheet(subject, {})),
        *(each for each in sections if each not in methods),
        Section("Other warnings" if subject.analysis.status_reasons else "Warnings", warnings),
        *(Section("Appendix: diffraction", each.blocks) for each in methods),
        *subject.sheets,
    ]


def key_figures(subject: Subject) -> list[Row]:
    """Return the figures that stand under the status. Of two legs or directions, the worse."""
    analysis, target, only = subject.analysis, subject.link.target, subject.only
    found, km, margin_db = analysis.availability, analysis.length_km, worse_margin_db(analysis)
    ways = filter(None, [found.a_to_b, found.b_to_a] if found else [])
    mbps = _least(*(way.mean_throughput_mbps for way in ways))
    level_dbm = _least(analysis.a.rx_level_dbm, analysis.b.rx_level_dbm)
    is_unassured = found and subject.is_unassured(found.annual_percent, found.bound)
    throughput = None if is_unassured else only(figure(mbps, " Mbit/s", 0), "page")
    budgets = analysis.budget.a_to_b, analysis.budget.b_to_a
    assured_db = _least(*(way.assured_fade_margin_db for way in budgets))
    has_allowances = assured_db is not None and (margin_db or 0) - assured_db >= _NOTABLE_DB
    chance = survey.chance_text(analysis.line_of_sight_chance)
    gains_db = [end.director_gain_db or 0 for end in analysis.ends.values() if end.director]
    rings_db = sum(gains_db) if gains_db else None
    figures = {
        "Length": subject.km(km, 2) if km >= 1 else subject.m(1000 * km, 0),
        "Frequency": only(f"{analysis.frequency_ghz:g} GHz", "report"),
        "Clearance": only(_clearance(subject), "page"),
        "Line of sight": None if subject.view == "page" else chance,  # it is with the status
        "Throughput": throughput,
        "Path loss": None if throughput else figure(analysis.losses.total_db, " dB"),
        "Director gain": None
        if subject.link.has_radios or not subject.has_status
        else figure(rings_db, " dB"),
        "Signal": only(figure(level_dbm, " dBm"), "page"),
        "Fade margin": subject.margin(margin_db),
        "Assured margin": subject.least_margin(assured_db) if has_allowances else None,
        "Availability": subject.availability(found.annual_percent, found.bound) if found else None,
        **_in_target_mode(subject),
        "Target": only(_OUTCOMES[analysis.meets_target], "report") if target.is_set else None,
    }
    faults = {
        "Line of sight": any(each.code == "within_terrain_error" for each in analysis.warnings),
        "Fade margin": margin_db is not None and margin_db <= 0,
        "Assured margin": assured_db is not None and assured_db <= 0,
        "Target": analysis.meets_target is False,
    }
    return [
        Row([label, text], "fault" if faults.get(label) else "")
        for label, text in figures.items()
        if text
    ]


def _in_target_mode(subject: Subject) -> dict[str, str]:
    if not ((found := subject.analysis.availability) and (mode := found.in_target_mode)):
        return {}
    percent = subject.availability(mode.annual_percent, mode.bound)
    return {f"At {mode.throughput_mbps:g} Mbit/s": percent}


def _least(*values: float | None) -> float | None:
    return min((value for value in values if value is not None), default=None)


def _clearance(subject: Subject) -> str:
    legs = [leg.clearance for leg in subject.analysis.legs]
    points = [leg.worst for leg in legs if leg.worst]
    if not points or any(leg.line_of_sight is None for leg in legs):
        return "Unknown"
    return subject.m(min(points, key=lambda point: point.fresnel_ratio).clearance_m)
