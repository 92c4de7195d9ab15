import csv
import json

import openpyxl
import pytest

from tests.interference_scenes import two_hops


@pytest.fixture
def project(tmp_path):
    (path := tmp_path / "project.json").write_text(json.dumps(two_hops()))
    return str(path)


def test_the_worst_case_leads_and_the_tables_are_written(run, project, tmp_path):
    result = run("interference", project, "-o", "cases.csv", "-o", "cases.xlsx", "-o", "all.json")
    assert result.exit_code == 0
    assert result.stdout.startswith("FAIL  Interference in Two hops")
    cases = json.loads((tmp_path / "all.json").read_text())["cases"]
    rows = list(csv.DictReader((tmp_path / "cases.csv").read_text().splitlines()))
    assert [float(row["degradation_db"]) for row in rows] == pytest.approx(
        sorted((case["degradation_db"] for case in cases), reverse=True), abs=1e-3
    )
    sheet = openpyxl.load_workbook(tmp_path / "cases.xlsx").active
    assert [cell.value for cell in sheet[2][:4]] == list(rows[0].values())[:4]


def test_other_peoples_links_come_from_a_table(run, project, tmp_path):
    (tmp_path / "theirs.csv").write_text(
        "name,a_lat,a_lon,b_lat,b_lon,a_antenna_agl_m,b_antenna_agl_m,Kanal\n"
        "Theirs,36.21,-84.2266,36.34,-84.18,90,90,10.735\n"
    )
    flags = ["--others", "theirs.csv", "--others-column", "frequency_ghz=Kanal", "--json"]
    study = json.loads(run("interference", project, *flags).stdout)
    assert {("Theirs", "Town"), ("Town", "Theirs")} <= {
        (case["interferer"], case["victim"]) for case in study["cases"]
    }
    assert study["ends"][-1]["assumed"][:2] == ["antenna", "tx_power_dbm"]


@pytest.mark.slow
def test_workers_give_the_same_study(run, project):
    alone, shared = (run("interference", project, "--json", *f) for f in ([], ["--workers", "2"]))
    assert json.loads(shared.stdout) == json.loads(alone.stdout)
