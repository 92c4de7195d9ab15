import numpy as np
import pytest

from linkplan import Link, analyze
from linkplan.core.errors import InputError
from linkplan.core.settings import resource_dir
from linkplan.core.units import METERS
from linkplan.reports.drawing import draw
from tests.builders import codes, example, given, link, message
from tests.fine_steps import by_the_meter

DEMO_FILE = resource_dir("data") / "terrain" / "jacksboro_srtm.tif"
DISH = {"kind": "dish", "diameter_m": 3}
CREST = {"kind": "back_to_back", "lat": 36.2108, "lon": -84.16, "agl_m": 10, "antenna": DISH}
SLOPE = {
    "kind": "flat_reflector",
    "lat": 36.2117,
    "lon": -84.1758,
    "agl_m": 10,
    "face_width_m": 9,
    "face_height_m": 6,
}


def free_space_db(length_km, frequency_ghz):
    return 92.4478 + 20 * np.log10(length_km * frequency_ghz)


def high_legs(repeater, length_km=33, **fields):
    site = {"distance_km": 3, "agl_m": 500, **repeater}
    fields = {"frequency_ghz": 6, "k_factor": "flat", "repeaters": [site], **fields}
    return analyze(given([0, length_km], [0, 0], agl_m=(500, 500), **fields))


def test_a_reflector_in_the_far_field():
    # 6 GHz, 9 x 6 m at 90°, legs of 3 and 30 km: G = 105.67 dB and a loss of 149.43 dB.
    face = {
        "kind": "flat_reflector",
        "face_width_m": 9,
        "face_height_m": 6,
        "included_angle_deg": 90,
    }
    analysis = high_legs(face)
    losses, (built,) = analysis.losses, analysis.repeaters
    assert [leg.length_km for leg in analysis.legs] == [3, 30]
    assert built.far_field_gain_db == pytest.approx(105.67, abs=0.005)
    assert 149.43 <= losses.free_space_db + losses.repeater_db <= 149.43 + 0.1


def test_back_to_back_antennas_add_their_gains():
    antenna = {"kind": "gain", "gain_dbi": 40}
    losses = high_legs({"kind": "back_to_back", "antenna": antenna, "feeder_loss_db": 1}).losses
    assert losses.free_space_db == pytest.approx(
        free_space_db(3, 6) + free_space_db(30, 6), abs=1e-3
    )
    assert losses.repeater_db == pytest.approx(-79, abs=0.01)


@pytest.mark.parametrize(
    ("repeater", "legs_km"), [(SLOPE, [0.5765, 7.6228]), (CREST, [0.8757, 6.2144])]
)
def test_the_blocked_demo_hop_is_clear_by_way_of_a_repeater(repeater, legs_km):
    fields = example("blocked", repeaters=[repeater])
    analysis = analyze(fields)
    assert (analysis.verdict, analysis.meets_target) == ("clear", True)
    assert [leg.length_km for leg in analysis.legs] == pytest.approx(legs_km, abs=1e-4)
    assert analysis.length_km == pytest.approx(sum(legs_km), abs=2e-4)
    site = {**repeater, "antenna_agl_m": repeater["agl_m"]}
    for leg, end in zip(analysis.legs, "ba", strict=True):
        ratio = np.divide(*by_the_meter(DEMO_FILE, {**fields, end: site}, 4 / 3)).min()
        worst = leg.clearance.worst
        assert ratio - 0.25 / worst.fresnel_radius_m < worst.fresnel_ratio < ratio + 0.005
    assert len(analysis.availability.a_to_b.legs) == 2


def by_the_slope(side_m, **fields):
    face = {**SLOPE, "face_width_m": side_m, "face_height_m": side_m, **fields.pop("face", {})}
    analysis = analyze(example("blocked", repeaters=[face], **fields))
    return analysis, analysis.losses.free_space_db + analysis.losses.repeater_db


