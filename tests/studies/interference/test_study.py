import math

import numpy as np
import pytest

from linkplan import Project, Terrain, analyze, analyze_interference, analyze_project
from linkplan.apertures.envelopes import ReflectorEnvelope
from linkplan.calculators.p452 import CALCULATOR, P452Input
from linkplan.core.progress import Progress
from linkplan.geo.geodesic import Geodesic, Position
from linkplan.services.jobs.workers import this_process
from linkplan.studies.interference.coupling import couple
from linkplan.studies.interference.network import RadioNetwork
from linkplan.studies.interference.pairs import select_pairs
from linkplan.studies.project.analyze import link_figures
from tests.builders import codes, message, write_raster
from tests.interference_scenes import DISH, RADIO, case_of, hop, two_hops

FREE = {"path_loss": "free_space", "floor_i_over_n_db": -1000}
SECTOR = {"kind": "sector", "gain_dbi": 17, "azimuth_beamwidth_deg": 90}


@pytest.fixture(scope="module")
def demo():
    return Terrain.open("demo")


def worked_pair(antenna=DISH, **second):
    def at(lat, lon, amsl_m):
        return lat, lon, 30, {"ground_m": amsl_m - 30}

    return [
        hop("AB", at(36.30, -84.20, 400), at(36.38, -84.12, 450), antenna=antenna),
        hop("CD", at(36.25, -84.15, 900), at(36.42, -84.16, 500), antenna=antenna, **second),
    ]


def in_free_space(links, terrain, **fields):
    return analyze_interference({"links": links, "interference": FREE, **fields}, terrain)


@pytest.fixture(scope="module")
def nowhere(tmp_path_factory):
    path = tmp_path_factory.mktemp("terrain") / "far.tif"
    write_raster(path, np.full((4, 4), 100.0))
    return Terrain.open(path)


def test_the_worked_pair_matches_pycraf(nowhere):
    case = case_of(in_free_space(worked_pair(), nowhere), "CD a", "AB b")
    expected = {
        "distance_km": 14.675,
        "tx_off_axis_deg": 13.297,
        "rx_off_axis_deg": 28.477,
        "tx_gain_dbi": 10.482,
        "rx_gain_dbi": 2.214,
        "path_loss_db": 136.607,
        "interference_dbm": -103.912,
        "i_over_n_db": -9.408,
        "degradation_db": 0.471,
    }
    assert case.model_dump(include=set(expected)) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("polarization", "gains_dbi"), [("vertical", 19.163), ("horizontal", 8.705)]
)
def test_class_3_dishes_gain_by_crossing(nowhere, polarization, gains_dbi):
    links = worked_pair(DISH | {"envelope": "etsi_class_3"}, polarization=polarization)
    case = case_of(in_free_space(links, nowhere), "CD a", "AB b")
    assert case.interference_dbm == pytest.approx(20 + gains_dbi - 136.607, abs=0.05)


def test_a_link_in_both_polarizations_is_two_interferers(nowhere):
    dual = RADIO | {"cross_polar": {"antenna_xpd_db": 30, "required_ratio_db": 20}}
    case = case_of(in_free_space(worked_pair(radio=dual), nowhere), "CD a", "AB b")
    assert case.interference_dbm == pytest.approx(-103.912 + 3.01, abs=0.05)


def test_interferers_add_as_powers_and_can_break_the_total_alone(nowhere):
    victim, source = worked_pair(radio=RADIO | {"tx_power_dbm": 23.4})
    others = [source | {"b": source["b"] | {"radio": None}}] * 4  # each costs just under 1 dB
    study = in_free_space([victim], nowhere, other_links=others)
    receiver = study.receivers[0]
    assert (receiver.link, receiver.end, receiver.status) == ("AB", "b", "fail")
    assert receiver.degradation_db == pytest.approx(10 * math.log10(1 + 4 * 10**-0.6008), abs=0.03)
    assert not any(
        case.breaks for case in study.cases if case.victim_end == "b" and case.victim == "AB"
    )
    assert len({case.interferer for case in study.cases} - {"AB"}) == 4
    assert all("AB" in (case.interferer, case.victim) for case in study.cases)


