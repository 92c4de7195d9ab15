"""Each sum against another, and against what symmetry and geometry demand."""

import numpy as np
import pytest

from linkplan.apertures.materials import Slab, Stack
from linkplan.apertures.patterns import level_db
from linkplan.apertures.zone_plate.bessel import round_field
from linkplan.apertures.zone_plate.cells import Sandwich
from linkplan.apertures.zone_plate.kirchhoff import SummedField
from linkplan.apertures.zone_plate.radiation import far_field
from tests.apertures.zone_plate.plates import QUARTER_WAVE, SIZE, SORET, built, calculate

GHZ = SIZE["design_frequency_ghz"]
GRIDDED = [{"eps_r": 2.5, "thickness_mm": 0.3}, {"sheet_susceptance": -2.2}]
KINDS = [
    SORET,
    QUARTER_WAVE,
    {**SIZE, "kind": "ideal_phase", "levels": 8, "focal_length_mm": 60},
    {**SIZE, "kind": "grooved", "levels": 3, "eps_r": 2.53, "base_thickness_mm": 1},
    {**SIZE, "kind": "reflector", "levels": 4, "eps_r": 2.1, "loss_tangent": 0.01},
    {**SIZE, "kind": "layered", "stacks": [GRIDDED, [{"eps_r": 4, "thickness_mm": 2.5}]]},
]


@pytest.mark.parametrize("frequency_ghz", [GHZ, 1.1 * GHZ])
@pytest.mark.parametrize("fields", KINDS, ids=lambda fields: fields["kind"])
def test_the_bessel_form_and_the_general_sum_agree(fields, frequency_ghz):
    plate, angle_deg = built(fields), np.linspace(-45, 45, 181)
    bessel = round_field(plate, frequency_ghz)
    summed = SummedField(plate, frequency_ghz, beam_deg=0, reach_deg=45, most=10**6)

    assert summed.gain_dbi == pytest.approx(bessel.gain_dbi, abs=1e-4)
    assert summed.spillover == pytest.approx(bessel.spillover, abs=1e-6)
    # The general sum bins its samples along a cut, which leaves errors 70 dB under the beam.
    error = abs(bessel.parts.sum()) * 10 ** (-70 / 20)
    for plane_deg in (0, 30, 45, 90):
        fields = np.array(summed.cut(angle_deg, plane_deg))
        assert fields == pytest.approx(np.array(bessel.cut(angle_deg, plane_deg)), abs=error)


def by_square_grid(*, offset_deg, scan_deg, exponent, toward):
    """Return the fields of a Soret plate of 5 zones, 20 wavelengths from its feed."""
    offset, feed = np.radians([offset_deg, offset_deg + scan_deg])
    x, y = np.meshgrid(*[np.arange(-20, 20, 0.05) + 0.025] * 2)
    excess = np.sqrt((x + 20 * np.sin(offset)) ** 2 + y**2 + (20 * np.cos(offset)) ** 2)
    zone = np.floor(2 * (excess - x * np.sin(offset) - 20))
    x, y = (each[(zone < 5) & (zone % 2 == 0)] for each in (x, y))
    axis = np.array([np.sin(feed), 0, np.cos(feed)])
    along = np.array([np.cos(feed), 0, -np.sin(feed)])
    ray = np.column_stack([x, y, 0 * x]) + 20 * axis
    path = np.linalg.norm(ray, axis=1)
    ray /= path[:, None]
    polarized = along - ((ray @ along) / (1 + ray @ axis))[:, None] * (ray + axis)
    wave = (
        np.sqrt(2 * (exponent + 1) * (ray @ axis) ** exponent) * np.exp(-2j * np.pi * path) / path
    )
    currents = np.cross([0, 0, 1], polarized) * wave[:, None] * 0.05**2
    sums = [np.exp(2j * np.pi * (x * r[0] + y * r[1])) @ currents for r in toward]
    return np.linalg.norm(np.cross(toward, sums), axis=1)