def test_a_near_reflector_is_budgeted_at_its_own_size():
    # Spherical waves summed over a perfect face of 6 m lose 127.0 dB, and over one of 10 m 135.3.
    (analysis, best_db), (_, larger_db) = by_the_slope(6), by_the_slope(10)
    assert 127 + 1 < best_db < 127 + 4 < 135.3 < larger_db
    assert "reflector_near_field" in codes(analysis)
    exact = {"aim_error_deg": 0, "flatness_m": 0, "position_error_m": 0}
    assert by_the_slope(6, face=exact)[1] == pytest.approx(127, abs=0.3)
    assert by_the_slope(6, face={"flatness_m": 0.005})[1] > best_db + 2


def test_usual_tolerances_and_refraction_are_an_allowance_in_the_far_field():
    # From k = 4/3 to a flat earth the two rays of 30 km tilt by 0.202°, and the beam is 0.423°
    # wide. With the aim that is a phase of 1.75 at the edge. The other tolerances cost 0.75 dB.
    face = {
        "kind": "flat_reflector",
        "face_width_m": 6,
        "face_height_m": 6,
        "included_angle_deg": 0,
    }
    end = {"antenna": DISH, "radio": {"tx_power_dbm": 30, "rx_threshold_dbm": -90}}
    analysis = high_legs(face | {"distance_km": 30}, 60, k_factor=4 / 3, a=end, b=end)
    expected_db = 0.75 - 20 * np.log10(np.sin(1.75) / 1.75)
    assert analysis.budget.a_to_b.allowances.hardware_db == pytest.approx(expected_db, abs=0.25)


def test_a_focus_is_not_counted_on_behind_a_ring_or_a_crest():
    ring = example("blocked")["a"] | {"director": {"kind": "metal", "distance_m": 100}}
    assert by_the_slope(6, a=ring)[1] > 135
    assert by_the_slope(6, obstacles=[{"distance_km": 3, "top_agl_m": 400}])[1] > 135


def test_a_bend_on_a_steep_leg_is_quoted_as_the_true_angle():
    wall = [{"distance_km": 0.05, "top_amsl_m": 400}]
    analysis = analyze(given([0, 0.5], [0, 300], agl_m=(10, 10), obstacles=wall))
    true_deg = np.degrees(np.arctan(390 / 50) + np.arctan(90 / 450))
    assert f"bends by {true_deg:.1f}°" in message(analysis, "bend_too_sharp")


def test_a_reflector_in_line_is_refused_with_the_kinds_that_work():
    in_line = {**SLOPE, "lat": CREST["lat"], "lon": CREST["lon"]}
    with pytest.raises(InputError, match=r"^repeaters\[0\]: .*back-to-back.*ring segment"):
        analyze(example("blocked", repeaters=[in_line]))


def test_a_licensed_reflector():
    # KIR77 in West Virginia, from the FCC's Universal Licensing System.
    def degrees(whole, minutes, seconds):
        return whole + minutes / 60 + seconds / 3600

    face = {"kind": "flat_reflector", "face_width_m": 4.9, "face_height_m": 4.3, "agl_m": 10.7}
    face |= {"lat": degrees(38, 14, 46.3), "lon": -degrees(82, 34, 42.5)}
    analysis = analyze(
        link(
            (degrees(38, 14, 37.3), -degrees(82, 35, 59.5)),
            (degrees(38, 20, 22.2), -degrees(82, 38, 49.5)),
            agl_m=(7.6, 32),
            frequency_ghz=6.31584,
            repeaters=[face],
            profile={"distance_km": [0, 1.892825, 13.863476], "elevation_m": [173.7, 294.1, 350.8]},
        )
    )
    (built,) = analysis.repeaters
    assert [leg.length_km for leg in analysis.legs] == pytest.approx(
        [1.892825, 11.970651], abs=1e-6
    )
    assert (built.a_azimuth_deg, built.b_azimuth_deg) == pytest.approx((261.58, 329.93), abs=0.005)
    assert built.plan_included_angle_deg == pytest.approx(68.35, abs=0.005)
    assert built.included_angle_deg == pytest.approx(68.42, abs=0.005)
    assert built.face_azimuth_deg == pytest.approx((261.58 + 329.93) / 2, abs=0.1)


