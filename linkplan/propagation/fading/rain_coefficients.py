"""The power law of rain attenuation, γ = k·R^α dB/km: ITU-R P.838-3."""

import csv
import math
from functools import cache, lru_cache
from typing import NamedTuple

from linkplan.settings import resource_dir

#: The electric field's angle from the horizontal. Circular polarization counts as 45° too.
TILT_DEG = {"horizontal": 0.0, "slant": 45.0, "vertical": 90.0}


class PowerLaw(NamedTuple):
    k: float
    alpha: float

    def loss_db_km(self, rain_rate_mm_h: float) -> float:
        return self.k * math.pow(rain_rate_mm_h, self.alpha)


@lru_cache(maxsize=256)
def power_law(*, frequency_ghz: float, tilt_deg: float, elevation_deg: float = 0.0) -> PowerLaw:
    """Return k and α for a polarization's tilt and a path's elevation, from 1 to 1,000 GHz."""
    k_h, k_v = (10 ** _fit(name, frequency_ghz) for name in ("log10_k_h", "log10_k_v"))
    alpha_h, alpha_v = (_fit(name, frequency_ghz) for name in ("alpha_h", "alpha_v"))
    lean = math.cos(math.radians(elevation_deg)) ** 2 * math.cos(math.radians(2 * tilt_deg))
    horizontal, vertical = k_h * (1 + lean) / 2, k_v * (1 - lean) / 2
    k = horizontal + vertical
    return PowerLaw(k, (horizontal * alpha_h + vertical * alpha_v) / k)


def _fit(quantity: str, frequency_ghz: float) -> float:
    x = math.log10(frequency_ghz)
    return sum(
        a * x + b if term == "line" else a * math.exp(-(((x - b) / c) ** 2))
        for name, term, a, b, c in _terms()
        if name == quantity
    )


@cache
def _terms() -> list[tuple[str, str, float, float, float]]:
    lines = (resource_dir("data") / "rain" / "coefficients.csv").read_text("utf-8").splitlines()
    rows = csv.reader(line for line in lines if not line.startswith("#"))
    return [(name, term, float(a), float(b), float(c)) for name, term, a, b, c in rows]
