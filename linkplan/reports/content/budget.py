"""The sections on the budget, line by line and against k, and on the availability."""

from linkplan.core.units import figure
from linkplan.core.wording import air, isolated, k_text, method_name
from linkplan.documents.results.analysis import Direction, LossAtK
from linkplan.documents.results.availability import OneWayAvailability, Uptime
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Row,
    Stress,
    Table,
    columns,
    listing,
    note,
    present,
    table,
)
from linkplan.reports.content.subject import Subject, View, qualified

OUTCOMES = {True: "It is met.", False: "It is not met.", None: "Whether it is met is unknown."}
#: A bound on the availability is the opposite bound on its outage.
_OUTAGE_BOUNDS: dict[str | None, str] = {"at_least": "at_most", "at_most": "at_least"}
_ALLOWANCES = {
    "reflection_gain_db": "a reflection's gain",
    "reflection_null_db": "a reflection's null",
    "direct_wave_db": "the wave past the repeater",
    "diffraction_db": "the diffraction's error",
    "hardware_db": "unsteady hardware gain",
}
_NEGLIGIBLE_DB = 0.05
_LEAST_OUTAGE_PERCENT = 1e-6


def budget(subject: Subject) -> list[Block]:
    """Give the path loss and, if there is equipment, the levels in each direction."""
    there, back = subject.analysis.budget.a_to_b, subject.analysis.budget.b_to_a
    if {there.tx_power_dbm, back.tx_power_dbm, there.tx_gain_dbi, back.tx_gain_dbi} == {None}:
        return present(_losses(subject))
    radios = [end.radio for end in subject.link.ends.values() if end.radio]
    totals = ["Radiated power (EIRP)", "Received level", "Fade margin"]
    levels = (_levels(subject, way) for way in (there, back))
    basis = note(
        "Levels are for calm air. Each line is rounded by itself.",
        "The radios are in their most robust mode." * any(radio.modes for radio in radios),
        "Thresholds include the margin for interference."
        * any(end.interference_margin_db for end in subject.link.ends.values()),
    )
    return present(
        _losses(subject),
        columns(["Levels", "A to B", "B to A"], *levels, totals=totals),
        subject.detail(basis),
        *_margins(subject),
        _target(subject),
    )


def _losses(subject: Subject) -> Table | None:
    analysis, losses = subject.analysis, subject.analysis.losses
    methods = ", ".join(dict.fromkeys(method_name(leg.diffraction.method) for leg in analysis.legs))
    repeaters = "Repeaters (a gain)" if losses.repeater_db < 0 else "Repeaters"
    side_db = analysis.side_intrusion_db or 0
    lines = {
        "Free space": figure(losses.free_space_db, " dB"),
        f"Diffraction ({methods})": figure(
            losses.diffraction_db and losses.diffraction_db - side_db, " dB"
        )
        or "Unknown",
        "Beside the ray": figure(side_db if side_db >= _NEGLIGIBLE_DB else None, " dB"),
        "Oxygen and water vapor": figure(losses.gas_db, " dB"),
        "Ground reflection": figure(losses.reflection_db or None, " dB"),
        repeaters: figure(losses.repeater_db or None, " dB"),
        "Total": figure(losses.total_db, " dB") or "Unknown",
    }
    return columns(["Path loss", f"At {analysis.frequency_ghz:g} GHz"], lines, totals=["Total"])


