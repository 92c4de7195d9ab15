"""The sections on the budget, line by line, and on the availability, by cause and by mode."""

from linkplan.core.units import figure
from linkplan.core.wording import isolated, method_name
from linkplan.documents.results.analysis import Direction
from linkplan.documents.results.availability import OneWayAvailability, Uptime
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Table,
    columns,
    listing,
    note,
    present,
)
from linkplan.reports.content.subject import Subject

_OUTCOMES = {True: "It is met.", False: "It is not met.", None: "Whether it is met is unknown."}
#: A bound on the availability is the opposite bound on its outage.
_OUTAGE_BOUNDS: dict[str | None, str] = {"at_least": "at_most", "at_most": "at_least"}


def budget(subject: Subject) -> list[Block]:
    """Give the path loss and, if there is equipment, the levels in each direction."""
    there, back = subject.analysis.budget.a_to_b, subject.analysis.budget.b_to_a
    if {there.tx_power_dbm, back.tx_power_dbm, there.tx_gain_dbi, back.tx_gain_dbi} == {None}:
        return present(_losses(subject))
    radios = [end.radio for end in subject.link.ends.values() if end.radio]
    totals = ["Radiated power (EIRP)", "Received level", "Fade margin"]
    basis = note(
        "Levels are for calm air. Each line is rounded by itself.",
        "The radios are in their most robust mode." * any(radio.modes for radio in radios),
        "Thresholds include the margin for interference."
        * any(end.interference_margin_db for end in subject.link.ends.values()),
    )
    return present(
        _losses(subject),
        columns(["Levels", "A to B", "B to A"], _levels(there), _levels(back), totals=totals),
        subject.detail(basis),
        _target(subject),
    )


def _losses(subject: Subject) -> Table | None:
    analysis, losses = subject.analysis, subject.analysis.losses
    methods = ", ".join(dict.fromkeys(method_name(leg.diffraction.method) for leg in analysis.legs))
    repeaters = "Repeaters (a gain)" if losses.repeater_db < 0 else "Repeaters"
    lines = {
        "Free space": figure(losses.free_space_db, " dB"),
        f"Diffraction ({methods})": figure(losses.diffraction_db, " dB") or "Unknown",
        "Oxygen and water vapor": figure(losses.gas_db, " dB"),
        "Ground reflection": figure(losses.reflection_db or None, " dB"),
        repeaters: figure(losses.repeater_db or None, " dB"),
        "Total": figure(losses.total_db, " dB") or "Unknown",
    }
    return columns(["Path loss", f"At {analysis.frequency_ghz:g} GHz"], lines, totals=["Total"])


def _levels(way: Direction) -> dict[str, str]:
    def gain(db: float | None, unit: str = "dB") -> str:
        return "" if db is None else f"{db:+z.1f} {unit}"

    def loss(db: float | None) -> str:
        return "Unknown" if db is None else figure(-db, " dB")

    return {
        "Frequency": f"{way.frequency_ghz:g} GHz",
        "Transmitter power": figure(way.tx_power_dbm, " dBm"),
        "Feeder and other loss, sending": loss(way.tx_loss_db),
        "Sending antenna": gain(way.tx_gain_dbi, "dBi"),
        "Sending director": gain(way.tx_director_gain_db),
        "Radiated power (EIRP)": figure(way.eirp_dbm, " dBm"),
        "Path loss": loss(way.path_loss_db),
        "Receiving director": gain(way.rx_director_gain_db),
        "Receiving antenna": gain(way.rx_gain_dbi, "dBi"),
        "Feeder and other loss, receiving": loss(way.rx_loss_db),
        "Received level": figure(way.rx_level_dbm, " dBm"),
        "Receiver threshold": figure(way.rx_threshold_dbm, " dBm"),
        "Fade margin": figure(way.fade_margin_db, " dB"),
    }


def _target(subject: Subject) -> Paragraph | None:
    target, analysis, wanted = subject.link.target, subject.analysis, []
    if target.fade_margin_db is not None:
        wanted.append(f"a fade margin of {target.fade_margin_db:g} dB")
    if target.annual_percent is not None:
        wanted.append(f"an availability of {target.annual_percent:.10g} %")
    if not wanted:
        return None
    text = f"The target is {' and '.join(wanted)}, both ways. {_OUTCOMES[analysis.meets_target]}"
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
    has_bounds = any(each.bound for way in ways.values() for each in (way, *way.modes))
    marks = "≥, ≤ and ≈" if subject.view == "page" else "“At least”, “at most” and “perhaps”"
    basis = note(
        "Only the weather is counted, and no failure of equipment or power.",
        f"{marks} mark figures beyond a method's range." * has_bounds,
        f"A protecting channel lies {1000 * spacing_ghz:g} MHz away." if spacing_ghz else None,
    )
    causes = (_causes(subject, way) for way in ways.values())
    return blocks + present(
        columns(["", *ways], *causes, totals=["Of the year"]),
        *(_modes(subject, name, way) for name, way in distinct.items()),
        subject.detail(basis),
    )


def _causes(subject: Subject, way: OneWayAvailability) -> dict[str, str]:
    def outage(percent: float | None) -> str:
        is_tiny = percent and percent < 1e-6
        return subject.qualified("0.000001 %", "under") if is_tiny else figure(percent, " %", 6)

    return {
        "Of the year": subject.availability(way.annual_percent, way.bound),
        "Of the worst month": subject.availability(way.worst_month_percent, way.bound),
        "Outage in a year": _yearly_outage(subject, way),
        "Outage by multipath": outage(way.multipath_outage_percent),
        "Outage by selective fading": outage(way.selective_outage_percent),
        "Outage by cross-polarization": outage(way.cross_polar_outage_percent),
        "Outage by rain": outage(way.rain_outage_percent),
        "Rain fade for 0.01 % of the year": figure(way.rain_fade_001_db, " dB"),
        "Mean throughput": figure(way.mean_throughput_mbps, " Mbit/s"),
    }


def _modes(subject: Subject, name: str, way: OneWayAvailability) -> Table | None:
    rows = [
        {
            f"Modes, {name}": isolated(mode.name),
            "Throughput": f"{mode.throughput_mbps:g} Mbit/s",
            "Fade margin": subject.only(figure(mode.fade_margin_db, " dB"), "terminal", "report"),
            "Of the year": subject.availability(mode.annual_percent, mode.bound),
            "Yearly outage": subject.only(_yearly_outage(subject, mode), "terminal", "report"),
        }
        for mode in way.modes
    ]
    return listing(rows)


def _yearly_outage(subject: Subject, uptime: Uptime) -> str:
    minutes = uptime.outage_minutes_per_year
    hours = minutes / 60
    if hours < 2:
        time = f"{minutes:.1f} min"
    else:
        time = f"{hours:.1f} h" if hours < 72 else f"{hours / 24:.1f} days"
    return subject.qualified(time, _OUTAGE_BOUNDS.get(uptime.bound, uptime.bound))
