import math
from typing import get_args

import numpy as np
import pytest

from linkplan import Terrain, analyze
from linkplan.core.errors import InputError
from linkplan.documents.inputs.link import DiffractionMethod
from linkplan.propagation.diffraction.methods import METHODS
from tests import reference
from tests.builders import GEOD, codes, example, given, link, message, reference_hop, write_raster


def walls(length_km, *edges, agl_m=(30, 40), frequency_ghz=6, ground_m=0, **fields):
    """Return a link over thin screens on flat ground."""
    screens = [{"distance_km": km, "top_agl_m": top_m} for km, top_m in edges]
    fields = {"k_factor": "flat", "obstacles": screens, **fields}
    return given([0, length_km], [ground_m] * 2, agl_m=agl_m, frequency_ghz=frequency_ghz, **fields)


def diffraction(fields, terrain=None):
    return analyze(fields, terrain).legs[0].diffraction


def test_a_link_can_choose_every_method():
    assert set(get_args(DiffractionMethod)) == set(METHODS)


def test_one_wall_is_a_knife_edge_by_every_edge_method():
    # 6 m above the ray where the zone's radius is 15.487 m: ν = 0.548, and J(ν) = 10.612 dB.
    found = diffraction(walls(20, (8, 40)))
    (hill,) = found.crests
    assert (hill.distance_km, hill.top_amsl_m, hill.nu) == pytest.approx((8, 40, 0.548), abs=0.001)
    for name in (
        "knife_edge",
        "deygout",
        "epstein_peterson",
        "giovaneli",
        "bullington",
        "rigorous",
    ):
        assert found.by_method[name] == pytest.approx(10.612, abs=0.02)


def test_each_method_has_a_loss_or_a_reason():
    found = diffraction(example("blocked"))
    assert sorted([*found.by_method, *found.not_applicable]) == sorted(METHODS)


def test_the_chosen_method_enters_the_budget():
    # Two equally spaced grazing edges leave a third of the field.
    fields = walls(
        6, (2, 50), (4, 50), agl_m=(50, 50), frequency_ghz=3, diffraction_method="rigorous"
    )
    assert analyze(fields).losses.diffraction_db == pytest.approx(20 * np.log10(3), abs=0.1)


def test_a_method_that_does_not_apply_gives_way_with_its_reason():
    analysis = analyze(walls(20, (5, 90), (15, 95), diffraction_method="knife_edge"))
    assert analysis.legs[0].diffraction.method == "delta_bullington"
    assert "2 block this path" in message(analysis, "method_not_applicable")


def test_far_beyond_the_horizon_the_doubts_are_stated():
    analysis = analyze(given([0, 200], [0, 0], frequency_ghz=2, diffraction_method="deygout"))
    assert {"troposcatter", "methods_disagree", "wide_crest"} <= set(codes(analysis))
    assert not {"troposcatter", "methods_disagree"} & set(codes(analyze(example("clear"))))


def test_far_beyond_the_horizon_troposcatter_is_among_the_methods():
    # By P.452-18 at N0 = 325: 190 + 7.53 + 46.02 + 0.573 × 18.23 mrad - 48.75 + 0.05 = 205.3 dB.
    far, near = (diffraction(given([0, km], [0, 0], frequency_ghz=2)) for km in (200, 55))
    assert far.by_method["troposcatter"] == pytest.approx(205.3 - 144.49, abs=0.05)
    assert far.loss_db == far.by_method["delta_bullington"]
    assert "troposcatter" not in near.by_method


def test_split_step_runs_on_request_at_a_stated_spacing():
    # The wall stands so high that the ground plays no part: ν = 0.548 again.
    fields = walls(20, (8, 440), agl_m=(430, 440), split_step={"spacing_m": 200, "field_map": True})
    found = diffraction(fields)
    assert (found.method, found.split_step.spacing_m) == ("delta_bullington", 200)
    assert found.by_method["split_step"] == pytest.approx(10.612, abs=0.1)
    assert np.shape(found.split_step.field_map.gain_db) == (120, 200)


def test_split_step_is_bounded():
    with pytest.raises(InputError, match=r"split_step\.spacing_m: .* 3,000 steps"):
        analyze(walls(20, split_step={"spacing_m": 1}))
    site = {"kind": "back_to_back", "distance_km": 10, "agl_m": 9, "antenna": "generic-dish-60cm"}
    radios = {end: {"radio": {"tx_frequency_ghz": f}} for end, f in (("a", 6.1), ("b", 6.2))}
    fields = walls(20, repeaters=[site], split_step={"spacing_m": 4}, **radios)
    with pytest.raises(InputError, match="limit of 12,000"):
        analyze({**fields, "diffraction_method": "split_step"})