def test_the_worst_leg_sets_the_verdict_and_obstacles_count_along_the_legs():
    tower = {"distance_km": 4, "top_agl_m": 600}
    analysis = analyze(example("blocked", repeaters=[CREST], obstacles=[tower]))
    assert [leg.verdict for leg in analysis.legs] == ["clear", "obstructed"]
    assert analysis.legs[1].clearance.worst.distance_km == pytest.approx(4 - 0.8757, abs=1e-3)
    assert analysis.summary.count("The path is obstructed") == 1
    assert "on leg 2" in analysis.summary


def test_three_repeaters_give_the_same_loss_from_either_end():
    second = {**CREST, "lat": 36.2125, "lon": -84.1605, "agl_m": 30}
    third = {**SLOPE, "lat": 36.22, "lon": -84.085, "agl_m": 40}
    fields = example("blocked", repeaters=[SLOPE, second, third])
    back = {**fields, "a": fields["b"], "b": fields["a"], "repeaters": fields["repeaters"][::-1]}
    assert analyze(back).losses.total_db == pytest.approx(analyze(fields).losses.total_db, abs=0.01)


@pytest.mark.parametrize(
    ("repeaters", "words"),
    [
        ([CREST] * 4, "limit of 3"),
        ([CREST, CREST], r"repeaters\[1\]: is at the same position as repeaters\[0\]"),
        ([{**CREST, "lat": 37}], r"repeaters\[0\]: .* off the terrain"),
        ([{**CREST, "lon": None}], r"repeaters\[0\]\.lon: is required"),
        ([CREST, {"kind": "ring_segment"}], r"repeaters\[1\]: needs a crest that blocks leg 2"),
        ([{"kind": "ring_segment"}] * 2, r"repeaters\[1\]: is a second ring segment on one leg"),
        ([{**SLOPE, "included_angle_deg": 20}], "follows from the positions"),
    ],
)
def test_bad_repeaters_are_explained(repeaters, words):
    with pytest.raises(InputError, match=words):
        analyze(example("blocked", repeaters=repeaters))


