"""Score the rain fade against measured links, and print a Markdown table.

    python benchmarks/rain_accuracy.py

LINKPLAN_REFERENCE_DATA must name a folder that holds measured/cml_germany_fades.csv. It has, for
482 German links in eleven days of May 2018, the minutes that each spent below each depth of fade.
It is derived from the example data of pycomlink 0.6.0 (Christian Chwala), with radar of the
Deutscher Wetterdienst.

One link has too few rainy minutes to score, so the links are pooled. The score is the factor by
which every predicted fade must be multiplied to be exceeded for just the predicted time.
"""

import csv
import os
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from linkplan.propagation.fading.rain import TILT_DEG, CraneRainPath, RainPath

#: The radar's rate at the links' midpoints for 0.01 % of the same eleven days.
RAIN_RATE_MM_H = 44.2
DEPTHS_DB = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 35, 40, 45)
BANDS_GHZ = {
    "All": (0, 100),
    "Under 20 GHz": (0, 20),
    "20 to 30 GHz": (20, 30),
    "Over 30 GHz": (30, 100),
}

Row = dict[str, str]


def predicted_db(row: Row, model: type[RainPath], percent: float) -> float:
    path = model(
        length_km=float(row["length_km"]),
        frequency_ghz=float(row["frequency_ghz"]),
        rain_rate_mm_h=RAIN_RATE_MM_H,
        tilt_deg=TILT_DEG["vertical" if row["polarization"] == "V" else "horizontal"],
    )
    return path.fade_db(percent).value


def measured_percent(rows: list[Row], fades_db: np.ndarray) -> float:
    """Return the share of all minutes in which a link faded by more than its own figure."""
    minutes = 0.0
    for row, fade_db in zip(rows, fades_db, strict=True):
        counts = [float(row[f"minutes_over_{depth}_db"]) for depth in DEPTHS_DB]
        minutes += np.expm1(np.interp(fade_db, DEPTHS_DB, np.log1p(counts)))
    return 100 * minutes / sum(float(row["valid_minutes"]) for row in rows)


def score(rows: list[Row], model: type[RainPath], percent: float) -> str:
    fades_db = np.array([predicted_db(row, model, percent) for row in rows])
    factor = brentq(lambda x: measured_percent(rows, x * fades_db) - percent, 0.1, 10)
    return f"{factor:.2f} / {measured_percent(rows, fades_db) / percent:.1f}"


def main() -> None:
    if not (folder := os.environ.get("LINKPLAN_REFERENCE_DATA")):
        sys.exit("No measurements: LINKPLAN_REFERENCE_DATA is not set.")
    with Path(folder, "measured/cml_germany_fades.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    print("Measured over predicted: the fade / the time for which the predicted fade is exceeded\n")
    print("| Links | % of time | P.530 | Crane |\n|---|--:|--:|--:|")
    for band, (lowest, highest) in BANDS_GHZ.items():
        some = [row for row in rows if lowest <= float(row["frequency_ghz"]) < highest]
        for percent in (1, 0.1, 0.01) if band == "All" else (0.01,):
            scores = " | ".join(score(some, model, percent) for model in (RainPath, CraneRainPath))
            print(f"| {band} ({len(some)}) | {percent} | {scores} |")


if __name__ == "__main__":
    main()
