"""Features that work alone, put together in one link."""

import re

import numpy as np
import pytest
import scipy

from linkplan import analyze
from tests.builders import codes, given, message

CLIMATE = {"rain_rate_mm_h": 0, "dn1": -400, "roughness_m": 10, "latitude_deg": 40}


def end(gain_dbi=40, **fields):
    antenna = {"kind": "gain", "gain_dbi": gain_dbi}
    return {"antenna": antenna, "radio": {"tx_power_dbm": 20, "rx_threshold_dbm": -75}, **fields}


def ring(distance_m):
    return {"kind": "metal", "distance_m": distance_m}


def high_path(length_km, **fields):
    fields = {"frequency_ghz": 8, "k_factor": "flat", "a": end(), "b": end(), **fields}
    return given([0, length_km], [0, 0], agl_m=(300, 300), **fields)


class TestWhatStandsBehindADirector:
    WAVE_M = 0.299792458 / 8

    def summed_gain_db(self, built, across, up):
        """Sum an evenly lit metal ring over a grid, given what a point of each axis delivers."""
        x = np.linspace(-1, 1, 1201) * built.outer_radius_m
        radius_m = np.hypot(x[:, None], x)
        metal = (radius_m >= built.inner_radius_m) & (radius_m <= built.outer_radius_m)
        lit = np.exp(-1j * np.pi * x**2 / (self.WAVE_M * built.distance_m)) * (x[1] - x[0])
        lit /= np.sqrt(-1j * self.WAVE_M * built.distance_m)
        blocked = (lit * across(x, built.distance_m)) @ metal @ (lit * up(x, built.distance_m))
        return 20 * np.log10(abs(1 - blocked / (across(np.zeros(1), 0) * up(np.zeros(1), 0))[0]))

    def point(self, at_m):
        def delivered(x, from_m):
            way_m = at_m - from_m
            return np.exp(-1j * np.pi * x**2 / (self.WAVE_M * way_m)) / np.sqrt(way_m)

        return delivered

    def slit(self, at_m, width_m, beyond_m):
        s = np.linspace(-1, 1, 201)[:, None] * width_m / 2

        def delivered(x, from_m):
            field = self.point(at_m)(x - s, from_m) * self.point(beyond_m)(s, 0)
            return scipy.integrate.trapezoid(field, axis=0)

        return delivered

    @pytest.mark.parametrize("crest_m", [600, 900, 5000])
    def test_a_crest_takes_up_the_wave_before_it_has_come_to_a_focus(self, crest_m):
        wall = {"distance_km": crest_m / 1000, "top_agl_m": 330}
        analysis = analyze(high_path(10, a=end(10, director=ring(300)), obstacles=[wall]))
        summed_db = self.summed_gain_db(analysis.a.director, self.point(1e4), self.point(crest_m))
        assert analysis.a.director_gain_db == pytest.approx(summed_db, abs=0.1)
        assert ("director_out_of_focus" in codes(analysis)) == (crest_m < 1000)

    @pytest.mark.parametrize(("face_m", "leg_m"), [(1, 600), (3, 600), (3, 1200), (6, 6000)])
    def test_a_reflector_may_be_wider_than_the_focus(self, face_m, leg_m):
        face = {"kind": "flat_reflector", "face_width_m": face_m, "face_height_m": face_m}
        face |= {"distance_km": leg_m / 1000, "agl_m": 300, "included_angle_deg": 0}
        fields = high_path(20, a=end(10, director=ring(280)), repeaters=[face])
        analysis, slit = analyze(fields), self.slit(leg_m, face_m, 20_000 - leg_m)
        summed_db = self.summed_gain_db(analysis.a.director, slit, slit)
        # The face is taken as a Gaussian stop, which is good to a decibel.
        assert analysis.a.director_gain_db == pytest.approx(summed_db, abs=1)

        face["distance_km"] = 20 - face["distance_km"]
        back = analyze({**fields, "a": fields["b"], "b": fields["a"]})
        assert back.b.director_gain_db == pytest.approx(analysis.a.director_gain_db)


def test_a_director_that_the_ray_can_leave_is_flagged():
    def on(length_km, distance_m):
        return analyze(high_path(length_km, k_factor=4 / 3, a=end(director=ring(distance_m))))

    assert "can fall from" in message(on(60, 2000), "director_gain_unsteady")
    assert "director_gain_unsteady" not in codes(on(25.4, 400))


def test_a_diversity_antenna_gains_nothing_from_the_director():
    second = {"antenna_agl_m": 290, "antenna": {"kind": "gain", "gain_dbi": 40}}
    ringed = analyze(high_path(50, climate=CLIMATE, b=end(director=ring(400), diversity=second)))
    as_large = end(40 + ringed.b.director_gain_db, diversity=second)
    plain = analyze(high_path(50, climate=CLIMATE, b=as_large))
    assert ringed.availability.a_to_b.multipath_outage_percent == pytest.approx(
        plain.availability.a_to_b.multipath_outage_percent
    )