@pytest.mark.parametrize(("offset_deg", "scan_deg"), [(30, 0), (0, 12), (20, -8)])
def test_offset_and_scanned_patterns_match_a_sum_over_a_square_grid(offset_deg, scan_deg):
    aside = {"offset_deg": offset_deg, "feed_angle_deg": scan_deg, "feed_exponent": 15}
    field = far_field(built(SORET, diameter_mm=None, zones=5, focal_length_mm=100, **aside), GHZ)
    angle_deg = np.array([-30, -9, -2, 0, 2, 5, 17, 40.0])
    beam, turned = np.radians(field.beam_deg), np.radians(field.beam_deg + angle_deg)
    # The H cut keeps the beam's slant along the plate, and leaves the beam by each angle.
    up = (np.cos(np.radians(angle_deg)) - np.sin(beam) ** 2) / np.cos(beam)
    across = np.sqrt(np.maximum(np.cos(beam) ** 2 - up**2, 0))
    directions = {
        0: np.column_stack([np.sin(turned), 0 * turned, np.cos(turned)]),
        90: np.column_stack([np.sin(beam) + 0 * up, across, up]),
    }
    for plane_deg, toward in directions.items():
        expected = by_square_grid(
            offset_deg=offset_deg, scan_deg=scan_deg, exponent=15, toward=toward
        )
        found = np.linalg.norm(field.cut(angle_deg, plane_deg), axis=0)
        # The grid's ragged edges are good to about a thousandth of the beam.
        assert found == pytest.approx(expected, abs=expected.max() / 1000)


@pytest.mark.parametrize("mode", ["te", "tm"])
def test_summing_echoes_equals_the_transmission_line(mode):
    layers = tuple(
        Slab(eps_r=eps_r, thickness_m=mm / 1000, loss_tangent=0.02)
        for eps_r, mm in ((2.2, 1), (10, 3.1), (1, 2), (4, 0.7))
    )
    wave = {"frequency_ghz": 24, "incidence_deg": [0, 35, 80], "mode": mode}
    expected = np.array(Stack(layers).response(**wave))
    assert np.array(Sandwich(layers).response(**wave)) == pytest.approx(expected)


def test_the_edges_of_offset_zones_are_half_a_wave_apart_all_round():
    around = np.linspace(0, 2 * np.pi, 7)
    for ring in calculate(SORET, diameter_mm=None, zones=6, offset_deg=30).rings:
        x = ring.outer_center_shift_mm + ring.outer_semi_major_mm * np.cos(around)
        y = ring.outer_radius_mm * np.sin(around)
        path_mm = np.sqrt((x + 66) ** 2 + y**2 + 132**2 - 66**2) - x / 2
        assert path_mm - 132 == pytest.approx(2.5 * ring.zone, abs=1e-3)


def test_a_squinting_beam_is_not_its_own_sidelobe():
    found = calculate(KINDS[4], offset_deg=35, diameter_mm=110)
    cut = found.patterns.e_plane
    assert cut.angle_deg[np.argmax(cut.level_db)] != 0
    assert found.peak_sidelobe_e_db < -15


def test_scanning_either_way_gives_mirror_images():
    left, right = (calculate(SORET, feed_angle_deg=angle_deg) for angle_deg in (-10, 10))
    assert left.beam_angle_deg == pytest.approx(-right.beam_angle_deg, abs=1e-6)
    assert left.scan_loss_db == pytest.approx(right.scan_loss_db)
    assert left.patterns.e_plane.level_db == pytest.approx(
        right.patterns.e_plane.level_db[::-1], abs=0.011
    )


