import pytest

from linkplan import analyze
from tests.builders import example, given

SIGHT = {"k_factor": "flat", "clearance_rules": [{"fresnel_ratio": 0}]}


def masts(**ends):
    return analyze(given([0, 2.5, 10], [0, 60, 0], **SIGHT, **ends)).legs[0].masts


def test_the_mast_goes_to_the_end_nearer_the_hill_until_its_limit():
    # The ray is 0.75 a + 0.25 b high at the hill.
    free, limited = masts().least_total, masts(a={"max_agl_m": 70}).least_total
    assert (free.a_agl_m, free.b_agl_m) == pytest.approx((59.5 / 0.75, 2), abs=0.02)
    assert (limited.a_agl_m, limited.b_agl_m) == pytest.approx((70, 30), abs=0.03)
    assert masts(a={"max_agl_m": 50}, b={"max_agl_m": 50}).least_total is None


def test_the_summary_offers_both_masts_where_one_alone_cannot_do_it():
    ends = {"a": {"max_agl_m": 62}, "b": {"max_agl_m": 62}}
    summary = analyze(given([0, 2.5, 10], [0, 60, 0], **SIGHT, **ends)).summary
    assert "raise site A to 62.0 m and site B to 54.1 m" in summary
    assert "linkplan repeaters" in summary


def test_every_pair_on_the_curve_is_clear_and_none_by_much():
    fields = example("marginal")
    curve = analyze(fields).legs[0].masts.curve
    for a_m, b_m in list(zip(curve.a_agl_m, curve.b_agl_m, strict=True))[1:-1:6]:
        verdicts = []
        for drop_m in (0, 0.05):
            fields["a"]["antenna_agl_m"], fields["b"]["antenna_agl_m"] = a_m - drop_m, b_m - drop_m
            verdicts.append(analyze(fields).verdict)
        assert verdicts == ["clear", "marginal"]