def _levels(subject: Subject, way: Direction) -> dict[str, str]:
    def gain(db: float | None, unit: str = "dB") -> str:
        return "" if db is None else f"{db:+z.1f} {unit}"

    def loss(db: float | None) -> str:
        return "Unknown" if db is None else figure(-db, " dB")

    undisturbed_dbm = None
    if way.interference_db is not None and way.rx_threshold_dbm is not None:
        undisturbed_dbm = way.rx_threshold_dbm - way.interference_db
    tx_coupler_db, rx_coupler_db = way.tx_protection_loss_db or 0, way.rx_protection_loss_db or 0
    return {
        "Frequency": f"{way.frequency_ghz:g} GHz",
        "Power cap for the EIRP limit": figure(way.tx_power_cap_dbm, " dBm"),
        "Transmitter power": figure(way.tx_power_dbm, " dBm"),
        "1+1 coupler, sending": gain(-tx_coupler_db or None),
        "Feeder and other loss, sending": loss(way.tx_loss_db - tx_coupler_db),
        "Sending antenna": gain(way.tx_gain_dbi, "dBi"),
        "Sending director": gain(way.tx_director_gain_db),
        "Radiated power (EIRP)": figure(way.eirp_dbm, " dBm"),
        "Off the beam, sending": gain(-(way.tx_pointing_loss_db or 0) or None),
        "Path loss": loss(way.path_loss_db),
        "Off the beam, receiving": gain(-(way.rx_pointing_loss_db or 0) or None),
        "Receiving director": gain(way.rx_director_gain_db),
        "Receiving antenna": gain(way.rx_gain_dbi, "dBi"),
        "Feeder and other loss, receiving": loss(way.rx_loss_db - rx_coupler_db),
        "1+1 coupler, receiving": gain(-rx_coupler_db or None),
        "Received level": figure(way.rx_level_dbm, " dBm"),
        "Threshold without interference": figure(undisturbed_dbm, " dBm"),
        "Raised by interference": gain(way.interference_db),
        "Receiver threshold": figure(way.rx_threshold_dbm, " dBm"),
        "Fade margin": subject.margin(way.fade_margin_db),
    }


def _margins(subject: Subject) -> list[Block]:
    """Show what is left of the fade margin, if anything takes from it."""
    ways = subject.analysis.budget.a_to_b, subject.analysis.budget.b_to_a
    lines = (_margin_lines(subject, way) for way in ways)
    heading = ["What is left of the margin", "A to B", "B to A"]
    found = columns(heading, *lines, totals=["Assured margin", "Assured in the target's mode"])
    meaning = note(
        "The allowances are losses that can last for hours.",
        "A target has to hold on the assured margin, which is what they leave.",
    )
    return present(found, subject.detail(meaning) if any(map(_allowances_db, ways)) else None)


def _allowances_db(way: Direction) -> dict[str, float]:
    return {name: db for name, db in way.allowances or () if db >= _NEGLIGIBLE_DB}


def _margin_lines(subject: Subject, way: Direction) -> dict[str, str]:
    def in_target_mode(margin_db: float | None) -> float | None:
        penalty_db = way.target_mode_penalty_db
        return margin_db - penalty_db if penalty_db and margin_db is not None else None

    losses_db, assured_db = _allowances_db(way), way.assured_fade_margin_db
    write_assured = subject.least_margin if losses_db else subject.margin
    minimum_k_db = way.minimum_k_fade_margin_db
    if minimum_k_db is not None and (way.fade_margin_db or 0) - minimum_k_db < _NEGLIGIBLE_DB:
        minimum_k_db = None
    return {
        **{
            f"Allowance for {words}": figure(-losses_db.get(name, 0) or None, " dB")
            for name, words in _ALLOWANCES.items()
        },
        "Assured margin": subject.least_margin(assured_db if losses_db else None),
        "Assured in the target's mode": write_assured(in_target_mode(assured_db)),
        "At the minimum k": subject.margin(minimum_k_db),
        "At that k, in the target's mode": subject.margin(in_target_mode(minimum_k_db)),
    }


