"""The path data sheet: one hop in two columns, as frequency coordinators know it."""

from collections.abc import Callable, Mapping

from linkplan.analysis.hardware.antennas import antenna_text
from linkplan.analysis.hardware.interface import repeater_models
from linkplan.core.units import figure
from linkplan.core.wording import (
    air,
    failing_ratio,
    isolated,
    named,
    sexagesimal,
    site_label,
    spoken,
)
from linkplan.documents.inputs.link import End
from linkplan.documents.inputs.project import ProjectSite
from linkplan.documents.results.analysis import Direction, EndResult
from linkplan.documents.results.availability import OneWayAvailability
from linkplan.documents.results.outline import Block, Row, Stress, Table, note, present
from linkplan.reports.content.budget import OUTCOMES, brief_outage, goal
from linkplan.reports.content.path import feeder_text, tilt_text
from linkplan.reports.content.subject import Subject
from linkplan.reports.content.survey import chance_text

_NEGLIGIBLE_DB = 0.05


def data_sheet(subject: Subject, sites: Mapping[str, ProjectSite]) -> list[Block]:
    """Describe a hop in one table. A row with one value holds for the whole path."""
    analysis = subject.analysis
    a, b = (_Side(subject, end, sites) for end in "ab")

    def both(describe: Callable[[_Side], dict[str, str]]) -> list[Row]:
        at_a, at_b = describe(a), describe(b)
        return [
            Row([label, text or "–", at_b[label] or "–"], a.stress(label) or b.stress(label))
            for label, text in at_a.items()
            if text or at_b[label]
        ]

    groups = {
        "": both(_Side.site),
        "Antennas": both(_Side.antennas),
        "Path": [row for row in _path(subject) if row.cells[1]],
        "Levels": both(_Side.levels),
        "Availability": [*both(_Side.availability), *_target(subject)],
    }
    rows = [
        row
        for name, group in groups.items()
        if group
        for row in [*[Row([name])] * bool(name), *group]
    ]
    heading = ["Site", named("A", analysis.a.name), named("B", analysis.b.name)]
    has_modes = analysis.budget.a_to_b.mode or analysis.budget.b_to_a.mode
    basis = note(
        "Positions are WGS84." * (analysis.a.lat is not None),
        "Levels and availability are those of what each site receives"
        + (", in the most robust mode unless a rate is named." if has_modes else ".")
        if subject.link.has_radios
        else None,
    )
    return present(Table(heading, rows, "left"), basis)


class _Side:
    """One column: an end, with what it sends and what it receives."""

    def __init__(self, subject: Subject, end: str, sites: Mapping[str, ProjectSite]) -> None:
        analysis, found = subject.analysis, subject.analysis.availability
        self.subject, self.m = subject, subject.m
        self.planned: End = subject.link.ends[end]
        self.end: EndResult = analysis.ends[end]
        self.tower = sites.get(self.planned.site or "")
        ways = [analysis.budget.a_to_b, analysis.budget.b_to_a]
        self.sent: Direction = ways[end == "b"]
        self.received: Direction = ways[end == "a"]
        self.uptime: OneWayAvailability | None = (
            (found.b_to_a if end == "a" else found.a_to_b) if found else None
        )

    def stress(self, label: str) -> Stress:
        if label == "Fade margin" and (margin_db := self.received.fade_margin_db) is not None:
            return "fault" if margin_db <= 0 else ""
        return ""

    def site(self) -> dict[str, str]:
        end, tower = self.end, self.tower
        lat, _, lon = sexagesimal(end.lat, end.lon).partition(", ")
        surveyed = ", surveyed" * (self.planned.ground_m is not None)
        return {
            "Call sign": isolated(tower.call_sign) if tower else "",
            "Latitude": lat and f"{lat}  ({end.lat:.6f})",
            "Longitude": lon and f"{lon}  ({end.lon:.6f})",
            "Ground above sea level": self.m(end.ground_m) + surveyed,
            "Tower height": self.m(tower.max_agl_m) if tower else "",
        }

    def antennas(self) -> dict[str, str]:
        planned, end, wording = self.planned, self.end, self.subject.wording
        second, aim, ring = planned.diversity, planned.pointing, planned.director
        magnetic = figure(end.magnetic_azimuth_deg, "° magnetic")
        return {
            "Antenna": antenna_text(planned.antenna, wording),
            "Center above ground": self.m(end.antenna_agl_m),
            "Gain": _each_way(self.sent.tx_gain_dbi, self.received.rx_gain_dbi, " dBi"),
            "True azimuth": figure(end.azimuth_deg, "°", 2) + (magnetic and f"  ({magnetic})"),
            "Tilt": tilt_text(end),
            "Fixed pointing": f"Azimuth {aim.azimuth_deg:g}°, tilt {aim.tilt_deg:g}°"
            if aim
            else "",
            "Diversity antenna": "; ".join(
                filter(None, [self.m(second.antenna_agl_m), antenna_text(second.antenna, wording)])
            )
            if second
            else "",
            "Director": f"{spoken(ring.kind)} ring, {figure(end.director_gain_db, ' dB')}"
            if ring
            else "",
            "Feeder": feeder_text(self.subject, planned),
        }

    def levels(self) -> dict[str, str]:
        planned, sent, received = self.planned, self.sent, self.received
        if not self.subject.link.has_radios:
            return {}
        radio = [isolated(planned.radio.name) if planned.radio else ""]
        radio += ["1+1"] * bool(planned.protection)
        raised_db = max(received.interference_db or 0, planned.interference_margin_db)
        assured_db = received.assured_fade_margin_db
        has_allowances = (received.fade_margin_db or 0) - (assured_db or 0) >= _NEGLIGIBLE_DB
        return {
            "Radio": ", ".join(filter(None, radio)),
            "TX frequency": f"{1000 * sent.frequency_ghz:.10g} MHz",
            "TX power": figure(sent.tx_power_dbm, " dBm")
            + (f" in {isolated(sent.mode)}" if sent.mode and sent.tx_power_dbm is not None else ""),
            "Feeder and other loss": _each_way(sent.tx_loss_db, received.rx_loss_db, " dB"),
            "Loss off the beam": figure(sent.tx_pointing_loss_db or None, " dB"),
            "EIRP": figure(sent.eirp_dbm, " dBm"),
            "Path loss at the RX frequency": figure(received.path_loss_db, " dB")
            * (len(self.subject.link.frequencies_ghz) > 1),
            "RX level": figure(received.rx_level_dbm, " dBm"),
            "RX threshold": figure(received.rx_threshold_dbm, " dBm"),
            "Of that, by interference": figure(
                raised_db if raised_db >= _NEGLIGIBLE_DB else None, " dB"
            ),
            "Fade margin": self.subject.margin(received.fade_margin_db),
            "Assured margin": self.subject.least_margin(assured_db if has_allowances else None),
        }

    def availability(self) -> dict[str, str]:
        subject, way, target = self.subject, self.uptime, self.subject.link.target
        rate = "In the target's mode"
        if target.throughput_mbps:
            rate = f"At {target.throughput_mbps:g} Mbit/s or more"
        labels = ["Of the worst month", "Of the year", "Outage in a year", rate, "Mean throughput"]
        if way is None or way.fade_margin_db <= 0:
            return dict.fromkeys(labels, "") | {"Of the year": "Below threshold" if way else ""}
        wanted = [
            subject.availability(mode.annual_percent, mode.bound) + f" ({isolated(mode.name)})"
            for mode in way.modes
            if (target.mode or target.throughput_mbps) and mode.name == self.received.target_mode
        ]
        is_unassured = subject.is_unassured(way.annual_percent, way.bound)
        cells = [
            subject.availability(way.worst_month_percent, way.bound),
            subject.availability(way.annual_percent, way.bound),
            ""
            if is_unassured
            else brief_outage(way.outage_minutes_per_year, way.bound, subject.view),
            "".join(wanted),
            "" if is_unassured else figure(way.mean_throughput_mbps, " Mbit/s", 0),
        ]
        return dict(zip(labels, cells, strict=True))