def test_the_reflector_envelope_matches_openafc():
    face = ReflectorEnvelope(9, 6, math.cos(math.radians(45)))
    found_db = face.gain_dbi(6) + face.most_dbi(6, np.array([0, 0.1, 1, 5, 20, 60]))
    assert found_db == pytest.approx([105.675, 104.957, 88.794, 74.825, 62.95, 52.837], abs=0.002)


@pytest.mark.parametrize(
    ("repeater", "gain_db"),
    [
        ({"kind": "back_to_back", "antenna": DISH, "feeder_loss_db": 2}, 2 * 34.5 - 2),
        # 20 log(4π · 16 m² · cos 45° / λ²)
        ({"kind": "flat_reflector", "face_width_m": 4, "face_height_m": 4}, 105.64),
    ],
)
def test_a_passive_repeater_sends_and_collects(nowhere, repeater, gain_db):
    def at(lat, lon):
        return lat, lon, 30, {"ground_m": 0}

    turn = {"lat": 0.0, "lon": 0.0, "agl_m": 30, "ground_m": 0}
    turned = hop("Turned", at(-0.05, 0), at(0, 0.05), repeaters=[repeater | turn])
    beyond = hop("Beyond", at(0, 0.06), at(0, 0.1))  # its end b looks back at the repeater
    study = in_free_space([turned, beyond], nowhere)
    legs_db = sum(20 * math.log10(4 * math.pi * m / 0.027254) for m in (5529, 11132))
    direct_dbm = 20 - 3.42 + 3.05 - 135.17  # 63.6° and 26.4° off the axes, over 12.43 km
    ways_dbm = np.array([20 + 2 * 34.5 + gain_db - legs_db, direct_dbm])
    expected_dbm = 10 * np.log10(np.sum(10 ** (ways_dbm / 10)))
    sent, collected = case_of(study, "Turned a", "Beyond b"), case_of(study, "Beyond b", "Turned a")
    assert (sent.interferer_via, collected.victim_via) == ("repeaters[0]",) * 2
    for case in (sent, collected):
        assert case.interference_dbm == pytest.approx(expected_dbm, abs=0.05)


def test_two_hops_from_one_tower_lose_their_margin_in_the_project(demo):
    project = two_hops()
    for link in project["links"]:
        link["target"] = {"annual_percent": 99.999}
    alone, found = analyze(project["links"][0], demo), analyze_project(project, demo)
    town, case = found.links[0], case_of(found.interference, "Mill a", "Town b")
    assert case.interference_dbm > alone.budget.a_to_b.rx_threshold_dbm + 20
    assert case.c_over_i_db == pytest.approx(40.0 - (52 - 16.33 - 25 * math.log10(15.1)), abs=1.5)
    assert alone.status == "pass"
    assert town.b.fade_margin_db == pytest.approx(
        alone.b.fade_margin_db - case.degradation_db, abs=0.01
    )
    assert town.availability.annual_percent < alone.availability.annual_percent
    assert "interference_too_high" in [reason.code for reason in town.status_reasons]
    assert found.interference == analyze_interference(project, demo)

    uncounted = analyze_project(project | {"interference": {"counted": False}}, demo)
    assert "turn it off" in uncounted.warnings[-1].message
    assert (uncounted.links[0], uncounted.interference) == (alone, None)
    apart = analyze_project(two_hops(frequency_ghz=10.935, back_ghz=11.465), demo)
    assert (apart.interference.status, apart.links[0].status) == ("pass", "pass")


def test_a_link_that_interference_fails_is_not_told_to_buy_more_gain(demo):
    project = two_hops()
    project["links"][0]["target"] = {"fade_margin_db": 35}
    assert analyze(project["links"][0], demo).meets_target
    town = analyze_project(project, demo).links[0]
    assert town.status == "fail"
    assert town.summary.endswith("so first change a channel or a polarization.")


