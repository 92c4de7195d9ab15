"""A link's fields under one-word names, such as ``a_lat``, for flags, tables and their defaults."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from linkplan.core.errors import InputError
from linkplan.core.wording import PLAIN, FieldName, Phrase
from linkplan.documents.tables.values import SWITCHES, TRUTHS, read_value
from linkplan.geo.coordinates import parse_position

_LINK_FIELDS = [
    "name",
    "frequency_ghz",
    "polarization",
    "k_factor",
    "refractivity_gradient_n_km",
    "clearance_rules",
    "diffraction_method",
    "terrain_margin_m",
    "sea_fraction",
    "frequency_diversity_ghz",
    "eirp_limit_dbm",
]
_END_FIELDS = [
    "name",
    "lat",
    "lon",
    "antenna_agl_m",
    "ground_m",
    "min_agl_m",
    "max_agl_m",
    "antenna",
    "radio",
    "antenna.diameter_m",
    "antenna.gain_dbi",
    "radio.tx_power_dbm",
    "radio.rx_threshold_dbm",
    "radio.tx_frequency_ghz",
    "feeder_loss_db",
    "other_loss_db",
    "interference_margin_db",
]
_CLIMATE_FIELDS = [
    "rain_height_m",
    "dn1",
    "roughness_m",
    "log10_k",
    "dn75",
    "climate_factor",
    "fading_season_share",
    "temperature_k",
    "dry_pressure_hpa",
    "water_vapor_g_m3",
]
#: The parts of an end whose flat names are the part's own name and then the field's.
_PARTS_OF_AN_END = {
    "pointing": ["azimuth_deg", "tilt_deg"],
    "feeder": ["length_m", "type", "loss_db_per_100_m"],
    "protection": ["coupler", "tx_loss_db", "rx_loss_db"],
    "director": ["kind", "distance_m", "eps_r", "loss_tangent", "inner_radius_m", "outer_radius_m"],
    "radio.signature": [
        "width_mhz",
        "minimum_phase_depth_db",
        "non_minimum_phase_depth_db",
        "reference_delay_ns",
    ],
    "radio.cross_polar": ["antenna_xpd_db", "required_ratio_db", "canceler_db"],
}
_OF_AN_ANTENNA = [
    "efficiency_percent",
    "envelope",
    "azimuth_beamwidth_deg",
    "elevation_beamwidth_deg",
]
_DETAILS_OF_AN_END = {
    **{field: f"antenna.{field}" for field in _OF_AN_ANTENNA},
    **{field: f"radio.{field}" for field in ("bandwidth_mhz", "noise_figure_db")},
    "rx_overload_dbm": "radio.rx_overload_dbm",
    "radio_min_frequency_ghz": "radio.min_frequency_ghz",
    "radio_max_frequency_ghz": "radio.max_frequency_ghz",
    "diversity_antenna": "diversity.antenna",
    **{
        f"director_material_{field}": f"director.material.{field}"
        for field in ("kind", "pitch_m", "wire_radius_m", "eps_r", "loss_tangent", "thickness_m")
    },
    **{
        f"diversity_{field}": f"diversity.antenna.{field}"
        for field in ("diameter_m", "gain_dbi", *_OF_AN_ANTENNA)
    },
    **{
        f"{part.split('.')[-1]}_{field}": f"{part}.{field}"
        for part, fields in _PARTS_OF_AN_END.items()
        for field in fields
    },
}
_ANTENNA_KINDS = {"diameter_m": "dish", "gain_dbi": "gain", "azimuth_beamwidth_deg": "sector"}

#: Flat names that a table may give only in this very spelling. A heading in words, such as
#: "Feeder type" or "Roughness", often holds something else.
DETAILS = {
    **{name: name for name in ("multipath_method", "rain_method", "cap_eirp", "installation_date")},
    "channel_plan": "channel.plan",
    "plan_channel": "channel.number",  # many registers have a channel_number of their own
    "channel_high_end": "channel.high_end",
    "channel_locked": "channel.locked",
    "target_mode": "target.mode",
    "target_throughput_mbps": "target.throughput_mbps",
    **{name: f"climate.{name}" for name in _CLIMATE_FIELDS},
    "climate_latitude_deg": "climate.latitude_deg",
    "reflection_counted": "reflection.counted",
    "split_step_field_map": "split_step.field_map",
    **{f"{end}_{n}": f"{end}.{path}" for end in "ab" for n, path in _DETAILS_OF_AN_END.items()},
}
#: Each flat name, and the path of its field in a link.
FLAT_NAMES = {
    **{name: name for name in _LINK_FIELDS},
    "target_fade_margin_db": "target.fade_margin_db",
    "target_annual_percent": "target.annual_percent",
    "rain_rate_mm_h": "climate.rain_rate_mm_h",
    "reflection_ground": "reflection.ground",
    "split_step_spacing_m": "split_step.spacing_m",
    **{f"{end}_{p.split('.')[-1]}": f"{end}.{p}" for end in "ab" for p in _END_FIELDS},
    **{f"{end}_diversity_agl_m": f"{end}.diversity.antenna_agl_m" for end in "ab"},
    **DETAILS,
}
FLAT_NAME_OF = {path: name for name, path in FLAT_NAMES.items()}
#: Fields of which a link takes only one, so that giving one replaces the other.
EITHER_OR = [
    ("k_factor", "refractivity_gradient_n_km"),
    ("target_mode", "target_throughput_mbps"),
    *((f"{end}_feeder_loss_db_per_100_m", f"{end}_feeder_type") for end in "ab"),
]
#: Names that give an end's latitude and longitude together.
POSITIONS = ("a_position", "b_position")
#: Names that stand for the field of both ends, such as ``antenna_agl_m``.
BOTH_ENDS = [
    name.removeprefix("a_")
    for name in FLAT_NAMES
    if name.startswith("a_") and name not in ("a_name", "a_lat", "a_lon")
]
DEFAULT_NAMES = [*BOTH_ENDS, *(name for name in FLAT_NAMES if name != "name")]

_UNIT_SYMBOLS = {"db_per_100_m": "dB per 100 m", "mbps": "Mbit/s", "g_m3": "g/m³"}
_UNIT_SYMBOLS |= {"n_km": "N/km", "mm_h": "mm/h", "percent": "%", "deg": "°"}
_UNIT_SYMBOLS |= {s.lower(): s for s in ("km", "m", "dB", "dBi", "dBm", "GHz", "MHz", "hPa", "ns")}
_ABBREVIATIONS = {"agl": "height above ground", "amsl": "height above sea level", "eirp": "EIRP"}
_ABBREVIATIONS |= {"lat": "latitude", "lon": "longitude", "rx": "receive", "tx": "transmit"}
#: For the columns whose own words say too little.
_LABELS = {
    "clearance_m": "Worst clearance",
    "fresnel_ratio": "Worst clearance in first Fresnel radii",
    "line_of_sight_chance": "Chance of a line of sight",
    "diffraction_db": "Diffraction loss",
    "worst_km": "Distance of the worst point from site A",
    "annual_percent": "Annual availability",
    "annual_percent_bound": "Bound of the annual availability",
    "target_annual_percent": "Target annual availability",
    "status_scope": "What the status is of",
    "status_reasons": "Reason codes",
    "temperature_k": "Temperature (K)",
    "warnings": "Warning codes",
}


def with_flat_fields(link: Mapping[str, Any], texts: Mapping[str, str | float]) -> dict[str, Any]:
    """Return an unchecked link with flat fields set, replacing any that conflict with them."""
    texts = _with_positions_split(texts)
    result, paths = copy.deepcopy(dict(link)), {FLAT_NAMES[name] for name in texts}
    if paths & {"channel.plan", "channel.number"}:
        result.pop("frequency_ghz", None)
    for name in sorted(texts, key=lambda name: FLAT_NAMES[name].count(".")):
        *parents, field = FLAT_NAMES[name].split(".")
        table = result
        for parent in parents:
            if not isinstance(present := table.get(parent), dict):
                is_named = present and parent in ("radio", "antenna")
                table[parent] = {"use": present} if is_named else {}
            table = table[parent]
        stale = [FLAT_NAMES[n].split(".")[-1] for pair in EITHER_OR if name in pair for n in pair]
        if kind := _ANTENNA_KINDS.get(field):  # the name is that of the antenna that is replaced
            stale = ["name"] if table.get("kind") == kind else list(table)
            if {kind, table.get("kind")} == {"gain", "sector"}:  # a sector has a gain too
                kind, stale = "sector", ["name", "envelope"]
        for key in stale:
            if ".".join([*parents, key]) not in paths:
                table.pop(key, None)
        value = read_value(name, texts[name], path=FLAT_NAMES[name])
        table[field] = TRUTHS.get(value, value) if name in SWITCHES else value
        table |= {"kind": kind} if kind else {}
    return result


def _with_positions_split(texts: Mapping[str, str | float]) -> dict[str, str | float]:
    split = dict(texts)
    for name in sorted(texts.keys() & POSITIONS):
        lat, lon = f"{name[0]}_lat", f"{name[0]}_lon"
        if lat in texts or lon in texts:
            raise InputError(name, f"is given with {lat} or {lon}; keep one way")
        split[lat], split[lon] = parse_position(str(split.pop(name)), field=name)
    return split


def defaults_in(options: Mapping[str, str | None]) -> dict[str, str]:
    """Return the defaults among some options, by flat name. One end's overrides both ends'."""
    both = {f"{end}_{name}": text for name in BOTH_ENDS if (text := options[name]) for end in "ab"}
    own = {name: text for name in FLAT_NAMES if name != "name" and (text := options[name])}
    return both | own


def column_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """Return the heading for each field, given texts such as ``a_lat=Breite A``."""
    mapping: dict[str, str] = {}
    for pair in pairs:
        field, equals, heading = (part.strip() for part in pair.partition("="))
        if not (field and equals and heading):
            raise InputError("column", f"write FIELD=HEADING, as in a_lat=North, not {pair[:60]!r}")
        if mapping.setdefault(field, heading) != heading:
            raise InputError("column", f"names two headings for {field[:60]}; keep one")
    return mapping


def label_of(name: str) -> str:
    """Return a column's name in words: "Fade margin at site A (dB)" for ``a_fade_margin_db``."""
    end, field = (name[0], name[2:]) if name.startswith(("a_", "b_")) else ("", name)
    unit = next((unit for unit in _UNIT_SYMBOLS if field.endswith(f"_{unit}")), "")
    words = _LABELS.get(field) or " ".join(
        _ABBREVIATIONS.get(word, word) for word in field.removesuffix(f"_{unit}").split("_")
    )
    site, symbol = end and f" at {PLAIN.site(end)}", unit and f" ({_UNIT_SYMBOLS[unit]})"
    return f"{words[:1].upper()}{words[1:]}{site}{symbol}"


def cell_error(name: str, message: str) -> str:
    """Return an error about a column. If it has a flat name, other readers get that in words."""
    field = FieldName(name, FLAT_NAMES[name]) if name in FLAT_NAMES else name
    return Phrase("{name}: {message}", name=field, message=message)