def test_the_smallest_dishes_meet_the_target_beside_a_small_diversity_dish():
    def with_dishes(a_m, b_m):
        second = {"antenna_agl_m": 290, "antenna": {"kind": "dish", "diameter_m": 0.6}}
        a, b = (
            end(antenna={"kind": "dish", "diameter_m": m}, diversity=second) for m in (a_m, b_m)
        )
        return analyze(high_path(50, a=a, b=b, climate=CLIMATE, target={"annual_percent": 99.99}))

    pair = with_dishes(0.6, 0.6).smallest_dishes
    assert with_dishes(pair.a_diameter_m, pair.b_diameter_m).meets_target


def test_the_smallest_dishes_allow_for_the_counted_reflection_that_they_turn_away():
    def with_dishes(a_m, b_m):
        a, b = (end(antenna={"kind": "dish", "diameter_m": m}) for m in (a_m, b_m))
        fields = {"reflection": {"counted": True}, "target": {"fade_margin_db": 52}}
        fields |= {"k_factor": "flat", "polarization": "horizontal", "frequency_ghz": 6}
        return analyze(given([0, 5], [0, 0], agl_m=(30, 31.25), a=a, b=b, **fields))

    pair = with_dishes(0.3, 0.3).smallest_dishes
    assert pair == with_dishes(4.6, 4.6).smallest_dishes
    assert with_dishes(pair.a_diameter_m, pair.b_diameter_m).meets_target


def test_dishes_in_each_others_near_field_are_not_said_to_make_power():
    def apart(length_km):
        dish = end(antenna={"kind": "dish", "diameter_m": 1.2})
        return analyze(high_path(length_km, frequency_ghz=80, a=dish, b=dish))

    close = apart(0.1)
    excess_db = float(re.search(r"about (\d+) dB", message(close, "antenna_near_field"))[1])
    assert close.b.rx_level_dbm - excess_db < 20 < close.b.rx_level_dbm
    assert "antenna_near_field" not in codes(apart(2))


def test_the_summary_does_not_promise_that_one_leg_clears_the_link():
    pair = {"kind": "back_to_back", "antenna": end()["antenna"], "distance_km": 10, "agl_m": 300}
    walls = [{"distance_km": 5, "top_agl_m": 350}, {"distance_km": 15, "top_agl_m": 299}]
    summary = analyze(high_path(20, repeaters=[pair], obstacles=walls)).summary
    assert "To clear that leg" in summary
    assert summary.endswith("; leg 2 is marginal.")


class TestSegmentsOnASharpCrest:
    @staticmethod
    def by(method):
        wall, segments = {"distance_km": 35, "top_agl_m": 500}, {"kind": "ring_segment", "count": 2}
        fields = {"obstacles": [wall], "repeaters": [segments], "diffraction_method": method}
        return analyze(high_path(85, k_factor=1, **fields))

    def test_it_is_not_called_rounded_whatever_the_method(self):
        assert "segment_crest_rounded" not in codes(self.by("delta_bullington"))
        assert "is sharp" in message(self.by("delta_bullington"), "segment_phase_unknown")
        assert "segment_phase_unknown" not in codes(self.by("knife_edge"))

    def test_a_cautious_loss_for_the_hill_does_not_hide_a_null(self):
        cautious, exact = self.by("delta_bullington"), self.by("knife_edge")
        cautious_db, exact_db = (
            each.losses.diffraction_db - each.repeaters[0].worst_gain_db
            for each in (cautious, exact)
        )
        assert cautious_db >= exact_db - 1e-6


@pytest.mark.parametrize(("hill_m", "offers_masts"), [(60, True), (400, False)])
def test_a_repeater_is_offered_but_no_masts_that_nobody_would_build(hill_m, offers_masts):
    summary = analyze(given([0, 2, 4], [0, hill_m, 0], agl_m=(10, 10))).summary
    assert ("raise site A to" in summary) == offers_masts
    assert ("No masts of a usual height" in summary) != offers_masts
    assert "`linkplan repeaters`" in summary


def test_dishes_that_meet_the_target_are_not_told_to_grow():
    efficient = end(antenna={"kind": "dish", "diameter_m": 0.9, "efficiency_percent": 70})
    fields = high_path(10, a=efficient, b=efficient)
    target = {"fade_margin_db": analyze(fields).a.fade_margin_db - 0.1}
    pair = analyze(fields | {"target": target}).smallest_dishes
    assert (pair.a_diameter_m, pair.b_diameter_m) == (0.9, 0.9)


def test_a_thin_margin_behind_a_hill_is_doubted():
    fields = given([0, 2, 4], [0, 25, 0], agl_m=(10, 10), a=end(), b=end())
    margin_db = analyze(fields).a.fade_margin_db
    doubted = [
        "within_diffraction_error" in codes(analyze(fields | {"target": {"fade_margin_db": db}}))
        for db in (margin_db - 12, margin_db - 10, margin_db + 1)
    ]
    assert doubted == [False, True, False]