def test_four_rays_over_a_lone_ridge_on_a_smooth_plain():
    # The closed form for perfectly reflecting ground gives 8.325 dB, and 13.694 dB without it.
    mirror = {"ground": {"eps_r": 1, "conductivity_s_m": 1e9}, "counted": True}
    fields = walls(15, (6, 45), agl_m=(25, 35), frequency_ghz=2, polarization="horizontal")
    analysis = analyze({**fields, "reflection": mirror, "diffraction_method": "knife_edge"})
    rays, losses = analysis.legs[0].diffraction.four_ray, analysis.losses
    assert (rays.a.reflects, rays.b.reflects) == (True, True)
    assert (rays.loss_db, rays.edge_only_loss_db) == pytest.approx((8.325, 13.694), abs=0.1)
    assert rays.least_gain_db <= rays.obstacle_gain_db <= rays.greatest_gain_db
    assert losses.diffraction_db + losses.reflection_db == pytest.approx(8.325, abs=0.1)

    by_default = analyze({**fields, "reflection": mirror})
    assert by_default.losses.reflection_db == 0
    assert "reflection_not_added" in codes(by_default)


@pytest.mark.parametrize(("arched", "gain_db"), [(False, 0), (True, 12.1)])
def test_the_shape_of_a_crest_is_read_from_the_terrain(tmp_path, arched, gain_db):
    # A cap that follows the circle about the ray for four zone radii gains 12.1 dB.
    zone_m, rise_m = np.sqrt(0.0299792458 * 10_000), 200
    across_m = (np.arange(1601) - 800) / 2
    cap_m = np.sqrt(rise_m**2 - np.minimum(np.abs(across_m), 2 * zone_m) ** 2)
    wall = np.tile(100 + (cap_m if arched else np.full(1601, rise_m)), (4, 1))
    local = "+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84"
    crest = write_raster(tmp_path / "crest.tif", wall, west=-400.25, north=1, cell=0.5, crs=local)
    plain = write_raster(
        tmp_path / "plain.tif", np.zeros((60, 9)), west=9.955, north=50.3, cell=0.01
    )
    ends = [GEOD.fwd(10, 50, azimuth, 20_000)[1::-1] for azimuth in (180, 0)]
    fields = link(*ends, agl_m=(100, 100), frequency_ghz=10, k_factor="flat")
    shape = diffraction(fields, Terrain.open(f"{crest},error_m=0.05", plain)).ridge_shape
    assert (shape.gain_db, shape.doubt) == (pytest.approx(gain_db, abs=0.3), None)


def test_the_shape_of_a_crest_on_coarse_terrain_is_doubted():
    assert "known only every" in diffraction(example("blocked")).ridge_shape.doubt


@reference.each_row("terrain/hops.csv")
def test_halving_the_spacing_moves_no_quick_method_by_a_decibel(row):
    fields = reference_hop(row)
    profile = analyze(fields, Terrain.open(reference.path("terrain/srtm"))).legs[0].profile

    def sampled(steps):
        x = np.linspace(0, profile.distance_km[-1], steps + 1)
        heights_m = np.interp(x, profile.distance_km, profile.elevation_m)
        return diffraction({**fields, "profile": {"distance_km": x, "elevation_m": heights_m}})

    steps = round(profile.distance_km[-1] / 0.03)
    coarse, fine = sampled(steps).by_method, sampled(2 * steps).by_method
    for name in coarse.keys() & fine.keys():
        assert fine[name] == pytest.approx(coarse[name], abs=1)


def test_behind_a_hill_the_installer_aims_at_its_crest():
    # The crest is 70 m above the antenna and 2 km away; the earth falls away by d/2ka.
    blocked = analyze(given([0, 2, 10], [0, 100, 0]))
    crest_deg = math.degrees(math.atan(70 / 2000) - 2000 / (2 * 4 / 3 * 6_371_000))
    assert blocked.a.alignment_tilt_deg == pytest.approx(crest_deg, abs=0.001)
    in_sight = analyze(given([0, 10], [0, 0], agl_m=(30, 90)))
    assert in_sight.a.alignment_tilt_deg == in_sight.a.tilt_deg
