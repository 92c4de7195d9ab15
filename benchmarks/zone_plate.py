"""Time zone plates, in CPU time, and print a Markdown table.

OPENBLAS_NUM_THREADS=1 python benchmarks/zone_plate.py [--limits]

``--limits`` adds the costliest requests that are accepted, which take about a minute in all.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from linkplan import analyze
from linkplan.analysis.hardware.plate_parts import plate_of
from linkplan.apertures.zone_plate.radiation import far_field
from linkplan.calculators import CALCULATORS
from linkplan.documents.inputs.zone_plate import FedPlate

GHZ, WAVE_MM = 59.958492, 5
RINGS = {"kind": "dielectric_rings", "eps_r": [1, 6.25, 4, 2.25]}
STACKS = [[{"eps_r": 1 + q + n / 10, "thickness_mm": 0.5} for n in range(12)] for q in range(16)]
LAYERED = {"kind": "layered", "stacks": STACKS}


def plate(makeup: dict[str, Any], wavelengths: float, ratio: float = 1, **more: Any) -> Any:
    sizes = {"diameter_mm": wavelengths * WAVE_MM, "focal_length_mm": ratio * wavelengths * WAVE_MM}
    return {"design_frequency_ghz": GHZ, **makeup, **sizes, **more}


def gain_and_pattern(fields: dict[str, Any]) -> None:
    field = far_field(plate_of(FedPlate(**fields)), GHZ)
    assert field.gain_dbi > 0
    field.cut(np.linspace(0, field.reach_deg, 1000), 45)


def calculate(name: str, fields: dict[str, Any]) -> None:
    calculator = CALCULATORS[name]
    calculator.calculate(calculator.input.model_validate(fields)).model_dump_json()


def link(antenna: Callable[[int], Any], *, is_full: bool = False) -> dict[str, Any]:
    """Return a hop, or the fullest link: seven antennas and three frequencies."""
    ends = [{"antenna_agl_m": 30, "antenna": antenna(n)} for n in range(2)]
    fields = {"frequency_ghz": GHZ, "profile": {"distance_km": [0, 4], "elevation_m": [0, 0]}}
    if is_full:
        for n, end in enumerate(ends):
            end["radio"] = {"tx_frequency_ghz": GHZ - 0.1 - n / 10}
            end["diversity"] = {"antenna_agl_m": 20, "antenna": antenna(2 + n)}
        fields["repeaters"] = [
            {"kind": "back_to_back", "distance_km": n, "agl_m": 30, "antenna": antenna(3 + n)}
            for n in (1, 2, 3)
        ]
    return {**fields, "a": ends[0], "b": ends[1]}


def plates(makeup: dict[str, Any], wavelengths: float, ratio: float, **more: Any) -> Any:
    """Return antennas that each differ a little, so that none is found in the cache."""
    return lambda n: {
        "kind": "zone_plate",
        "plate": plate(makeup, wavelengths - n / 100, ratio, **more),
    }


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    with_dishes = partial(analyze, link(lambda _: {"kind": "dish", "diameter_m": 0.5}))
    with_plates = partial(analyze, link(plates(RINGS, 100, 1)))
    with_dishes()
    wide, offset = plate(RINGS, 100), plate(RINGS, 100, offset_deg=25)
    jobs: dict[str, Callable[[], object]] = {
        "Gain and 1,000 angles, quarter-wave rings 100 λ wide": partial(gain_and_pattern, wide),
        "The same, offset by 25°": partial(gain_and_pattern, offset),
        "The whole `zone-plate` result for the round one": partial(calculate, "zone-plate", wide),
        "A hop with two such plates, the first time": with_plates,
        "The same hop again": with_plates,
        "The same hop with dishes": with_dishes,
    }
    if "--limits" in sys.argv:
        largest = plate(LAYERED, 1000, 2, angles_deg=np.linspace(0, 90, 2000).tolist())
        wish = {"design_frequency_ghz": GHZ, **LAYERED, "diameter_mm": 400 * WAVE_MM}
        jobs |= {
            "The largest round plate": partial(calculate, "zone-plate", largest),
            "The largest scanned plate": partial(
                calculate, "zone-plate", plate(RINGS, 270, feed_angle_deg=5)
            ),
            "The largest design": partial(
                calculate, "zone-plate-design", wish | {"min_focal_ratio": 4, "max_focal_ratio": 9}
            ),
            "Seven of the largest round plates on a link, at three frequencies": partial(
                analyze, link(plates(RINGS, 400, 0.75), is_full=True)
            ),
            "The same with the largest offset plates": partial(
                analyze, link(plates(RINGS, 125, 1, offset_deg=25), is_full=True)
            ),
        }
    print("| Work | Seconds |\n|---|---|")
    for name, job in jobs.items():
        print(f"| {name} | {cpu_s(job):.3f} |", flush=True)


if __name__ == "__main__":
    main()
