"""The plans, the files that hold the user's own, and a link that names a channel."""

import pytest

from linkplan import Link, LinkplanError, analyze_interference, read_channel_plans, read_link
from linkplan.documents.inputs.channels import shipped_plans
from linkplan.documents.tables.flat import with_flat_fields
from linkplan.store.documents import restored
from tests.interference_scenes import hop

TABLE = "plan,width_mhz,first_low_mhz,step_mhz,count,duplex_mhz\nours,27.5,17727.5,,2,1010\n"


def on(channel, frequency_ghz=None, **fields):
    ends = (36.1983, -84.2308, 70), (36.3301, -84.1838, 70)
    return hop("Hop", *ends, frequency_ghz, channel=channel, **fields)


@pytest.mark.parametrize(
    ("plan", "number", "pair"),
    [  # from 47 CFR 101.147 and ITU-R F.595
        ("fcc-L6-30", 1, (5945.2, 6197.24)),
        ("fcc-L6-30", 8, (6152.75, 6404.79)),
        ("fcc-11-30", 1, (10715, 11215)),
        ("fcc-11-30", 2, (10755, 11245)),
        ("itu-18-27.5", 35, (18662.5, 19672.5)),
    ],
)
def test_a_channel_gives_both_frequencies(plan, number, pair):
    assert shipped_plans()[plan].channels[number - 1] == pair
    link = Link.model_validate(on({"plan": plan, "number": number, "high_end": "a"}))
    sent_mhz = [1000 * link.tx_frequency_ghz(end) for end in "ba"]
    assert (sent_mhz, 1000 * link.frequency_ghz) == (pytest.approx(pair), pytest.approx(pair[0]))
    assert restored(Link, link.model_dump_json(), name="Link") == link


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"frequency_ghz": 11}, "frequency_ghz: is 11, but channel 2 .* 10.775 and 11.265 GHz"),
        ({"back_ghz": 10.775}, "b.radio.tx_frequency_ghz: is 10.775, but .* gives 11.265 GHz"),
        ({"channel": {"plan": "fcc-11-40", "number": 13}}, "^channel.number: must be from 1 to 12"),
        ({"channel": {"plan": "fcc-l6-30", "number": 1}}, '^channel.plan: .*mean "fcc-L6-30"'),
        ({"channel": {"plan": {"name": "X"}, "number": 1}}, "^channel.plan.width_mhz: is required"),
        ({"channel": 4}, "^channel: must be a table"),
    ],
)
def test_a_contradiction_is_refused(fields, message):
    with pytest.raises(LinkplanError, match=message):
        Link.model_validate(on(**{"channel": {"plan": "fcc-11-40", "number": 2}} | fields))


def test_a_flat_channel_replaces_the_frequency_and_is_a_radios_default_width():
    plain = on(None, 11, radio={"tx_power_dbm": 20, "rx_threshold_dbm": -70})
    link = with_flat_fields(plain, {"channel_plan": "fcc-11-40", "plan_channel": "2"})
    end = analyze_interference({"links": [link]}).ends[1]
    assert (end.tx_frequency_ghz, end.bandwidth_mhz, end.half) == (11.265, 40, "high")


@pytest.mark.parametrize(
    "text", [TABLE, "Our plans\r\n\r\n" + TABLE.replace(",", ";").replace(".", ",").upper()]
)
def test_a_link_keeps_a_copy_of_a_plan_from_a_table(tmp_path, text):
    (path := tmp_path / "plans.csv").write_text(text)
    (plan,) = read_channel_plans(path)
    link = read_link(on({"plan": plan.name, "number": 2}), catalogs=[path])
    assert Link.model_validate(link.model_dump()).frequencies_ghz == {17.755, 18.765}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("duplex_mhz", "spacing"), "add the headings duplex_mhz"),
        (TABLE.replace("17727.5", "17.7275"), "write every figure in MHz"),
        (TABLE.replace("1010", "1.0100"), "write every figure in MHz"),
        (TABLE.replace(",2,", ",2000000000,"), "count: must be less than or equal to 500"),
        (TABLE + "ours,55,17755,,2,1010", "line 3, width_mhz: differs"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    (path := tmp_path / "plans.csv").write_text(text)
    with pytest.raises(LinkplanError, match=message):
        read_channel_plans(path)
