"""Every single value of a link has a flat name, which serves as a flag, a column and a property."""

import json
from typing import get_args

import pytest
from pydantic import BaseModel

from linkplan import Link, read_link
from linkplan.documents.inputs.channels import ChannelPlan
from linkplan.documents.inputs.equipment import Pattern, ZonePlate
from linkplan.documents.inputs.link import GivenProfile
from linkplan.documents.inputs.materials import GroundConstants
from linkplan.documents.tables.flat import FLAT_NAMES, with_flat_fields
from tests.batches import CLEAR, table

NEED_A_FILE = (Pattern, ZonePlate, GivenProfile, GroundConstants, ChannelPlan)
LISTS = ("repeaters", "obstacles", "survey", "modes", "layers", "tx_mask", "rx_mask")
FLAGS = {
    "a_diameter_m": "1.2",
    "a_efficiency_percent": "65",
    "a_tx_power_dbm": "24",
    "a_rx_overload_dbm": "-30",
    "a_feeder_length_m": "100 ft",
    "a_feeder_type": "Elliptical waveguide",
    "b_feeder_length_m": "12",
    "b_feeder_loss_db_per_100_m": "9.5",
    "b_protection_coupler": "equal",
    "b_diversity_agl_m": "20",
    "b_diversity_diameter_m": "0.6",
    "eirp_limit_dbm": "50",
    "cap_eirp": "yes",
    "rain_method": "Crane",
    "multipath_method": "Vigants-Barnett",
    "climate_factor": "2",
    "installation_date": "2027-03-01",
}


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [] if annotation in NEED_A_FILE else [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def single_values(model, path=""):
    for name, field in model.model_fields.items():
        is_label = name in ("name", "kind") and path.endswith(("antenna.", "radio."))
        if path + name in ("clearance_rules", "reflection.ground"):
            yield path + name
        elif name not in (*LISTS, "profile", "site") and not is_label:
            parts = models_in(field.annotation)
            yield from (each for part in parts for each in single_values(part, f"{path}{name}."))
            yield from [] if parts else [path + name]


def test_no_single_value_lacks_a_flat_name():
    assert set(single_values(Link)) - set(FLAT_NAMES.values()) == set()


def test_a_flat_field_replaces_its_alternative_and_keeps_a_named_antenna():
    end = {"antenna": "mine", "feeder": {"length_m": 9, "type": "coax_10_mm"}}
    texts = {"a_efficiency_percent": "70", "a_feeder_loss_db_per_100_m": "5", "target_mode": "16"}
    assert with_flat_fields({"a": end, "target": {"throughput_mbps": 9}}, texts) == {
        "a": {
            "antenna": {"use": "mine", "efficiency_percent": 70},
            "feeder": {"length_m": 9, "loss_db_per_100_m": 5},
        },
        "target": {"mode": "16"},
    }


@pytest.mark.slow
def test_flags_columns_and_an_exported_line_give_the_same_link(run, tmp_path):
    headings, cells = (line.split(",") for line in table(CLEAR).split("\n")[:2])
    fields = dict(zip(headings, cells, strict=True)) | FLAGS
    flags = [f"--{name.replace('_', '-')}={text}" for name, text in fields.items()]
    assert run("analyze", *flags, "--link-out", "link.json", "-o", "link.geojson").exit_code == 0
    link = read_link(tmp_path / "link.json")
    assert (link.cap_eirp, link.a.feeder.length_m) == (True, 30.48)
    assert (link.a.antenna.efficiency_percent, link.b.diversity.antenna.diameter_m) == (65, 0.6)
    assert read_link(tmp_path / "link.geojson") == link

    (tmp_path / "hop.csv").write_text(table(",".join(fields.values()), headings=",".join(fields)))
    database = f"sqlite:///{tmp_path / 'plans.sqlite'}"
    run("batch", "hop.csv", "--save", "--database", database, "-o", "hop.geojson")
    (saved,) = json.loads(run("links", "--json", "--database", database).stdout)["links"]
    assert Link(**saved["link"]) == read_link(tmp_path / "hop.geojson") == link
