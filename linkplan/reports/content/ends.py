"""Both ends side by side: what an installer needs at each mast."""

from linkplan.core.units import figure
from linkplan.core.wording import isolated, spoken
from linkplan.documents.inputs.equipment import Antenna, Dish
from linkplan.documents.inputs.link import End
from linkplan.documents.results.analysis import EndResult
from linkplan.documents.results.outline import Block, columns, note, present
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.layout import position

_KINDS = {"gain": "Stated gain", "pattern": "Tabulated pattern"}


def ends(subject: Subject) -> list[Block]:
    link, a, b = subject.link, subject.analysis.a, subject.analysis.b
    heading = ["", named("A", a.name), named("B", b.name)]
    return present(
        columns(heading, _end(subject, link.a, a), _end(subject, link.b, b), align="left"),
        note(
            None if a.lat is None else "Positions are WGS84 latitude and longitude.",
            f"Declinations are for {day}, east positive." if (day := a.declination_date) else None,
            "Tilt is positive upward, and allows for the earth's curve and for refraction.",
            "The lowest antenna that clears assumes that the far antenna stays as planned."
            if len(subject.analysis.legs) == 1
            else "The lowest antenna that clears is for its own leg, with the repeater as planned.",
        ),
    )


def named(label: str, name: str | None) -> str:
    """Return a site's label with its name, if it has one."""
    return f"{label}: {isolated(name)}" if isolated(name) else label


def antenna_text(subject: Subject, antenna: Antenna | None) -> str:
    """Describe an antenna of any kind."""
    if antenna is None:
        return ""
    kind = _KINDS.get(antenna.kind) or spoken(antenna.kind)
    if isinstance(antenna, Dish):
        size = subject.m.brief(antenna.diameter_m)
        kind = f"{antenna.efficiency_percent:g} % efficient"
        if not (antenna.name or "").endswith(f" {size}"):
            kind = f"{size} dish, {kind}"
    return f"{isolated(antenna.name)} ({kind[0].lower()}{kind[1:]})" if antenna.name else kind


def sexagesimal(lat: float | None, lon: float | None) -> str:
    """Write a position in degrees, minutes and seconds, or nothing if there is none."""

    def angle(degrees: float, sides: str) -> str:
        minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
        return f"{minutes // 60}°{minutes % 60:02}′{tenths / 10:04.1f}″ {sides[degrees < 0]}"

    return "" if lat is None or lon is None else f"{angle(lat, 'NS')}, {angle(lon, 'EW')}"


def _end(subject: Subject, planned: End, end: EndResult) -> dict[str, str]:
    m, second = subject.m, planned.diversity
    diversity = ""
    if second:
        antenna = antenna_text(subject, second.antenna)
        diversity = f"{m(second.antenna_agl_m)} above ground{antenna and f'; {antenna}'}"
    return {
        "Position": position(end.lat, end.lon),
        "In minutes and seconds": sexagesimal(end.lat, end.lon),
        "Ground above sea level": m(end.ground_m) + ", surveyed" * (planned.ground_m is not None),
        "Antenna above ground": m(end.antenna_agl_m),
        "Antenna above sea level": m(end.antenna_amsl_m),
        "Lowest antenna that clears": m.at_least(end.required_agl_m),
        "True azimuth": figure(end.azimuth_deg, "°", 2),
        "Magnetic azimuth": figure(end.magnetic_azimuth_deg, "°"),
        "Declination": figure(end.declination_deg, "°"),
        "Tilt": figure(end.tilt_deg, "°", 2),
        "Tilt to aim at the crest": figure(end.horizon_tilt_deg, "°", 2),
        "Antenna": antenna_text(subject, planned.antenna),
        "Gain": figure(end.gain_dbi, " dBi"),
        "Polarization": spoken(subject.link.polarization),
        "Diversity antenna": diversity,
        "Radio": isolated(planned.radio.name) if planned.radio else "",
        "Level to expect when aligned": figure(end.rx_level_dbm, " dBm"),
    }
