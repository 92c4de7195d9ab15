from linkplan.propagation.free_space import fresnel_radius_m
from tests.propagation.diffraction.cases import check, each_case


@each_case("fresnel_zone")
def test_zone_radius(case):
    given = case["inputs"]
    radius_m = fresnel_radius_m(
        d1_m=given["d1_m"],
        d2_m=given["d2_m"],
        frequency_ghz=given["frequency_hz"] / 1e9,
        zone=given["zone"],
    )
    check(case, radius_m=radius_m)
