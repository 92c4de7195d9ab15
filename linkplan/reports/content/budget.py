"""The budget line by line, and the availability by cause and by mode."""

from linkplan.core.units import figure
from linkplan.core.wording import isolated, method_name, percent_text
from linkplan.documents.results.analysis import Direction
from linkplan.documents.results.availability import OneWayAvailability
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Table,
    columns,
    note,
    present,
    table,
)
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.availability_text import (
    causes,
    outage_text,
    with_distinct_modes,
    working_ways,
)

_OUTCOMES = {True: "It is met.", False: "It is not met.", None: "Whether it is met is unknown."}


def budget(subject: Subject) -> list[Block]:
    there, back = subject.analysis.budget.a_to_b, subject.analysis.budget.b_to_a
    if {there.tx_power_dbm, back.tx_power_dbm, there.tx_gain_dbi, back.tx_gain_dbi} == {None}:
        return present(_losses(subject))
    radios = [end.radio for end in subject.link.ends.values() if end.radio]
    totals = ["Radiated power (EIRP)", "Received level", "Fade margin"]
    return present(
        _losses(subject),
        columns(["Levels", "A to B", "B to A"], _levels(there), _levels(back), totals=totals),
        note(
            "Levels are for calm air. Each line is rounded by itself.",
            "The radios are in their sturdiest mode." * any(radio.modes for radio in radios),
            "Thresholds include the margin for interference."
            * any(end.interference_margin_db for end in subject.link.ends.values()),
        ),
        _target(subject),
    )


def availability(subject: Subject) -> list[Block]:
    if not (found := subject.analysis.availability):
        return []
    ways, too_weak = working_ways(found, "A", "B")
    blocks: list[Block] = [Paragraph(too_weak)] if too_weak else []
    if not ways:
        return blocks
    spacing_ghz = subject.link.frequency_diversity_ghz
    return blocks + present(
        columns(["", *ways], *map(causes, ways.values()), totals=["Of the year"]),
        *(_modes(name, way) for name, way in with_distinct_modes(ways).items()),
        note(
            "Only the weather is counted, and no failure of equipment or power.",
            "“At least”, “at most” and “perhaps” mark figures beyond a method's range."
            * any(each.bound for way in ways.values() for each in (way, *way.modes)),
            f"A protecting channel lies {1000 * spacing_ghz:g} MHz away." if spacing_ghz else None,
        ),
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


def _modes(name: str, way: OneWayAvailability) -> Table | None:
    rows = [
        [
            isolated(mode.name),
            f"{mode.throughput_mbps:g} Mbit/s",
            figure(mode.fade_margin_db, " dB"),
            percent_text(mode.annual_percent, mode.bound),
            outage_text(mode.outage_minutes_per_year, mode.bound),
        ]
        for mode in way.modes
    ]
    heading = [f"Modes, {name}", "Throughput", "Fade margin", "Of the year", "Yearly outage"]
    return table(heading, rows)
