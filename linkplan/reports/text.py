"""An analysis for the terminal: the verdict first, then the figures behind it."""

import textwrap
from collections.abc import Sequence

from linkplan.documents.analysis import Analysis, Direction, EndResult, Leg
from linkplan.documents.clearance import NearestPoint, WorstPoint
from linkplan.documents.fields import k_text
from linkplan.terrain.provenance import Provenance

WIDTH = 88

Rows = list[Sequence[str]]


def as_text(analysis: Analysis) -> str:
    """Return everything but the warnings, which belong on standard error."""
    blocks = [
        headline(analysis),
        _ends(analysis),
        *(block for leg in analysis.legs for block in (_clearance(leg),)),
        _losses(analysis),
        _budget(analysis),
        "\n".join(map(source_text, analysis.terrain.sources)),
    ]
    return "\n\n".join(filter(None, blocks))


def headline(analysis: Analysis) -> str:
    """Return the verdict with the link's name, and the summary."""
    facts = f"{analysis.length_km:.2f} km, {analysis.frequency_ghz:g} GHz"
    facts += f", k = {k_text(analysis.k_factor)}"
    title = f"{analysis.name} ({facts})" if analysis.name else facts
    summary = analysis.summary.removeprefix(f"{analysis.verdict.capitalize()}: ")
    return f"{analysis.verdict.upper()}  {title}\n{wrapped(summary[0].upper() + summary[1:])}"


def source_text(source: Provenance) -> str:
    """Describe a source of terrain in a line or two."""
    facts = [
        source.kind.replace("_", " ") if source.kind != "elevation" else "",
        f"{source.resolution_m:g} m cells" if source.resolution_m else "",
        "surface model" if source.model == "surface" else "",
        f"heights in {source.vertical_unit}" if source.vertical_unit not in (None, "m") else "",
        f"offset {source.vertical_offset_m:+g} m" if source.vertical_offset_m else "",
    ]
    assumed = f" Assumed: {'; '.join(source.assumed)}." if source.assumed else ""
    return wrapped(f"Terrain: {source.name} ({', '.join(filter(None, facts))}).{assumed}")


def wrapped(text: str, indent: str = "") -> str:
    """Break a paragraph into lines."""
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def table(heading: Sequence[str], rows: Rows) -> str:
    """Set labels to the left and figures to the right, leaving out rows with nothing to say."""
    rows = [[f"  {row[0]}", *(cell or "-" for cell in row[1:])] for row in rows if any(row[1:])]
    if not rows:
        return ""
    rows.insert(0, heading)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([label.ljust(max(widths[0], 26)), *map(str.rjust, cells, widths[1:])]).rstrip()
        for label, *cells in rows
    )


def figure(value: float | None, unit: str, digits: int = 1) -> str:
    """Write a quantity, or nothing if it is unknown."""
    return "" if value is None else f"{value:z.{digits}f}{unit}"


def _ends(analysis: Analysis) -> str:
    def column(end: EndResult) -> dict[str, str]:
        return {
            "Position": "" if end.lat is None else f"{end.lat:.5f}, {end.lon:.5f}",
            "Ground above sea level": figure(end.ground_m, " m"),
            "Antenna above ground": figure(end.antenna_agl_m, " m"),
            "Antenna above sea level": figure(end.antenna_amsl_m, " m"),
            "Lowest antenna that clears": figure(end.required_agl_m, " m", 2),
            "True azimuth": figure(end.azimuth_deg, "°", 2),
            "Tilt": figure(end.tilt_deg, "°", 2),
        }

    a, b = analysis.a, analysis.b
    heading = ["Ends", f"a: {a.name}" if a.name else "a", f"b: {b.name}" if b.name else "b"]
    return _side_by_side(heading, column(a), column(b))


def _clearance(leg: Leg) -> str:
    def cells(point: WorstPoint | NearestPoint | None) -> list[str]:
        if point is None:
            return ["", "", ""]
        ratio, room = figure(point.fresnel_ratio, " F1", 2), figure(point.clearance_m, " m")
        return [ratio, room, figure(point.distance_km, " km", 2)]

    clearance = leg.clearance
    outcomes = {True: "passes", False: "FAILS", None: "unknown"}
    rows: Rows = [
        [f"{r.fresnel_ratio:g} F1 at k = {k_text(r.k_factor)}", *cells(r.worst), outcomes[r.passes]]
        for r in clearance.rules
    ]
    rows += [[f"k = {k_text(at.k_factor)}", *cells(at.worst), " "] for at in clearance.by_k]
    if zone := clearance.ellipsoid:
        rows.append(["In any direction", *cells(zone.nearest), " "])
    heading = ["Clearance", "least", "room", "at", ""]
    if not (zone and zone.blocked_share):
        return table(heading, rows)
    share = f"Up to {zone.blocked_share:.0%} of the first zone's cross-section is blocked."
    return f"{table(heading, rows)}\n  {share}"


def _losses(analysis: Analysis) -> str:
    losses = analysis.losses
    method = analysis.legs[0].diffraction.method
    lines = {
        "Free space": losses.free_space_db,
        f"Diffraction ({method})": losses.diffraction_db,
        "Gases": losses.gas_db,
        **({"Reflection": losses.reflection_db} if losses.reflection_db else {}),
        **({"Repeaters": losses.repeater_db} if losses.repeater_db else {}),
        "Total": losses.total_db,
    }
    return table(["Losses", ""], [[k, figure(db, " dB") or "unknown"] for k, db in lines.items()])


def _budget(analysis: Analysis) -> str:
    def column(way: Direction) -> dict[str, str]:
        return {
            "Frequency": f"{way.frequency_ghz:g} GHz",
            "Transmitter": figure(way.tx_power_dbm, " dBm"),
            "Sending antenna": figure(way.tx_gain_dbi, " dBi"),
            "Path loss": figure(way.path_loss_db, " dB"),
            "Receiving antenna": figure(way.rx_gain_dbi, " dBi"),
            "Feeder and other loss": figure(way.tx_loss_db + way.rx_loss_db, " dB"),
            "Received level": figure(way.rx_level_dbm, " dBm"),
            "Threshold": figure(way.rx_threshold_dbm, " dBm"),
            "Fade margin": figure(way.fade_margin_db, " dB"),
        }

    there, back = analysis.budget.a_to_b, analysis.budget.b_to_a
    if {there.tx_power_dbm, back.tx_power_dbm, there.tx_gain_dbi, back.tx_gain_dbi} == {None}:
        return ""
    return _side_by_side(["Budget", "a to b", "b to a"], column(there), column(back))


def _side_by_side(heading: list[str], left: dict[str, str], right: dict[str, str]) -> str:
    return table(heading, [[label, left[label], right[label]] for label in left])