def test_a_route_loses_what_its_link_does(demo):
    project = two_hops()
    project["sites"] = []
    for name in "ab":
        end = project["links"][0][name]
        project["sites"].append({"name": name, "lat": end["lat"], "lon": end["lon"]})
        end["site"] = name
    project["routes"] = [{"name": "Feed", "a": "a", "b": "b", "target": {"throughput_mbps": 440}}]
    quiet, disturbed = (
        analyze_project(project | {"interference": {"counted": is_counted}}, demo).routes[0]
        for is_counted in (False, True)
    )
    assert (quiet.status, disturbed.status != "pass") == ("pass", True)
    assert disturbed.annual_percent < 99.9 < quiet.annual_percent


def test_an_ends_own_margin_for_interference_adds_as_a_power(demo):
    project = two_hops()
    found_db = analyze_interference(project, demo).receivers
    found_db = next(r.degradation_db for r in found_db if (r.link, r.end) == ("Town", "b"))
    project["links"][0]["b"]["interference_margin_db"] = found_db
    way = analyze_project(project, demo).links[0].budget.a_to_b
    assert way.interference_db == pytest.approx(3.01, abs=0.02)


def test_high_and_low_on_one_mast_is_a_conflict_and_is_not_computed(demo):
    found = analyze_project(two_hops(frequency_ghz=11.265, back_ghz=10.735), demo)
    (conflict,) = found.interference.conflicts
    assert ([e.link for e in conflict.high], [e.link for e in conflict.low]) == (["Mill"], ["Town"])
    assert [pair.is_at_risk for pair in found.interference.not_computed] == [True, True]
    # 26 dBm against the noise of 56 MHz at 5 dB, less 5.87 dB.
    assert found.interference.not_computed[0].needed_isolation_db == pytest.approx(123.4, abs=0.1)
    assert "high_low_conflict" in codes(found)
    assert "interference_not_computed" in [r.code for r in found.links[0].status_reasons]


@pytest.mark.parametrize(("far_lat", "is_at_risk"), [(-0.05, True), (0.06, False)])
def test_dishes_that_face_each_other_in_the_near_field_are_not_trusted(
    nowhere, far_lat, is_at_risk
):
    dish = {"kind": "dish", "diameter_m": 1.8}
    one = hop("One", (0, 0, 30), (0.05, 0.0001, 30), 11, back_ghz=11.5, antenna=dish)
    other = hop("Other", (0.001, 0, 30), (far_lat, 0, 30), 11.62, back_ghz=11.12, antenna=dish)
    other["a"]["lon"] = other["b"]["lon"] = 0.0 if is_at_risk else 0.001
    pairs = in_free_space([one, other], nowhere).not_computed
    assert [pair.needed_isolation_db < 60 for pair in pairs] == [True, True]
    assert [pair.is_at_risk for pair in pairs] == [is_at_risk] * 2


def test_harm_to_other_peoples_links_keeps_a_link_from_passing(demo):
    ours, theirs = two_hops()["links"]
    theirs["b"]["radio"], theirs["a"]["radio"] = None, RADIO | {"tx_power_dbm": -40}
    theirs["a"]["lat"] += 0.01  # on a mast of its own
    found = analyze_project({"links": [ours], "other_links": [theirs]}, demo)
    assert [reason.code for reason in found.links[0].status_reasons] == ["interferes_with_others"]


def test_the_customers_of_one_sector_take_turns_and_it_sends_once(nowhere):
    hub = (0, 0, 30, {"antenna": SECTOR, "pointing": {"azimuth_deg": 0}})
    customers = [hop(f"C{n}", hub, (0.05, n / 100, 10), 5.8) for n in range(3)]
    study = in_free_space([*customers, hop("Far", (0.2, 0.01, 30), (0.1, 0, 30), 5.8)], nowhere)
    assert all("Far" in (case.interferer, case.victim) for case in study.cases)
    into_far = [c.interferer_end for c in study.cases if (c.victim, c.victim_end) == ("Far", "a")]
    assert (sorted(into_far), study.not_computed) == (["a", "b", "b", "b"], [])


