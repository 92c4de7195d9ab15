"""An analysis for the terminal: the verdict first, then the figures behind it."""

from linkplan.core.units import METERS, figure
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import site_label
from linkplan.documents.results.analysis import Analysis, Direction, EndResult
from linkplan.reports.content.names import title
from linkplan.reports.content.sentences import Sentences
from linkplan.reports.render.availability_text import availability_blocks
from linkplan.reports.render.hardware_text import hardware_blocks
from linkplan.reports.render.layout import columns, position, wrapped
from linkplan.reports.render.leg_text import leg_blocks
from linkplan.terrain.sources.provenance import Provenance


def as_text(analysis: Analysis) -> str:
    """Return everything but the warnings, which belong on standard error."""
    blocks = [headline(analysis), _ends(analysis), *hardware_blocks(analysis)]
    for number, leg in enumerate(analysis.legs, start=1):
        if len(analysis.legs) > 1:
            ends = f"{site_label(leg.start)} to {site_label(leg.end)}"
            blocks.append(f"Leg {number}: {ends}, {leg.length_km:.2f} km, {leg.verdict}")
        blocks += leg_blocks(leg)
    blocks += [_losses(analysis), _budget(analysis), *availability_blocks(analysis)]
    blocks.append("\n".join(map(_source, analysis.terrain.sources)))
    return "\n\n".join(filter(None, blocks))


def headline(analysis: Analysis) -> str:
    """Return the verdict with the link's name, and the summary."""
    summary = wrapped(Sentences(analysis, names_fields=True).explanation)
    return f"{analysis.verdict.upper()}  {title(analysis, analysis.name)}\n{summary}"


def text_warnings(analysis: Analysis) -> list[ResultWarning]:
    """Return each warning once, with the legs that it concerns."""
    return Sentences(analysis, names_fields=True).warnings


def _ends(analysis: Analysis) -> str:
    def column(end: EndResult) -> dict[str, str]:
        return {
            "Position": position(end.lat, end.lon),
            "Ground above sea level": figure(end.ground_m, " m"),
            "Antenna above ground": figure(end.antenna_agl_m, " m"),
            "Antenna above sea level": figure(end.antenna_amsl_m, " m"),
            "Lowest antenna that clears": METERS.m.at_least(end.required_agl_m),
            "True azimuth": figure(end.azimuth_deg, "°", 2),
            "Magnetic azimuth": figure(end.magnetic_azimuth_deg, "°"),
            f"Declination on {analysis.a.declination_date}": figure(end.declination_deg, "°"),
            "Tilt": figure(end.tilt_deg, "°", 2),
            "Tilt to aim at the crest": figure(end.horizon_tilt_deg, "°", 2),
            "Level to expect when aligned": figure(end.rx_level_dbm, " dBm"),
        }

    a, b = analysis.a, analysis.b
    heading = ["Ends", f"a: {a.name}" if a.name else "a", f"b: {b.name}" if b.name else "b"]
    return columns(heading, column(a), column(b))


def _losses(analysis: Analysis) -> str:
    losses = analysis.losses
    methods = ", ".join(dict.fromkeys(leg.diffraction.method for leg in analysis.legs))
    return columns(
        ["Losses", ""],
        {
            "Free space": figure(losses.free_space_db, " dB"),
            f"Diffraction ({methods})": figure(losses.diffraction_db, " dB") or "unknown",
            "Gases": figure(losses.gas_db, " dB"),
            "Reflection": figure(losses.reflection_db or None, " dB"),
            "Repeaters": figure(losses.repeater_db or None, " dB"),
            "Total": figure(losses.total_db, " dB") or "unknown",
        },
    )


def _budget(analysis: Analysis) -> str:
    def column(way: Direction) -> dict[str, str]:
        return {
            "Frequency": f"{way.frequency_ghz:g} GHz",
            "Transmitter": figure(way.tx_power_dbm, " dBm"),
            "Sending antenna": figure(way.tx_gain_dbi, " dBi"),
            "Sending director": figure(way.tx_director_gain_db, " dB"),
            "Path loss": figure(way.path_loss_db, " dB"),
            "Receiving director": figure(way.rx_director_gain_db, " dB"),
            "Receiving antenna": figure(way.rx_gain_dbi, " dBi"),
            "Feeder and other loss": figure(way.tx_loss_db + way.rx_loss_db, " dB"),
            "Received level": figure(way.rx_level_dbm, " dBm"),
            "Threshold": figure(way.rx_threshold_dbm, " dBm"),
            "Fade margin": figure(way.fade_margin_db, " dB"),
        }

    there, back = analysis.budget.a_to_b, analysis.budget.b_to_a
    if {there.tx_power_dbm, back.tx_power_dbm, there.tx_gain_dbi, back.tx_gain_dbi} == {None}:
        return ""
    return columns(["Budget", "a to b", "b to a"], column(there), column(back))


def _source(source: Provenance) -> str:
    facts = [
        source.kind.replace("_", " ") if source.kind != "elevation" else "",
        f"{source.resolution_m:g} m cells" if source.resolution_m else "",
        "surface model" if source.model == "surface" else "",
        f"heights in {source.vertical_unit}" if source.vertical_unit not in (None, "m") else "",
        f"offset {source.vertical_offset_m:+g} m" if source.vertical_offset_m else "",
    ]
    assumed = f" Assumed: {'; '.join(source.assumed)}." if source.assumed else ""
    return wrapped(f"Terrain: {source.name} ({', '.join(filter(None, facts))}).{assumed}")
