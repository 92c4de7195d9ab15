import numpy as np
import pytest

from linkplan.apertures.materials import (
    OpaqueSheet,
    PhaseReversingSheet,
    Slab,
    Stack,
    WireGridSheet,
)
from linkplan.core.errors import InputError

GLASS = Slab(eps_r=4, loss_tangent=0.015, thickness_m=0.001)
SANDWICH = Stack((GLASS, Slab(eps_r=1.1, loss_tangent=0.002, thickness_m=0.006), GLASS))
PLASTIC = Slab(eps_r=2.55, loss_tangent=0.002, thickness_m=0.012)


# Computed independently from the layers' transfer matrices.
@pytest.mark.parametrize(
    ("material", "frequency_ghz", "incidence_deg", "mode", "transmission", "reflection"),
    [
        (Slab(eps_r=4, thickness_m=0.018737), 8, 0, "te", -1 - 1e-5j, 1e-5),
        (
            Slab(eps_r=4, loss_tangent=0.015, thickness_m=0.018737),
            8,
            0,
            "te",
            -0.94336 - 4e-5j,
            0.03336,
        ),
        (Slab(eps_r=3, thickness_m=0.025595), 8, 0, "te", -0.88354 + 0.04513j, 0.46618),
        (PLASTIC, 11, 40, "te", -0.37655 - 0.78926j, 0.47503),
        (PLASTIC, 11, 40, "tm", -0.35399 - 0.90272j, 0.22375),
        (SANDWICH, 11, 30, "te", 0.64178 - 0.72948j, 0.14416),
        (SANDWICH, 11, 30, "tm", 0.74244 - 0.64388j, 0.08109),
    ],
)
def test_layers(material, frequency_ghz, incidence_deg, mode, transmission, reflection):
    response = material.response(frequency_ghz, incidence_deg=incidence_deg, mode=mode)

    assert response.transmission == pytest.approx(transmission, abs=0.001)
    assert abs(response.reflection) == pytest.approx(reflection, abs=0.002)


@pytest.mark.parametrize("mode", ["te", "tm"])
def test_a_lossless_stack_conserves_power_at_every_angle(mode):
    stack = Stack((Slab(eps_r=6, thickness_m=0.004), Slab(eps_r=1, thickness_m=0.009)))

    passed, returned = stack.response(11, incidence_deg=np.linspace(0, 89, 30), mode=mode)

    assert abs(passed) ** 2 + abs(returned) ** 2 == pytest.approx(1)


def test_nothing_is_reflected_at_brewsters_angle():
    slab = Slab(eps_r=3, thickness_m=0.01)

    assert slab.response(11, incidence_deg=60, mode="tm").reflection == pytest.approx(0, abs=1e-12)


def test_a_thick_lossy_layer_reflects_like_a_half_space_whatever_lies_behind():
    wall = Stack((Slab(eps_r=4, loss_tangent=0.5, thickness_m=50), PLASTIC))
    index = np.sqrt(4 - 2j)

    assert wall.response(100) == pytest.approx((0, (1 - index) / (1 + index)))


@pytest.mark.parametrize("eps_r", [4, 2.25])
def test_a_matched_reversing_plate_is_ideal(eps_r):
    plate = Slab.reversing(eps_r=eps_r, frequency_ghz=11)

    assert plate.response(11) == pytest.approx(PhaseReversingSheet().response(11), abs=1e-12)


def test_reversing_plate_is_as_thick_as_those_built():
    # Hristov, section 3.2.3: glass-fiber plates for 11 GHz were 13.25 to 14.20 mm thick.
    assert 0.01325 < Slab.reversing(eps_r=4, frequency_ghz=11).thickness_m < 0.0142


# Hristov's eq. (3.130), evaluated independently.
@pytest.mark.parametrize(
    ("incidence_deg", "reflection"), [(0, -0.94904 + 0.21992j), (45, -0.97385 + 0.15957j)]
)
def test_wire_grid(incidence_deg, reflection):
    grid = WireGridSheet(pitch_m=0.003, wire_radius_m=0.00015)

    response = grid.response(10, incidence_deg=incidence_deg)

    assert response == pytest.approx((1 + reflection, reflection), abs=0.005)
    assert grid.warnings(10) == []


def test_a_crossed_grid_does_nothing_and_says_so():
    grid = WireGridSheet(pitch_m=0.003, wire_radius_m=0.00015, skew_deg=90)

    assert grid.contrast(10) == pytest.approx(0)
    assert [warning.code for warning in grid.warnings(10)] == ["wire_grid_crossed"]


def test_a_grid_outside_its_model_warns():
    warnings = WireGridSheet(pitch_m=0.008, wire_radius_m=0.002).warnings(10)

    assert [warning.code for warning in warnings] == ["wire_grid_too_coarse", "wire_grid_too_thick"]


def test_opaque_takes_away_the_wave():
    assert OpaqueSheet().contrast(10) == -1


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (lambda: WireGridSheet(pitch_m=0.003, wire_radius_m=0.002), "wire_radius_m"),
        (lambda: Slab(eps_r=0.5, thickness_m=0.01), "eps_r"),
        (lambda: Slab(eps_r=4, thickness_m=0.01, loss_tangent=-1), "loss_tangent"),
        (lambda: Slab.reversing(eps_r=1, frequency_ghz=10), "eps_r"),
        (lambda: Stack((GLASS,) * 65), "layers"),
    ],
)
def test_impossible_materials_are_refused(build, field):
    with pytest.raises(InputError, match=field):
        build()
