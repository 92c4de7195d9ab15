"""The section on what the figures rest on: the data with its credit lines, and the methods."""

from collections.abc import Iterator

from linkplan.analysis.availability.climate import NOTABLE_GAS_DB
from linkplan.core.wording import air, isolated, method_name, spoken
from linkplan.documents.results.availability import Availability
from linkplan.documents.results.outline import Block, note, present, table
from linkplan.reports.content.legacy import stored_assumptions
from linkplan.reports.content.subject import Subject
from linkplan.terrain.sources.provenance import Provenance, assumption_texts

_MODELS = {"surface": "a surface model with trees and roofs", "bare_earth": "bare earth", None: ""}
_BUILT_IN = {"demo": "Built-in terrain", "copernicus": "Copernicus DEM"}
_CLIMATE = {
    "rain_rate_mm_h": "rain {:.0f} mm/h",
    "rain_height_m": "rain height {}",
    "dn1": "dN1 {:.0f} N/km",
    "roughness_m": "roughness {}",
    "log10_k": "log K {:.2f}",
    "dn75": "dN75 {:.1f}",
    "climate_factor": "climate factor {:g}",
    "fading_season_share": "fading season {:g} of the year",
}
_AIR = {
    "temperature_k": "{:.0f} K",
    "dry_pressure_hpa": "dry pressure {:.0f} hPa",
    "water_vapor_g_m3": "water vapor {:.1f} g/m³",
}


LIMITS = note(
    "These figures are predictions, and no better than the heights that they rest on.",
    "Survey the sites and the worst point before building.",
)


def sources(subject: Subject) -> list[Block]:
    """List the terrain, the climate and the methods."""
    analysis, found, detail = subject.analysis, subject.analysis.availability, subject.detail
    data = ground_data(subject)
    if found:
        climate = "; ".join(_climate(subject, found, _CLIMATE))
        data.append(["Climate", f"At the path: {climate}."])
    if subject.has_status and (detail(True) or analysis.losses.gas_db >= NOTABLE_GAS_DB):
        data.append(["Air", _air(subject)])
    return present(
        table(["Data", ""], data, "left"),
        table(["Methods", ""], methods(subject), "left"),
        detail(LIMITS),
    )


def ground_data(subject: Subject) -> list[list[str]]:
    """Return a label and a description for each thing that the profile was made from."""
    analysis = subject.analysis
    data = [[spoken(each.kind), _source(subject, each)] for each in analysis.terrain.sources]
    if given := subject.link.profile:
        count = len(given.distance_km)
        data.append(["Elevation", f"A profile of {count:,} points, used as given."])
    for gap in subject.only(analysis.terrain.gaps, "page") or []:
        span = f"{subject.km(gap.start_km, 2)} to {subject.km(gap.end_km, 2)}"
        data.append(["Gap", f"No ground from {span}{', bridged' * gap.bridged}."])
    if margin_m := analysis.terrain_margin_m:
        data.append(["Allowance", f"{subject.m(margin_m)} on the ground between the ends."])
    return data


def methods(subject: Subject) -> list[list[str]]:
    analysis, found, detail = subject.analysis, subject.analysis.availability, subject.detail
    used = {
        "Refraction": detail(f"A ray is straight {air(analysis.k_factor)}"),
        "Diffraction": detail(method_name(subject.link.diffraction_method)),
        "Gases": detail("ITU-R P.676"),
        "Multipath": found.multipath_method if found else None,
        "Rain": found.rain_method if found else None,
        "Declination": detail("World Magnetic Model") if analysis.a.declination_date else None,
    }
    return [[label, text] for label, text in used.items() if text]


def _air(subject: Subject) -> str:
    """Say in which air the gas loss was worked out. Only an availability keeps all its values."""
    link, found = subject.link, subject.analysis.availability
    if found:
        return f"For the gas loss: {'; '.join(_climate(subject, found, _AIR))}."
    values = {form: getattr(link.climate, name) for name, form in _AIR.items()}
    parts = [f"{form.format(value)} (given)" for form, value in values.items() if value is not None]
    if len(parts) < len(_AIR):
        is_local = link.has_radios and link.a.lat is not None
        rest = (
            "the path's own air, from the ITU's maps" if is_local else "standard air (ITU-R P.835)"
        )
        parts.append("otherwise " * bool(parts) + rest)
    return f"For the gas loss: {'; '.join(parts)}."


def _climate(subject: Subject, found: Availability, forms: dict[str, str]) -> Iterator[str]:
    for name, form in forms.items():
        if figure := found.climate.get(name):
            value = _whole_meters(subject, figure.value) if name.endswith("_m") else figure.value
            yield f"{form.format(value)} ({figure.source or 'given'})"


def _whole_meters(subject: Subject, meters: float) -> str:
    """Write a length rounded to whole meters. In another unit it keeps at least two figures."""
    whole, unit = round(meters), subject.m
    return unit(whole, int(unit.size != 1 and 0 < whole / unit.size < 10))


def _source(subject: Subject, source: Provenance) -> str:
    m, unit = subject.m, source.vertical_unit
    facts = [
        _BUILT_IN.get(source.name) or isolated(source.name),
        _MODELS[source.model],
        f"cells of {m.brief(source.resolution_m)}" if source.resolution_m else "",
        f"likely error {m.brief(source.error_m)}" if source.error_m else "",
        subject.only(f"heights in {unit}", "terminal") if unit not in (None, "m") else "",
        f"shifted by {m(source.vertical_offset_m)}" if source.vertical_offset_m else "",
    ]
    assumed = source.assumed
    if not subject.wording.names_fields:
        assumed = assumption_texts(source, names_settings=False)
        assumed = assumed or stored_assumptions(source)
    lines = [
        ", ".join(filter(None, facts)) + ".",
        f"Assumed of the file: {'; '.join(assumed)}." if assumed else "",
        subject.detail(isolated(source.credit)),
    ]
    return "\n".join(filter(None, lines))