def test_missing_terrain_shields_nothing(tmp_path):
    def studied(middle_m):
        heights_m = np.full((120, 120), 100.0)
        heights_m[45:75] = middle_m
        write_raster(path := tmp_path / f"{middle_m}.tif", heights_m)
        north = hop("North", (49.99, 10.05, 30), (49.975, 10.05, 30))
        south = hop("South", (49.925, 10.05, 30), (49.91, 10.05, 30))
        return analyze_interference({"links": [north, south]}, Terrain.open(path))

    level, ridge, void = (studied(m) for m in (100.0, 900.0, np.nan))
    seen, unknown = (case_of(study, "North a", "South b") for study in (level, void))
    assert (seen.mechanism, unknown.mechanism) == ("line_of_sight", "no_terrain")
    assert 0 < unknown.interference_dbm - seen.interference_dbm < 4
    assert "interference_without_terrain" in codes(void)
    assert ridge.receivers[0].degradation_db < 1 < level.receivers[0].degradation_db


def test_a_small_void_leaves_the_known_ridge_standing_but_is_never_hopeful(tmp_path):
    def level_dbm(hole_m, ridge_m):
        heights_m = np.full((120, 120), 100.0)
        heights_m[40:44], heights_m[60:76] = ridge_m, hole_m
        write_raster(path := tmp_path / f"{hole_m}-{ridge_m}.tif", heights_m)
        north = hop("North", (49.995, 10.05, 30), (49.975, 10.05, 30))
        south = hop("South", (49.925, 10.05, 30), (49.905, 10.05, 30))
        project = {"links": [north, south], "interference": {"floor_i_over_n_db": -1000}}
        case = case_of(analyze_interference(project, Terrain.open(path)), "North a", "South b")
        assert case.has_terrain_gap == np.isnan(hole_m)
        return np.array([case.interference_dbm, case.short_term_interference_dbm])

    void = level_dbm(np.nan, 200)
    assert all((void >= level_dbm(m, 200) - 0.01).all() for m in (20.0, 100.0, 400.0))
    assert (void < level_dbm(np.nan, 100) - 20).all()


def test_what_is_missing_is_named_and_what_is_left_out_cannot_pass(nowhere):
    bare = {"tx_power_dbm": 20, "rx_threshold_dbm": -80}
    links = worked_pair(radio=bare)
    study = in_free_space(links, nowhere)
    assert study.ends[2].assumed == ["bandwidth_mhz", "noise_figure_db", "tx_mask", "rx_mask"]
    known = case_of(in_free_space(worked_pair(), nowhere), "AB b", "CD a")
    assert case_of(study, "AB b", "CD a").degradation_db > known.degradation_db

    links[1]["a"]["antenna"] = links[1]["b"]["antenna"] = None
    study = in_free_space(links, nowhere)
    assert (study.status, codes(study)[0]) == ("check", "interference_incomplete")
    assert analyze_interference({}, nowhere).status == "check"


@pytest.mark.parametrize("own_db", [0, 3])
def test_an_assumed_noise_stays_under_a_sensitive_receivers_threshold(nowhere, own_db):
    links = worked_pair(radio={"tx_power_dbm": 20, "rx_threshold_dbm": -105})
    links[1]["b"]["interference_margin_db"] = own_db
    receivers = in_free_space(links, nowhere).receivers
    assert [each.noise_dbm for each in receivers if each.link == "CD"] == [-111] * 2


def test_a_protecting_channel_is_said_to_be_left_out(nowhere):
    study = in_free_space(worked_pair(frequency_diversity_ghz=0.08), nowhere)
    assert "the protecting channel of CD" in message(study, "left_out_of_study")


