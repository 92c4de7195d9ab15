import numpy as np
import pytest

from linkplan.geo.profile import Profile

# One arc: h = 100 - (x - 700)² / 10,000, whose crest lies between its three points.
HILL = Profile(np.array([0.0, 1000.0]), np.array([[51.0], [96.0], [91.0]]))


def test_a_crest_between_the_points_is_found():
    peak = HILL.peak(lambda x, h: h)
    assert (peak.distance_m, peak.height_m) == pytest.approx((700, 100))


def test_the_polyline_stays_within_its_tolerance():
    x, h = HILL.polyline(0.05)
    fine = np.linspace(0, 1000, 5001)
    assert np.abs(np.interp(fine, x, h) - (100 - (fine - 700) ** 2 / 1e4)).max() <= 0.05


def test_a_wall_keeps_its_top_and_its_foot():
    x, h = Profile.steps([0, 40, 60, 100], [0, 20, 0]).polyline()
    assert h.tolist() == [0, 0, 20, 20, 0, 0]
    assert x == pytest.approx([0, 40, 40, 60, 60, 100], abs=0.01)
    assert (np.diff(x) > 0).all()


def test_missing_ground_is_passed_over_and_never_read_as_zero():
    profile = Profile.steps([0, 40, 60, 100], [-5, np.nan, -7])
    assert profile.peak(lambda x, h: h).height_m == -5
    assert profile.stretches(profile.missing) == [(40, 60)]
    assert Profile.steps([0, 100], [np.nan]).peak(lambda x, h: h) is None


def test_sums_and_reversals_keep_the_curve():
    total = (HILL + Profile.steps([0, 300, 1000], [0, 10])).reversed()
    assert total.at([300, 800]) == pytest.approx([110, 75])