class TestDirectors:
    @staticmethod
    def hristov(kind="metal", agl_m=200, own=(), **fields):
        # Hristov, section 3.2.1: 8 GHz, 400 m and 25 km, and a pattern of cos^6000.
        end = {
            "antenna": {"kind": "gain", "gain_dbi": 10 * np.log10(2 * 6001)},
            "radio": {"tx_power_dbm": 0, "rx_threshold_dbm": -90},
        }
        ring = (
            {"director": {"kind": kind, "distance_m": 400, **dict(own or {"eps_r": 4})}}
            if kind
            else {}
        )
        fields = {"a": end | ring, "b": end, **fields}
        return analyze(given([0, 25.4], [0, 0], agl_m=(agl_m, 200), frequency_ghz=8, **fields))

    @pytest.mark.parametrize(("kind", "dbi"), [("metal", 49.2), ("dielectric", 53.4)])
    def test_the_gain_enters_the_budget_both_ways(self, kind, dbi):
        bare, ringed = self.hristov(None), self.hristov(kind)
        ring = ringed.a.director
        assert ringed.a.gain_dbi + ringed.a.director_gain_db == pytest.approx(dbi, abs=0.05)
        assert (ring.inner_radius_m, ring.outer_radius_m) == pytest.approx((3.841, 5.432), abs=1e-3)
        assert ringed.losses == bare.losses
        for end in "ab":
            gain_db = getattr(ringed, end).rx_level_dbm - getattr(bare, end).rx_level_dbm
            assert gain_db == pytest.approx(ringed.a.director_gain_db)

    def test_a_wire_grid_gains_what_its_reflection_leaves_of_a_metal_ring(self):
        # Hristov's eq. (3.130) for the grid. The ring is summed in plain steps.
        grid = {"kind": "wire_grid", "pitch_m": 0.009, "wire_radius_m": 0.0002}
        reactance = 2 * 0.009 / 0.037474 * np.log(0.009 / (2 * np.pi * 0.0002))
        r_m = np.linspace(3.841, 5.432, 2001)
        wave = np.cos(np.arctan(r_m / 400)) ** 3000 * np.exp(-1j * np.pi * (r_m / 3.841) ** 2)
        opening = 2j * np.pi / 3.841**2 * np.trapezoid(wave * r_m, r_m)
        expected_db = 20 * np.log10(abs(1 - opening / (1 + 1j * reactance)))
        found = self.hristov(own={"material": grid})
        assert found.a.director_gain_db == pytest.approx(expected_db, abs=0.02)

    def test_two_layers_of_one_plastic_are_the_reversing_plate(self):
        half = {"eps_r": 4, "thickness_m": 0.037474 / 4}
        found = self.hristov(
            "dielectric", own={"material": {"kind": "layers", "layers": [half] * 2}}
        )
        assert found.a.gain_dbi + found.a.director_gain_db == pytest.approx(53.4, abs=0.05)
        assert found.a.director.thickness_m == pytest.approx(0.037474 / 2)

    @pytest.mark.parametrize("agl_m", [200, 3])
    def test_a_ring_over_the_wrong_zone_is_a_loss_even_in_the_ground(self, agl_m):
        # Evenly lit, an opening of radius r passes 1 - exp(-jπr²/b²).
        found = self.hristov(agl_m=agl_m, own={"inner_radius_m": 2.2, "outer_radius_m": 3.1})
        evenly_lit = (
            1 - np.exp(-1j * np.pi * (2.2 / 3.841) ** 2) + np.exp(-1j * np.pi * (3.1 / 3.841) ** 2)
        )
        assert abs(10 ** (found.a.director_gain_db / 20) - abs(evenly_lit)) < 0.1
        assert found.a.director_gain_db < -15

    @pytest.mark.parametrize(
        ("own", "words"),
        [
            ({"inner_radius_m": 6}, r"inner_radius_m: must be under the outer radius, 5\.432 m"),
            ({"outer_radius_m": 60}, "outer_radius_m: use at most 24.3 m"),
            ({"material": {"kind": "phase_reversing"}}, 'kind: must be "dielectric"'),
            ({"material": {"kind": "opaque"}, "eps_r": 3}, "eps_r: is given with material"),
            (
                {"material": {"kind": "wire_grid", "pitch_m": 0.01, "wire_radius_m": 0.01}},
                "material.wire_radius_m: ",
            ),
        ],
    )
    def test_a_ring_that_cannot_be_is_refused(self, own, words):
        with pytest.raises(InputError, match=rf"^a\.director\.{words}"):
            self.hristov(own=own)

    def test_the_suggested_place_is_useful_and_out_of_the_ground(self):
        ring = self.hristov(agl_m=7).a.director
        moved = self.hristov(agl_m=7, own={"distance_m": ring.suggested_distance_m}).a
        assert ring.nearest_useful_m <= ring.suggested_distance_m <= ring.farthest_useful_m
        assert moved.director_gain_db > 8
        # From a mast of 1 m the ray takes 1.4 km to rise by a ring's radius.
        assert self.hristov(agl_m=1).a.director.suggested_distance_m > 1400

    def test_the_ring_is_centered_on_the_ray_over_the_curved_earth(self):
        ring = self.hristov().a.director
        assert ring.center_agl_m == pytest.approx(200 - 400 * 25_000 / (2 * 6371e3 * 4 / 3))
        assert ring.ground_clearance_m == pytest.approx(ring.center_agl_m - 5.432, abs=1e-3)

    def test_a_ring_in_the_ground_is_not_counted(self):
        analysis = self.hristov(agl_m=2)
        assert analysis.a.director_gain_db == 0
        assert "into the ground" in message(analysis, "director_blocked")

    def test_behind_a_hill_the_ring_lies_on_the_way_over_it(self):
        wall = [{"distance_km": 4, "top_agl_m": 300}]
        analysis = self.hristov(obstacles=wall, k_factor="flat")
        assert analysis.a.director.center_agl_m == pytest.approx(210, abs=0.01)
        assert analysis.a.horizon_tilt_deg == pytest.approx(np.degrees(np.arctan(0.025)), abs=1e-3)

    def test_a_ring_needs_an_antenna_and_a_place_on_its_half_of_the_leg(self):
        ring = {"kind": "metal", "distance_m": 6000}
        with pytest.raises(InputError, match=r"a\.antenna: is required"):
            analyze(given([0, 10], [0, 0], a={"director": ring}))
        with pytest.raises(InputError, match=r"b\.director\.distance_m: .* 5000 m"):
            analyze(given([0, 10], [0, 0], b={"director": ring, "antenna": DISH}))


