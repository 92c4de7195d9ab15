"""Reference cases, worked out independently of this package.

Each case in ``cases.json`` states its origin: printed in Orfanidis's or Hristov's book, a closed
form, or a numerical integration. Heights stand on level ground, before the earth's bulge; a
``k_factor`` of null is a flat earth; tolerances are absolute.
"""

import json
import math
from pathlib import Path

import pytest

from linkplan.propagation.ray import Ray

_CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def each_case(kind):
    """Run a test once for each ``case`` of a kind."""
    cases = [case for case in _CASES if case["kind"] == kind]
    assert cases, kind
    return pytest.mark.parametrize("case", cases, ids=[case["id"] for case in cases])


def check(case, **found):
    """Compare every value that a case expects."""
    for name, expected in case["expected"].items():
        assert found[name] == pytest.approx(expected, abs=case["tolerance"][name]), name


def ray_of(case):
    given = case["inputs"]
    return Ray(
        length_m=given.get("path_length_m") or given["d1_m"] + given["d2_m"],
        a_height_m=given.get("tx_height_m", 0),
        b_height_m=given.get("rx_height_m", 0),
        frequency_ghz=given["frequency_hz"] / 1e9,
        k_factor=given.get("k_factor") or math.inf,
    )


def level_ray(length_m=20e3, height_m=30, frequency_ghz=6, k_factor=math.inf):
    return Ray(
        length_m=length_m,
        a_height_m=height_m,
        b_height_m=height_m,
        frequency_ghz=frequency_ghz,
        k_factor=k_factor,
    )
