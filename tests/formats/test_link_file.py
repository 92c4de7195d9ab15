"""Equipment by name, and patterns from files."""

import json

import pytest

import linkplan
from linkplan.core.errors import InputError
from linkplan.web.app import create_app
from tests import reference
from tests.builders import codes, example

CUT = "".join(f"{angle} {min(angle, 360 - angle, 10) * 3}\n" for angle in range(360))
MSI = f"NAME Panel\nFREQUENCY 11000\nGAIN 36 dBd\nHORIZONTAL 360\n{CUT}VERTICAL 360\n{CUT}"
CATALOG = """
[radios.ours]
tx_power_dbm = 17
rx_threshold_dbm = -70

[antennas.panel]
file = "patterns/panel.msi"
"""


@pytest.fixture
def catalog(tmp_path):
    (tmp_path / "kit" / "patterns").mkdir(parents=True)
    (tmp_path / "kit" / "patterns" / "panel.msi").write_text(MSI)
    (tmp_path / "kit" / "catalog.toml").write_text(CATALOG, encoding="utf-16")
    return tmp_path / "kit" / "catalog.toml"


def named(**b):
    fields = example("clear")
    fields["a"] |= {"radio": "ours", "antenna": "panel"}
    fields["b"] |= {"radio": {"use": "ours", "tx_frequency_ghz": 11.5}, **b}
    return fields


def test_named_equipment_is_copied_in_so_that_the_link_stands_alone(catalog, run, tmp_path):
    (tmp_path / "link.json").write_text(json.dumps(named()))
    first = run("analyze", "link.json", "--catalog", catalog, "--json", "--link-out", "alone.json")
    assert json.loads(first.stdout)["a"]["gain_dbi"] == pytest.approx(38.15)
    assert "ours" in run("catalog", "--catalog", catalog).stdout
    catalog.unlink()
    assert run("analyze", "alone.json", "--json").stdout == first.stdout


def test_the_service_saves_a_copy(catalog, tmp_path):
    client = create_app(
        require_token=False, database_url=f"sqlite:///{tmp_path}/a.db", catalogs=[catalog]
    ).test_client()
    saved = client.post("/api/v1/links", json=named()).json["link"]
    assert saved == linkplan.read_link(named(), catalogs=[catalog]).model_dump(mode="json")
    assert (saved["b"]["radio"]["tx_power_dbm"], saved["b"]["radio"]["tx_frequency_ghz"]) == (
        17,
        11.5,
    )
    assert "panel" in client.get("/api/v1/catalog").json["antennas"]
    pattern = client.post("/api/v1/antenna-patterns", json={"text": MSI}).json
    assert pattern == saved["a"]["antenna"]


def test_the_service_never_reads_a_file_that_a_request_names(catalog, tmp_path):
    client = create_app(
        require_token=False, database_url=f"sqlite:///{tmp_path}/a.db"
    ).test_client()
    fields = example("clear")
    fields["a"]["antenna"] = {"kind": "pattern", "file": str(catalog.parent / "patterns/panel.msi")}
    (error,) = client.post("/api/v1/analyses", json=fields).json["errors"]
    assert error["field"] == "a.antenna.file"


@pytest.mark.parametrize(
    ("antenna", "words"),
    [
        ("pannel", r'^b\.antenna: .* did you mean "panel"'),
        ({"file": "nowhere.msi"}, r"^b\.antenna\.file: nowhere\.msi: cannot be read"),
        ({"file": "x.msi", "gain": 3}, r'^b\.antenna\.gain: .*"gain_dbi"'),
    ],
)
def test_what_cannot_be_found_is_named(catalog, antenna, words):
    with pytest.raises(InputError, match=words):
        linkplan.read_link(named(antenna=antenna), catalogs=[catalog])


def test_a_frequency_past_all_floats_chooses_no_cut(tmp_path):
    cut = "PATFRE:,11000\nPATCUT:,AZ\n0,0\n180,-60\n"
    (tmp_path / "dish.adf").write_text(f"GUNITS:,DBI/DBR\nMDGAIN:,30\n{cut}")
    fields = example("clear", frequency_ghz=10**400)
    fields["a"]["antenna"] = {"file": str(tmp_path / "dish.adf")}
    with pytest.raises(InputError, match=r"^frequency_ghz"):
        linkplan.read_link(fields)


def test_a_key_of_endless_parts_is_refused(tmp_path):
    (tmp_path / "link.toml").write_text("a" + ".a" * 2000 + " = 1")
    with pytest.raises(InputError, match="nested too deeply"):
        linkplan.read_link(tmp_path / "link.toml")


def test_a_fault_in_a_catalog_names_the_file(catalog, monkeypatch):
    catalog.write_text("[radios.ours]\ntx_power = 17\n")
    monkeypatch.setenv("LINKPLAN_CATALOG", str(catalog))
    with pytest.raises(InputError, match=r"catalog\.toml, radios\.ours\.tx_power: unknown"):
        linkplan.read_link(example("clear"))


def test_a_patterns_warnings_travel_with_the_link():
    fields = example("clear")
    fields["a"]["antenna"] = {"file": str(reference.path("formats/antennas/omni-791.msi"))}
    stored = linkplan.read_link(fields).model_dump(mode="json")
    assert {"pattern_peak_off_horizon", "pattern_frequency"} <= set(codes(linkplan.analyze(stored)))