class TestRingSegments:
    @staticmethod
    def hristov(crests=((35, 348.2),), **segment):
        # Hristov, section 3.2.3, with the crest at 348.2 m and the ground out of the way.
        fields = {
            "k_factor": 1,
            "diffraction_method": "knife_edge",
            "obstacles": [{"distance_km": km, "top_amsl_m": m} for km, m in crests],
            "repeaters": [{"kind": "ring_segment", "length_m": 21.1, **segment}],
        }
        return analyze(given([0, 85], [-900] * 2, agl_m=(1050, 1020), frequency_ghz=10, **fields))

    @pytest.mark.parametrize(("count", "gain_db"), [(1, 8.6), (3, 15.6)])
    def test_on_a_knife_edge(self, count, gain_db):
        analysis = self.hristov(count=count)
        lowest = analysis.repeaters[0].segments[0]
        assert (analysis.verdict, len(analysis.legs)) == ("obstructed", 1)
        assert analysis.losses.diffraction_db == pytest.approx(38.9, abs=0.05)
        assert analysis.losses.repeater_db == pytest.approx(-gain_db, abs=0.05)
        assert (lowest.width_m, lowest.sag_m) == pytest.approx((0.88, 0.16), abs=0.005)
        assert lowest.lower_edge_amsl_m == pytest.approx(349.307, abs=0.01)
        assert f"wins back {gain_db} dB" in analysis.summary

    @classmethod
    def built(cls, *raised_m, **segment):
        shape = {"width_m": 0.883, "length_m": 21.1, "arc_radius_m": 349.7}
        segments = [{"lower_edge_agl_m": 1249.307 + m, **shape} for m in raised_m]
        return cls.hristov(length_m=None, segments=segments, **segment)

    @pytest.mark.parametrize(("raised_m", "gain_db"), [(0, 8.6), (0.88, -3.3)])
    def test_segments_as_built_are_checked_where_they_are(self, raised_m, gain_db):
        # By an independent integration, one zone of height error turns the gain into a loss.
        analysis = self.built(raised_m)
        assert analysis.losses.repeater_db == pytest.approx(-gain_db, abs=0.15)
        assert analysis.repeaters[0].segments[0].lower_edge_agl_m == pytest.approx(
            1249.307 + raised_m
        )

    @pytest.mark.parametrize(
        ("raised_m", "fields", "words"),
        [
            ((0, 0.5), {}, "segments: two segments overlap"),
            ((-5,), {}, "segments: all lie below the crest"),
            ((0,), {"distance_km": 36}, "segments: stand 1000 m from the crest"),
            ((0,), {"count": 2}, "count: is for a design"),
        ],
    )
    def test_segments_that_cannot_be_checked_are_refused(self, raised_m, fields, words):
        with pytest.raises(InputError, match=rf"^repeaters\[0\]\.{words}"):
            self.built(*raised_m, **fields)

    def test_designed_segments_give_the_same_when_entered_as_built_and_less_when_aside(self):
        design = analyze(example("blocked", repeaters=[{"kind": "ring_segment", "count": 2}]))
        (found,) = design.repeaters
        segments = [s.model_dump(exclude={"lower_edge_amsl_m", "sag_m"}) for s in found.segments]
        there = {
            "kind": "ring_segment",
            "segments": segments[::-1],
            "lat": found.lat,
            "lon": found.lon,
        }
        checked, aside = (
            analyze(example("blocked", repeaters=[there | {"lat": found.lat + north}])).repeaters[0]
            for north in (0, 4e-5)
        )
        assert checked.gain_db == pytest.approx(found.gain_db, abs=0.01)
        assert aside.aside_m == pytest.approx(-4.4, abs=0.1)
        assert aside.own_loss_db > checked.own_loss_db + 6

    @pytest.mark.parametrize("is_reversed", [False, True])
    def test_segments_serve_one_leg_of_a_link_with_another_repeater(self, is_reversed):
        # Hristov's path, and 5 km more beyond a pair of antennas of little gain.
        pair = {"kind": "back_to_back", "antenna": {"kind": "gain", "gain_dbi": 20}, "agl_m": 1020}
        repeaters = [
            {"kind": "ring_segment", "length_m": 21.1},
            pair | {"distance_km": 5 if is_reversed else 85},
        ]
        way, crest_km = (-1, 55) if is_reversed else (1, 35)
        fields = {"k_factor": 1, "diffraction_method": "knife_edge", "frequency_ghz": 10}
        fields |= {
            "obstacles": [{"distance_km": crest_km, "top_amsl_m": 348.2}],
            "repeaters": repeaters[::way],
        }
        analysis = analyze(given([0, 90], [-900] * 2, agl_m=(1050, 1020)[::way], **fields))
        segments, turn = analysis.repeaters[::way]
        assert analysis.losses.repeater_db == pytest.approx(-40 - 8.6, abs=0.05)
        assert segments.distance_km == pytest.approx(crest_km, abs=1e-4)
        assert "wins back 8.6 dB" in analysis.summary
        drawn = draw(Link(**given([0, 90], [-900] * 2, **fields)), analysis, METERS).legs
        marks = [[m.distance_km for m in leg.marks if m.kind == "ring_segment"] for leg in drawn]
        assert marks[::way] == [[pytest.approx(crest_km, abs=1e-4)], []]
        # The antenna that faces the hill looks at its top, and not through it.
        to_crest_deg = np.degrees((348.2 - 120) / 50e3 - 50e3 / (2 * 6371e3))
        assert (turn.b_tilt_deg if is_reversed else turn.a_tilt_deg) == pytest.approx(
            to_crest_deg, abs=1e-3
        )

    def test_a_grating_that_the_air_can_null_is_flagged(self):
        assert "segment_gain_unsteady" in codes(self.hristov(count=2))

    def test_a_real_crest_is_called_rounded_and_its_wave_is_taken_to_oppose(self):
        analysis = analyze(example("blocked", repeaters=[{"kind": "ring_segment", "agl_m": 5}]))
        (built,) = analysis.repeaters
        assert "segment_crest_rounded" in codes(analysis)
        assert 5 <= built.agl_m < 6
        assert analysis.losses.diffraction_db + analysis.losses.repeater_db > built.own_loss_db
        assert analysis.meets_target

    @pytest.mark.parametrize(
        ("crests", "words"),
        [((), "none does"), (((20, 400), (60, 400)), "bends at 20.00 km, 60.00 km")],
    )
    def test_it_needs_one_crest(self, crests, words):
        with pytest.raises(InputError, match=words):
            self.hristov(crests)
