import csv
import json

import pytest

from tests.interference_scenes import two_hops

PLANS = "plan,width_mhz,first_low_mhz,count,duplex_mhz\nours,56,10765,4,490\n"


def test_the_plans_and_one_plans_channels_are_listed(run):
    assert len(json.loads(run("channels", "--list", "--json").stdout)["plans"]) == 54
    assert "11665" in run("channels", "--list", "--plan", "fcc-11-40").stdout


@pytest.mark.slow
def test_an_assigned_project_stands_alone(run, tmp_path):
    (tmp_path / "hops.json").write_text(json.dumps(two_hops()))
    (tmp_path / "plans.csv").write_text(PLANS)
    flags = ["--plan", "plans.csv", "fcc-18-80", "--project-out", "new.toml", "-o", "found.csv"]
    assert json.loads(run("channels", "hops.json", *flags, "--json").stdout)["unresolved"] == []
    rows = list(csv.DictReader((tmp_path / "found.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["link"], row["plan"]) for row in rows] == [("Town", "ours"), ("Mill", "ours")]
    study = json.loads(run("interference", "new.toml", "--json").stdout)
    assert study["status"] == "pass"
    assert [str(end["channel"]) for end in study["ends"][::2]] == [row["channel"] for row in rows]


def test_a_table_of_hops_may_give_channels_in_place_of_frequencies(run, tmp_path):
    heading = "name,a_lat,a_lon,b_lat,b_lon,channel_plan,plan_channel,channel_number"
    rows = [f"{n},36.1983,-84.2308,36.3301,-84.1838,fcc-11-40,{n},x" for n in (2, 99)]
    (tmp_path / "hops.csv").write_text("\n".join([heading, *rows]))
    run("batch", "hops.csv", "--antenna-agl-m", "70", "-o", "out.csv")
    good, bad = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (good["error"], good["verdict"]) == ("", "clear")
    assert "plan_channel: must be from 1 to 12" in bad["error"]