def against_k(subject: Subject) -> list[Block]:
    """Give the loss and the margin as k falls. If they do not change, a sentence does."""
    if not (rows := subject.analysis.against_k):
        return []
    losses_db = [each.total_loss_db for each in rows]
    meaning = "The air bends the ray less than at the minimum k for 0.1 % of the worst month."
    if max(losses_db) - min(losses_db) < _NEGLIGIBLE_DB:
        least = next(k_text(each.k_factor) for each in rows if each.is_minimum)
        steady = Paragraph(f"The ground adds no loss as k falls to its minimum, {least}.")
        return subject.detail(present(steady, note(meaning))) or []

    def row(at: LossAtK) -> Row:
        label = air(at.k_factor).capitalize() + ", the minimum" * at.is_minimum
        cells = [label, figure(at.diffraction_db, " dB"), figure(at.total_loss_db, " dB")]
        if at.fade_margin_db is None:
            return Row(cells, "total" if at.is_minimum else "")
        stress: Stress = "fault" if at.fade_margin_db <= 0 else "total" if at.is_minimum else ""
        return Row([*cells, subject.margin(at.fade_margin_db)], stress)

    has_margin = rows[0].fade_margin_db is not None
    heading = ["", "Diffraction", "Path loss", *["Fade margin"] * has_margin]
    basis = note(
        meaning,
        "The margin is that of the worse direction, in its most robust mode." * has_margin,
    )
    return present(table(heading, map(row, rows)), subject.detail(basis))


def goal(subject: Subject) -> str:
    """Say what the link's target asks for."""
    target, analysis, wanted = subject.link.target, subject.analysis, []
    if target.fade_margin_db is not None:
        wanted.append(f"a fade margin of {target.fade_margin_db:g} dB")
    if target.annual_percent is not None:
        wanted.append(f"an availability of {target.annual_percent:.10g} %")
    text = " and ".join(wanted) or "a positive fade margin"
    mode = analysis.budget.a_to_b.target_mode
    if target.throughput_mbps:
        text += f" at {target.throughput_mbps:g} Mbit/s or more"
        text += f" ({isolated(mode)})" if mode else ""
    elif target.mode:
        text += f" in {isolated(mode or target.mode)}"
    return text


def _target(subject: Subject) -> Paragraph | None:
    if not subject.link.target.is_set:
        return None
    analysis = subject.analysis
    text = f"The target is {goal(subject)}, both ways. {OUTCOMES[analysis.meets_target]}"
    if dishes := analysis.smallest_dishes:
        a, b = subject.m.brief(dishes.a_diameter_m), subject.m.brief(dishes.b_diameter_m)
        text += f" The smallest standard dishes that meet it are {a} at A and {b} at B."
    return Paragraph(text)


def availability(subject: Subject) -> list[Block]:
    """Give the outage by cause and by mode. Without a fade margin, no cause is to blame."""
    if not (found := subject.analysis.availability):
        needs = note("This needs an antenna and a radio at each end, and a known path loss.")
        return present(subject.only(needs, "page"))
    both = {"A to B": found.a_to_b, "B to A": found.b_to_a}
    ways = {name: way for name, way in both.items() if way and way.fade_margin_db > 0}
    blocks: list[Block] = []
    if weak := [name for name, way in both.items() if way and name not in ways]:
        which = "both ways" if weak[1:] else f"from {weak[0]}"
        blocks.append(Paragraph(f"The hop is below threshold {which}, even in calm, dry air."))
    if not ways:
        return blocks
    first, *others = ways.values()
    distinct = {"both ways": first} if others and first.modes == others[0].modes else ways
    spacing_ghz = subject.link.frequency_diversity_ghz
    basis = note(
        "Only the weather is counted, and no failure of equipment or power.",
        _marks(subject, {each.bound for way in ways.values() for each in (way, *way.modes)}),
        f"A protecting channel lies {1000 * spacing_ghz:g} MHz away." if spacing_ghz else None,
    )
    is_extrapolated = subject.has_status and any(
        each.bound == "extrapolated" for way in ways.values() for each in (way, *way.modes)
    )
    causes = (_causes(subject, way) for way in ways.values())
    return blocks + present(
        columns(["", *ways], *causes, totals=["Of the year"]),
        *(_modes(subject, name, way) for name, way in distinct.items()),
        extrapolation_note(subject.view) if is_extrapolated else None,
        subject.detail(basis),
    )


def extrapolation_note(view: View) -> Paragraph | None:
    return note(
        "≈" if view == "page" else "“Perhaps”",
        "marks an extrapolation, such as of rain to under 0.001 % of the year.",
        "No measurement supports it.",
    )