@pytest.mark.parametrize("changes", [{}, {"offset_deg": 20}, {"frequency_ghz": 70}])
def test_the_envelope_never_rises_and_covers_both_planes(changes):
    cuts = calculate(QUARTER_WAVE, **changes).patterns
    envelope = np.array(cuts.envelope.level_db)
    assert np.all(np.diff(envelope[envelope.size // 2 :]) <= 0)
    assert np.all(envelope >= np.maximum(cuts.e_plane.level_db, cuts.h_plane.level_db))
    assert envelope[-1] < envelope.max() - 15


def test_many_ideal_levels_at_a_long_focus_are_as_good_as_the_dish():
    found = calculate(SIZE, kind="ideal_phase", levels=16, focal_length_mm=450)
    assert found.gain_dbi - found.dish.gain_dbi == pytest.approx(
        level_db(np.sinc(1 / 16)), abs=0.03
    )


@pytest.mark.parametrize("eps_r", [[1, 6.25, 4, 2.25], [6.25, 4, 2.25, 1], [4, 1], 4])
def test_the_usual_rings_are_half_a_wave_thick_by_default(eps_r):
    assert calculate(SIZE, kind="dielectric_rings", eps_r=eps_r).thickness_mm == 2.5


def test_thick_rays_state_their_difference_and_vanish_with_the_thickness():
    thin, thick = (calculate(QUARTER_WAVE, method=each) for each in ("thin_screen", "thick_ray"))
    assert thin.thick_ray_difference_db == thick.thick_ray_difference_db
    assert calculate(SORET).thick_ray_difference_db is None
    assert thick.thick_ray_difference_db == pytest.approx(thick.gain_dbi - thin.gain_dbi)
    film = calculate(QUARTER_WAVE, method="thick_ray", thickness_mm=0.001)
    assert film.thick_ray_difference_db == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    "makeup",
    [
        {"kind": "soret_negative"},
        {"kind": "grooved", "eps_r": 2.5, "levels": 4},
        {"kind": "reflector"},
    ],
    ids=lambda makeup: makeup["kind"],
)
def test_no_nearby_focal_length_or_feed_beats_a_design(makeup):
    wish = {"design_frequency_ghz": 24, "diameter_mm": 400, "zones": 12}
    best = calculate(makeup, "zone-plate-design", **wish)
    others = [
        built(
            best.plate,
            focal_length_mm=best.focal_length_mm * f,
            feed_exponent=best.feed_exponent * n,
        )
        for f in np.linspace(0.95, 1.05, 11).tolist()
        for n in (0.8, 1, 1.2)
    ]
    assert max(round_field(plate, 24).gain_dbi for plate in others) < best.gain_dbi + 0.03


def test_each_candidate_just_has_the_wanted_gain_when_it_is_checked():
    found = calculate({"kind": "soret"}, "zone-plate-design", design_frequency_ghz=24, gain_dbi=32)
    assert len(found.candidates) > 3
    assert found.diameter_mm == min(each.diameter_mm for each in found.candidates)
    for each in found.candidates:
        assert each.zone_count % 2 == 1
        assert 32 <= calculate(each.plate).gain_dbi < 32.02


def test_a_cylinder_has_hristovs_levels():
    # Section 5.6.2: y = sqrt(n a λ + n² λ² / 4).
    fields = {"wavelength_mm": 33.3, "cylinder_radius_mm": 40}
    n = np.arange(1, 5)
    expected = pytest.approx(np.sqrt(n * 40 * 33.3 + (n * 33.3) ** 2 / 4), abs=1e-4)
    assert calculate(fields, "zone-plate-cylinder", zones=4).radii_mm == expected
    cut = calculate(fields, "zone-plate-cylinder", height_mm=210)
    assert (cut.radii_mm, cut.rings[-1].outer_radius_mm) == (expected, 105)


@pytest.mark.parametrize(("kind", "field"), [("soret", 10), ("ideal_phase", 18)])
def test_each_open_zone_of_a_paraxial_lens_adds_twice_the_free_field(kind, field):
    lens = {"wavelength_mm": 1, "focal_length_mm": 1e5, "source_distance_mm": 3e5, "zones": 9}
    found = calculate(lens, "zone-plate-lens", kind=kind)
    assert found.focusing_gain_db == pytest.approx(level_db(field), abs=0.001)
