"""Links of every kind with many warnings, and what a raw name looks like."""

import tomllib
from pathlib import Path

from tests.builders import example

#: The name of a terrain file is the user's own.
RAW_NAME = r"\b[a-z]+_\w+\b(?!\.tif)|\w\[\d|--[a-z]+|`|\b[ab]\.[a-z]{3}|\bundefined\b"

_RELEASED = Path(__file__).parents[1] / "releases" / "links.toml"


def _badly_planned():
    link = example("blocked", diffraction_method="smooth_earth", eirp_limit_dbm=20)
    link["obstacles"] = [{"distance_km": 2, "top_amsl_m": 1}, {"distance_km": 3, "top_agl_m": 400}]
    link["a"] |= {"ground_m": 1156, "max_agl_m": 26, "diversity": {"antenna_agl_m": 24}}
    link["b"] |= {"antenna": {"kind": "gain", "gain_dbi": 9}, "max_agl_m": 30}
    link["b"]["director"] = {"kind": "dielectric", "distance_m": 5}
    return link


def _three_repeaters():
    turn = {"kind": "back_to_back", "agl_m": 3, "antenna": "generic-dish-30cm", "lon": -84.184}
    face = {"kind": "flat_reflector", "agl_m": 9, "face_width_m": 12, "face_height_m": 9}
    repeaters = [{**face, "lat": 36.25, "lon": -84.15, "ground_m": 5}]
    repeaters += [{**turn, "lat": 36.326}, {**turn, "lat": 36.328}]
    return example("clear", repeaters=repeaters, target={"annual_percent": 99.9999})


def fully_specified(**changes):
    """A link with every input that bears on its equipment, its target and its fading."""
    link = example("clear", eirp_limit_dbm=55, cap_eirp=True)
    link |= {"multipath_method": "vigants_barnett", "rain_method": "crane"}
    link["target"] = {"annual_percent": 99.99, "throughput_mbps": 200}
    both = {"radio": "generic-licensed-56mhz", "protection": {"tx_loss_db": 2, "rx_loss_db": 3}}
    link["a"] |= both | {"feeder": {"length_m": 35, "type": "elliptical_waveguide"}}
    link["b"] |= both | {"feeder": {"length_m": 30.48, "loss_db_per_100_m": 10}}
    return link | changes


def without_radios():
    link = example("licensed", target={})
    del link["a"]["radio"], link["b"]["radio"]
    return link


def too_weak():
    """A clear path, on which the signal is 14 dB below the receiver's threshold."""
    link = example("licensed", target={})
    link["b"]["radio"] = {"tx_power_dbm": 24, "rx_threshold_dbm": -20.7}
    return link


LINKS = [
    *tomllib.loads(_RELEASED.read_text(encoding="utf-8"))["link"],
    _badly_planned(),
    _three_repeaters(),
    example("blocked", repeaters=[{"kind": "ring_segment"}], diffraction_method="three_edge"),
    fully_specified(),
]