def _marks(subject: Subject, bounds: set[str | None]) -> str:
    """Explain the marks on figures that are bounds. An extrapolation has a note of its own."""
    if not subject.has_status:
        marks = "“At least”, “at most” and “perhaps”"
        return f"{marks} mark figures beyond a method's range." * any(bounds)
    marks = "≥ and ≤" if subject.view == "page" else "“At least” and “at most”"
    meaning = f"{marks} mark figures beyond a method's range, or with the allowances taken off."
    return meaning * bool(bounds & _OUTAGE_BOUNDS.keys())


def _causes(subject: Subject, way: OneWayAvailability) -> dict[str, str]:
    def outage(percent: float | None) -> str:
        is_tiny = percent and percent < _LEAST_OUTAGE_PERCENT
        return subject.qualified("0.000001 %", "under") if is_tiny else figure(percent, " %", 6)

    def if_any(percent: float | None) -> str:
        return outage(percent) if percent and percent >= _LEAST_OUTAGE_PERCENT else ""

    is_unassured = subject.is_unassured(way.annual_percent, way.bound)
    wanted = next((mode for mode in way.modes if mode.name == _target_mode(subject, way)), None)
    return {
        "Of the year": subject.availability(way.annual_percent, way.bound),
        "Of the year, in the target's mode": (
            subject.availability(wanted.annual_percent, wanted.bound) if wanted else ""
        ),
        "Of the worst month": subject.availability(way.worst_month_percent, way.bound),
        "Outage in a year": _yearly_outage(subject, way),
        "Outage by multipath": outage(way.multipath_outage_percent),
        "Outage by selective fading": outage(way.selective_outage_percent),
        "Outage by cross-polarization": outage(way.cross_polar_outage_percent),
        "Outage by rain": outage(way.rain_outage_percent),
        "Outage by subrefraction": if_any(way.subrefraction_outage_percent),
        "Outage by the allowances": "unknown"
        if is_unassured
        else if_any(way.allowance_outage_percent),
        "Rain fade for 0.01 % of the year": figure(way.rain_fade_001_db, " dB"),
        "Mean throughput": "" if is_unassured else figure(way.mean_throughput_mbps, " Mbit/s"),
    }


def _target_mode(subject: Subject, way: OneWayAvailability) -> str | None:
    """Return the name of a direction's mode, if the target asks for a mode or a throughput."""
    found, ways = subject.analysis.availability, subject.analysis.budget
    if not (found and found.in_target_mode):
        return None
    return (ways.a_to_b if way is found.a_to_b else ways.b_to_a).target_mode


def _modes(subject: Subject, name: str, way: OneWayAvailability) -> Table | None:
    wanted = _target_mode(subject, way)
    rows = [
        {
            f"Modes, {name}": isolated(mode.name) + " (target)" * (mode.name == wanted),
            "Throughput": f"{mode.throughput_mbps:g} Mbit/s",
            "Fade margin": subject.only(subject.margin(mode.fade_margin_db), "terminal", "report"),
            "Of the year": subject.availability(mode.annual_percent, mode.bound),
            "Yearly outage": subject.only(_yearly_outage(subject, mode), "terminal", "report"),
        }
        for mode in way.modes
    ]
    return listing(rows)


def _yearly_outage(subject: Subject, uptime: Uptime) -> str:
    if subject.is_unassured(uptime.annual_percent, uptime.bound):
        return ""
    return _outage_text(uptime.outage_minutes_per_year, uptime.bound, subject.view)


def _outage_text(minutes: float, bound: str | None, view: View) -> str:
    """Write an outage, given the bound of its availability."""
    hours = minutes / 60
    if hours < 2:
        time = f"{minutes:.1f} min"
    else:
        time = f"{hours:.1f} h" if hours < 72 else f"{hours / 24:.1f} days"
    return qualified(time, _OUTAGE_BOUNDS.get(bound, bound), view)


def brief_outage(minutes: float, bound: str | None, view: View) -> str:
    """Write the same, but never as no outage at all."""
    is_tiny = minutes < 0.1 and bound != "at_most"
    return "under 0.1 min" if is_tiny else _outage_text(minutes, bound, view)