def _each_way(sending: float | None, receiving: float | None, unit: str) -> str:
    """Write a figure once, or twice if it differs between the two frequencies."""
    tx, rx = figure(sending, unit), figure(receiving, unit)
    return tx if tx == rx else f"{tx} TX, {rx} RX"


def _path(subject: Subject) -> list[Row]:
    link, analysis, losses = subject.link, subject.analysis, subject.analysis.losses
    rain = analysis.availability.climate.get("rain_rate_mm_h") if analysis.availability else None
    parts = {
        "free space": losses.free_space_db,
        "diffraction": losses.diffraction_db,
        "gases": losses.gas_db,
        "reflection": losses.reflection_db,
        "repeaters": losses.repeater_db,
    }
    summed = ", ".join(f"{n} {db:.1f}" for n, db in parts.items() if abs(db or 0) >= _NEGLIGIBLE_DB)
    repeaters = [
        Row(
            [
                named(site_label(model.site), built.name),
                ", ".join(
                    filter(None, [model.title, subject.wording.sexagesimal(built.lat, built.lon)])
                )
                + f", {subject.m(built.agl_m)} above ground",
            ]
        )
        for model, built in zip(repeater_models(link), analysis.repeaters, strict=True)
    ]
    spacing_mhz = 1000 * (link.frequency_diversity_ghz or 0)
    protecting = f", with a protecting channel {spacing_mhz:g} MHz away" * bool(spacing_mhz)
    return [
        Row(["Length", subject.km(analysis.length_km, 2)]),
        Row(
            [
                "Frequency and polarization",
                f"{analysis.frequency_ghz:g} GHz, {link.polarization}{protecting}",
            ]
        ),
        *repeaters,
        _clearance(subject),
        Row(["Chance of a line of sight", chance_text(analysis.line_of_sight_chance) or ""]),
        Row(
            [
                "Path loss",
                "Unknown" if losses.total_db is None else f"{losses.total_db:.1f} dB  ({summed})",
            ]
        ),
        Row(["Rain for 0.01 % of the year", f"{rain.value:.0f} mm/h" if rain else ""]),
    ]


def _clearance(subject: Subject) -> Row:
    """Give the rule that is nearest to failing, or that fails by the most."""
    rules = [rule for leg in subject.analysis.legs for rule in leg.clearance.rules]
    known = [(rule, rule.worst) for rule in rules if rule.worst]
    if not known or subject.analysis.verdict == "unknown":
        return Row(["Least clearance", "Unknown"], "doubt")
    rule, worst = min(known, key=lambda pair: pair[1].fresnel_ratio - pair[0].fresnel_ratio)
    ratio = worst.fresnel_ratio
    ratio = failing_ratio(ratio, rule.fresnel_ratio) if rule.passes is False else ratio
    found = f"{subject.m(worst.clearance_m)} or {ratio:z.2f} F1 {air(rule.k_factor)}"
    text = f"{found}, where the rule asks for {rule.fresnel_ratio:g} F1"
    return Row(["Least clearance", text], "fault" if rule.passes is False else "")


def _target(subject: Subject) -> list[Row]:
    if not subject.link.target.is_set:
        return []
    meets, wanted = subject.analysis.meets_target, goal(subject)
    stress: Stress = "total" if meets else "doubt" if meets is None else "fault"
    return [Row(["Target", f"{wanted[0].upper()}{wanted[1:]}. {OUTCOMES[meets]}"], stress)]
