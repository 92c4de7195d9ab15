"""Against the validation cases of ITU-R Study Group 3, and the output of its reference code."""

import numpy as np
import pytest

from linkplan.calculators.p452 import CALCULATOR, P452Input
from linkplan.core.errors import InputError, UnavailableError
from linkplan.propagation.interference.p452 import least_loss_db
from tests import reference

PARTS = {
    "lb_db": "loss_db",
    "free_space_gas_db": "free_space_gas_db",
    "los_p_db": "line_of_sight_db",
    "los_beta0_db": "line_of_sight_beta0_db",
    "diffraction_50_db": "median_diffraction_db",
    "diffraction_p_db": "diffraction_db",
    "troposcatter_db": "troposcatter_db",
    "ducting_db": "ducting_db",
}
GEOMETRY = {
    "tx_horizon_mrad": "a_horizon_mrad",
    "rx_horizon_mrad": "b_horizon_mrad",
    "rx_effective_m": "b_effective_m",
    **{n: n for n in ("angular_distance_mrad", "roughness_m", "beta0_percent", "longest_land_km")},
}


def calculated(**changes):
    return CALCULATOR.calculate(P452Input.model_validate(P452Input.example | changes))


def path_of(row):
    points = reference.rows(f"itu/p452/{row['profile']}")
    profile = {name: [float(p[name]) for p in points] for name in ("distance_km", "elevation_m")}
    covers = [each for each in reference.rows("itu/p452/cover.csv") if each["path"] == row["path"]]
    counts = np.diff([*(int(each["first_point"]) for each in covers), len(points)])
    profile["clutter_m"] = np.repeat([float(each["clutter_m"]) for each in covers], counts).tolist()
    profile["zone"] = np.repeat([each["zone"] for each in covers], counts).tolist()
    names = {"height_agl_m": "agl_m", "gain_dbi": "gain_dbi", "coast_km": "coast_km"}
    return {
        "profile": profile,
        "polarization": {"H": "horizontal", "V": "vertical"}[row["polarisation"]],
        "latitude_deg": float(row["centre_lat_deg"]),
        "temperature_k": float(row["temperature_c"]) + 273.15,
        **{name: float(row[name]) for name in ("delta_n", "n0", "dry_pressure_hpa")},
        **{
            f"{end}_{ours}": float(row[f"{side}_{theirs}"])
            for end, side in (("a", "tx"), ("b", "rx"))
            for theirs, ours in names.items()
        },
    }


@pytest.mark.slow
@reference.each_row("itu/p452/paths.csv")
def test_every_validation_case_agrees(row):
    path = path_of(row)
    for case in (c for c in reference.rows("itu/p452/cases.csv") if c["path"] == row["path"]):
        given = {name: float(case[name]) for name in ("frequency_ghz", "percent")}
        found = calculated(**path, **given)
        expected = {ours: float(case[theirs]) for theirs, ours in PARTS.items() if case[theirs]}
        assert found.model_dump(include=set(expected)) == pytest.approx(expected, abs=0.01), given
    expected = {ours: float(row[theirs]) for theirs, ours in GEOMETRY.items() if row[theirs]}
    assert found.model_dump(include=set(expected)) == pytest.approx(expected, abs=1e-4)


def test_no_ground_undercuts_the_least_loss_although_ducts_beat_free_space():
    random, gains_db = np.random.default_rng(1), []
    for _ in range(80):
        length_km, frequency_ghz = 10 ** random.uniform(-1.5, 2.7), 10 ** random.uniform(-1.5, 2)
        percent = float(random.choice([0.001, 0.01, 1, 20, 50]))
        heights_m = random.choice([0, 30, 900]) * random.random(12)
        profile = {"distance_km": np.linspace(0, length_km, 12).tolist()}
        profile |= {"elevation_m": heights_m.tolist(), "zone": str(random.choice(["A2", "B"]))}
        found = calculated(
            frequency_ghz=frequency_ghz,
            percent=percent,
            profile=profile,
            a_agl_m=float(random.choice([0, 30, 3000])),
            latitude_deg=random.uniform(-90, 90),
            n0=random.uniform(250, 450),
        )
        least_db = least_loss_db(1000 * length_km, frequency_ghz, percent=percent).item()
        assert found.loss_db >= least_db
        gains_db.append(found.free_space_gas_db - found.loss_db)
    assert max(gains_db) > 6


def test_above_50_ghz_only_the_line_of_sight_and_median_diffraction_count():
    found = calculated(frequency_ghz=80)
    assert found.loss_db == pytest.approx(found.line_of_sight_db + found.median_diffraction_db)
    assert [warning.code for warning in found.warnings] == ["p452_out_of_range"]


def test_the_maps_serve_if_the_operator_has_them_and_else_the_stand_ins(tmp_path, monkeypatch):
    place = {"latitude_deg": 44.25, "longitude_deg": -0.75, "delta_n": None, "n0": None}
    found = calculated(**place)
    assert (found.delta_n, found.delta_n_source, found.n0_source) == (45, "stand_in", "stand_in")
    assert found.n0 == pytest.approx(325, abs=15)
    assert [warning.code for warning in found.warnings] == ["refractivity_stand_in"]

    monkeypatch.setenv("LINKPLAN_P452_MAPS", str(tmp_path))
    with pytest.raises(UnavailableError, match=r"no readable DN50\.TXT"):
        calculated(**place)
    row, column = np.mgrid[:121, :241]
    np.savetxt(tmp_path / "DN50.TXT", row / 2, fmt="%g", newline="\r\n")
    np.savetxt(tmp_path / "n050.txt", 250 + column / 2, fmt="%g")
    found = calculated(**place)
    assert (found.delta_n, found.n0) == pytest.approx((30.5 / 2, 250 + 239.5 / 2))
    assert (found.delta_n_source, found.warnings) == ("itu_map", [])
    assert calculated(**place | {"n0": 300}).n0_source == "given"


def test_each_point_needs_a_zone():
    with pytest.raises(InputError, match=r"profile\.zone: has 1 values for 5 distances"):
        calculated(profile=P452Input.example["profile"] | {"zone": ["B"]})
