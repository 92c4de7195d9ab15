"""Availability in words and figures."""

from linkplan.core.units import figure
from linkplan.core.wording import PLAIN, Wording, percent_text
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.availability import Availability, OneWayAvailability
from linkplan.reports.render.layout import Rows, columns, table, wrapped

Ways = dict[str, OneWayAvailability]

_CLIMATE = {
    "rain_rate_mm_h": "rain {rain_rate_mm_h:.0f} mm/h",
    "dn1": "dN1 {dn1:.0f} N/km",
    "roughness_m": "roughness {roughness_m:.0f}",
    "log10_k": "log K {log10_k:.2f}",
    "dn75": "dN75 {dn75:.1f}",
}
_OUTCOMES = {
    True: "The target is met.",
    False: "The target is not met.",
    None: "Whether the target is met is unknown.",
}


def availability_blocks(analysis: Analysis) -> list[str]:
    """Return the causes of outage in each direction, the modes, and what they rest on."""
    blocks = []
    if found := analysis.availability:
        ways, too_weak = working_ways(found, "a", "b")
        if ways:
            outages = columns(["Availability", *ways], *map(causes, ways.values()))
            blocks.append(f"{outages}\n{_basis(found)}")
        blocks.append(wrapped(too_weak))
        blocks += [_modes(name, way) for name, way in with_distinct_modes(ways).items()]
    if dishes := analysis.smallest_dishes:
        blocks.append(
            f"{_OUTCOMES[analysis.meets_target]}\nThe smallest standard dishes that meet it are"
            f" {dishes.a_diameter_m:g} m at a and {dishes.b_diameter_m:g} m at b."
        )
    return blocks


def working_ways(found: Availability, a: str, b: str) -> tuple[Ways, str]:
    """Return the directions that have a fade margin, by their names, and a sentence on the rest.

    Without a margin, no cause is to blame for the outage.
    """
    both = {f"{a} to {b}": found.a_to_b, f"{b} to {a}": found.b_to_a}
    working = {name: way for name, way in both.items() if way and way.fade_margin_db > 0}
    weak = [name for name, way in both.items() if way and name not in working]
    if not weak:
        return working, ""
    which = "both ways" if weak[1:] else f"from {weak[0]}"
    return working, f"The hop is below threshold {which}, even in calm, dry air."


def with_distinct_modes(ways: Ways) -> Ways:
    """Take two directions as one if their modes fare alike."""
    each = list(ways.values())
    return {"both ways": each[0]} if each[1:] and each[0].modes == each[1].modes else ways


def causes(way: OneWayAvailability) -> dict[str, str]:
    """Return one direction's availability and the causes of its outage, by their labels."""

    def outage(percent: float | None) -> str:
        return "under 0.000001 %" if percent and percent < 1e-6 else figure(percent, " %", 6)

    return {
        "Of the year": percent_text(way.annual_percent, way.bound),
        "Of the worst month": percent_text(way.worst_month_percent, way.bound),
        "Outage in a year": outage_text(way.outage_minutes_per_year, way.bound),
        "Outage by multipath": outage(way.multipath_outage_percent),
        "Outage by selective fading": outage(way.selective_outage_percent),
        "Outage by cross-polarization": outage(way.cross_polar_outage_percent),
        "Outage by rain": outage(way.rain_outage_percent),
        "Rain fade for 0.01 % of the year": figure(way.rain_fade_001_db, " dB"),
        "Mean throughput": figure(way.mean_throughput_mbps, " Mbit/s"),
    }


def outage_text(minutes: float, bound: str | None) -> str:
    """Write a yearly outage. A bound on the availability is the opposite bound on its outage."""
    words = {"at_least": "at most ", "at_most": "at least ", "extrapolated": "perhaps "}
    hours = minutes / 60
    if hours < 2:
        time = f"{minutes:.1f} min"
    else:
        time = f"{hours:.1f} h" if hours < 72 else f"{hours / 24:.1f} days"
    return words.get(bound or "", "") + time


def _modes(name: str, way: OneWayAvailability) -> str:
    rows: Rows = [
        [
            f"{mode.name}, {mode.throughput_mbps:g} Mbit/s",
            figure(mode.fade_margin_db, " dB"),
            percent_text(mode.annual_percent, mode.bound),
            outage_text(mode.outage_minutes_per_year, mode.bound),
        ]
        for mode in way.modes
    ]
    return table([f"Modes, {name}", "margin", "of the year", "outage"], rows)


def climate_values(found: Availability, wording: Wording = PLAIN) -> list[str]:
    """Return each figure of the climate with its source."""
    return [
        f"{wording.say(form, **{name: value.value})} ({value.source or 'given'})"
        for name, form in _CLIMATE.items()
        if (value := found.climate.get(name))
    ]


def _basis(found: Availability) -> str:
    methods = f"Multipath by {found.multipath_method}, rain by {found.rain_method}"
    return wrapped(f"  {methods}. Climate: {', '.join(climate_values(found))}.", "  ")