def scattered(count, seed):
    """Links of many kinds on a few neighboring channels, all over the demo terrain."""
    random = np.random.default_rng(seed)
    cut = {
        "angle_deg": [-180, -60, -8, 0, 2, 30, 40, 180],
        "level_db": [-70, -30, -45, 0, -20, -60, -25, -70],
    }
    antennas = [
        SECTOR,
        {"kind": "pattern", "gain_dbi": 38, "azimuth": cut},
        *(
            {"kind": "dish", "diameter_m": 1.2, "envelope": e}
            for e in ("f699", "etsi_class_4", "fcc_a")
        ),
    ]
    links = []
    for number in range(count):
        a = np.array([random.uniform(36.16, 36.38), random.uniform(-84.36, -84.12)])
        b, turn = a + random.uniform(-0.03, 0.03, (2, 2))
        frequency_ghz = 10.735 + 0.028 * int(random.integers(4))
        fields = {
            "antenna": antennas[number % 5],
            "polarization": ["vertical", "horizontal"][number % 2],
        }
        if number % 7 == 0:
            place = {"lat": turn[0], "lon": turn[1], "agl_m": 20}
            fields["repeaters"] = [{"kind": "back_to_back", "antenna": DISH, **place}]
        ends = ((*end.tolist(), float(random.uniform(10, 200))) for end in (a, b))
        links.append(
            hop(f"L{number}", *ends, frequency_ghz, back_ghz=frequency_ghz + 0.53, **fields)
        )
    return links


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_bound_hides_no_case_and_no_sum(demo, seed):
    links = scattered(40, seed)
    bounded = analyze_interference({"links": links}, demo)
    whole = analyze_interference(
        {"links": links, "interference": {"floor_i_over_n_db": -1000}}, demo
    )
    assert bounded.computed_count < 0.7 * bounded.pair_count
    assert whole.computed_count == whole.pair_count == bounded.pair_count
    expected = [case for case in whole.cases if case.breaks or case.i_over_n_db >= -30]
    assert len(expected) > 50
    for found, case in zip(bounded.cases, expected, strict=True):
        assert (found.path, found.breaks) == (case.path, case.breaks)
        assert found.interference_dbm == pytest.approx(case.interference_dbm, abs=1e-6)
    exact = {(each.link, each.end): each for each in whole.receivers}
    for found in bounded.receivers:
        assert -1e-9 <= found.degradation_db - exact[found.link, found.end].degradation_db < 0.005
        assert found.status == exact[found.link, found.end].status


def test_other_channels_can_be_priced_without_the_terrain(demo):
    project, progress = Project(**two_hops(frequency_ghz=11.535, back_ghz=11.005)), Progress()
    links = project.resolved_links()
    network = RadioNetwork(links, link_figures(links, demo, progress), [], demo)
    tx, rx, *_ = select_pairs(network, project.interference, progress, any_channel=True).computed
    found = couple(
        network, tx, rx, project.interference, this_process(demo, None).in_order, progress
    )
    (mill_to_town,) = found.level_dbm(is_crossed=False)[0, (tx == 2) & (rx == 1)]
    on_one_channel = case_of(analyze_interference(two_hops(), demo), "Mill a", "Town b")
    assert mill_to_town == pytest.approx(on_one_channel.interference_dbm, abs=1)


@pytest.mark.slow
def test_paths_cut_in_bulk_have_the_loss_of_their_sampled_profiles(demo):
    settings = {"floor_i_over_n_db": -1000, "delta_n": 45, "n0": 325}
    study = analyze_interference({"links": scattered(7, 3)[1:], "interference": settings}, demo)
    assert {case.mechanism for case in study.cases} >= {"line_of_sight", "diffraction"}
    for case in study.cases:
        a, b = case.path.a, case.path.b
        ground = demo.path_profile(Geodesic(Position(a.lat, a.lon), Position(b.lat, b.lon))).ground
        x = np.linspace(0, ground.length_m, 20_000)
        given = {
            "frequency_ghz": case.path.frequency_ghz,
            "percent": 0.01,
            "profile": {"distance_km": (x / 1000).tolist(), "elevation_m": ground.at(x).tolist()},
            "a_agl_m": a.antenna_agl_m,
            "b_agl_m": b.antenna_agl_m,
            "a_gain_dbi": case.tx_gain_dbi,
            "b_gain_dbi": case.rx_gain_dbi,
            "latitude_deg": (a.lat + b.lat) / 2,
            "delta_n": 45,
            "n0": 325,
        }
        expected = CALCULATOR.calculate(P452Input.model_validate(given))
        assert case.short_term_path_loss_db == pytest.approx(expected.loss_db, abs=0.1)


def test_a_path_that_must_be_cut_alone_has_the_same_loss(demo, monkeypatch):
    together = analyze_interference(two_hops(), demo)
    monkeypatch.setattr("linkplan.studies.interference.paths.in_groups", lambda *_: [])
    alone = analyze_interference(two_hops(), demo)
    assert [case.short_term_path_loss_db for case in alone.cases] == pytest.approx(
        [case.short_term_path_loss_db for case in together.cases], abs=0.01
    )
