import pytest

from linkplan.propagation.gas import gas_loss_db_km
from tests import reference


@pytest.mark.parametrize(
    ("frequency_ghz", "expected_db_km"), [(1, 0.00543956), (2, 0.00692042), (3, 0.00753875)]
)
def test_standard_air_matches_the_itu_validation_examples(frequency_ghz, expected_db_km):
    loss = gas_loss_db_km(
        frequency_ghz=frequency_ghz,
        dry_pressure_hpa=1013.25,
        temperature_k=288.15,
        water_vapor_g_m3=7.5,
    )
    assert loss == pytest.approx(expected_db_km, rel=1e-5)  # the digits quoted


@pytest.mark.parametrize("table", ["p676_specific_attenuation", "p676_other_climates"])
def test_whole_p676_tables(table):
    for row in reference.rows(f"itu/{table}.csv"):
        loss = gas_loss_db_km(
            frequency_ghz=float(row["frequency_ghz"]),
            dry_pressure_hpa=float(row["dry_pressure_hpa"]),
            temperature_k=float(row["temperature_k"]),
            water_vapor_g_m3=float(row["water_vapour_g_m3"]),
        )
        assert loss == pytest.approx(float(row["total_db_km"]), rel=1e-5), row
