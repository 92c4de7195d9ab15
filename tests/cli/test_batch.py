import json
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest

import linkplan
from linkplan.documents.saved import LinkQuery
from linkplan.services import batch as batches
from linkplan.store.database import Database
from linkplan.store.links import LinkStore
from tests import reference
from tests.batches import CLEAR, FAR, HEADINGS, MARGINAL, SWAPPED, column, rows_of, seeded, table
from tests.builders import link

STATUS = ("status", "status_scope", "status_reasons")


@pytest.fixture
def batch(run, tmp_path):
    def of(text, *words):
        (tmp_path / "hops.csv").write_text(text, encoding="utf-8")
        return run("batch", "hops.csv", *words)

    return of


def test_bad_rows_get_their_errors_and_the_rest_go_on(batch):
    result = batch(table(CLEAR, SWAPPED, FAR, MARGINAL))
    assert result.exit_code == 0
    assert result.stdout.startswith(
        f"{HEADINGS},status,status_scope,status_reasons,"
        "verdict,length_km,clearance_m,fresnel_ratio,diffraction_db,warnings,error,"
    )
    _, swapped, far, _ = rows = rows_of(result.stdout)
    assert column(rows, "verdict") == ["clear", "", "", "marginal"]
    assert swapped["error"].startswith("line 3: a_lat")
    assert far["error"].startswith("line 4: ")
    # A tenth of a degree of the equator, whose radius is 6378.137 km.
    assert (far["length_km"], far["a_azimuth_deg"]) == ("11.131949", "90.0")
    assert column(rows, "status") == ["pass", "", "", "check"]
    counts = "1 pass (for the path only, without radios), 1 check, 2 with an error"
    assert f"4 hops: {counts}.\nPaths: 1 clear, 1 marginal." in result.stderr


def test_a_link_with_a_margin_passes_only_when_checked_in_full(batch):
    radios = ["--diameter-m", "1.2", "--tx-power-dbm", "24", "--rx-threshold-dbm", "-74"]
    quick = batch(table(CLEAR), *radios)
    (row,), (full,) = rows_of(quick.stdout), rows_of(batch(table(CLEAR), *radios, "--full").stdout)
    assert [row[name] for name in STATUS] == ["check", "link", "not_checked"]
    assert "meets_target" not in row
    assert "--full checks that" in quick.stderr
    assert [full[name] for name in STATUS] == ["pass", "link", ""]


def test_a_clear_path_with_too_little_signal_fails_and_is_never_green(batch, tmp_path):
    weak = ["--gain-dbi", "10", "--tx-power-dbm", "0", "--rx-threshold-dbm", "-74"]
    answer = json.loads(batch(table(CLEAR), *weak, "--json").stdout)
    assert answer["statuses"] == {"fail": 1, "check": 0, "pass": 0}
    assert answer["verdicts"]["clear"] == 1
    assert answer["rows"][0]["status_reasons"] == "signal_too_weak"
    batch(table(CLEAR), *weak, "-o", "out.kmz")
    document = zipfile.ZipFile(tmp_path / "out.kmz").read("doc.kml").decode()
    assert "<styleUrl>#fail</styleUrl>" in document
    assert "Status: Fail" in document


def test_other_columns_pass_through_and_are_named(batch):
    result = batch(table(f"007,{CLEAR},=A1,-3.50", headings=f"serial,{HEADINGS},remark,offset"))
    (row,) = rows_of(result.stdout)
    assert list(row)[:12] == ["serial", *HEADINGS.split(","), "remark", "offset", "status"]
    assert (row["serial"], row["remark"], row["offset"]) == ("007", "'=A1", "-3.50")
    assert "Columns not used: serial, remark, offset\n" in result.stderr


def test_flags_fill_what_the_table_leaves_out(batch):
    text = table(
        "36.3829,-84.1199,36.3301,-84.1838,50",
        "36.3829,-84.1199,36.3301,-84.1838,",
        headings="a_lat,a_lon,b_lat,b_lon,b_antenna_agl_m",
    )
    flags = "--frequency-ghz 11 --antenna-agl-m 50 --b-antenna-agl-m 70 --gain-dbi 35"
    radios = "--tx-power-dbm 24 --rx-threshold-dbm -74"
    rows = rows_of(batch(text, *flags.split(), *radios.split()).stdout)
    assert column(rows, "verdict") == ["marginal", "clear"]
    for row in rows:
        margin_db = 24 + 2 * 35 - float(row["total_loss_db"]) + 74
        assert float(row["b_fade_margin_db"]) == pytest.approx(margin_db, abs=0.002)


def test_the_full_analysis_is_that_of_a_single_link(batch):
    radios = "--diameter-m 0.6 --tx-power-dbm 24 --rx-threshold-dbm -74"
    (row,) = json.loads(batch(table(MARGINAL), "--full", "--json", *radios.split()).stdout)["rows"]
    end = {
        "antenna": {"kind": "dish", "diameter_m": 0.6},
        "radio": {"tx_power_dbm": 24, "rx_threshold_dbm": -74},
    }
    ends = (36.3829, -84.1199), (36.3301, -84.1838)
    analysis = linkplan.analyze(link(*ends, agl_m=(50, 50), a_more=end, b_more=end))
    assert row["annual_percent"] == analysis.availability.annual_percent
    assert (row["meets_target"], row["summary"]) == (True, analysis.summary)


def test_a_needed_height_is_enough_as_it_is_written(batch):
    def rows(heights_m):
        hops = (f"x,{ghz},36.3829,-84.1199,50,36.3301,-84.1838,{m}" for ghz, m in heights_m.items())
        return rows_of(batch(table(*hops)).stdout)

    low = dict.fromkeys(range(5, 15), 10)
    needed = dict(zip(low, column(rows(low), "b_required_agl_m"), strict=True))
    assert set(column(rows(needed), "verdict")) == {"clear"}


def test_rows_keep_their_order_however_they_are_grouped(batch, monkeypatch):
    whole = batch(seeded(14)).stdout
    monkeypatch.setattr(batches, "_CHUNK_ROWS", 1)
    assert batch(seeded(14)).stdout == whole
    assert column(rows_of(whole), "name") == [f"hop {n}" for n in range(14)]


def test_an_output_can_be_run_again(batch):
    first = batch(table(f"{MARGINAL},=A1", f"{SWAPPED},", headings=f"{HEADINGS},remark")).stdout
    again = batch(first)
    assert again.stdout == first
    assert "Columns not used: remark\n" in again.stderr


@pytest.mark.parametrize("ending", [".xlsx", ".geojson", ".gpkg", ".kmz"])
def test_each_format_can_be_read_again(batch, run, ending):
    first = rows_of(batch(table(CLEAR, MARGINAL, FAR)).stdout)
    run("batch", "hops.csv", "-o", f"out{ending}")
    again = rows_of(run("batch", f"out{ending}").stdout)
    for name in ("name", "verdict", "length_km", "clearance_m", "b_required_agl_m"):
        assert column(again, name) == column(first, name)


def test_no_earlier_result_outlives_a_change(batch):
    first = batch(table(MARGINAL), "--full").stdout
    (row,) = rows_of(batch(first.replace("-84.1838,50,", "-84.1838,5,")).stdout)
    assert list(row) == list(rows_of(first)[0])
    assert (row["verdict"], row["summary"]) == ("obstructed", "")


def test_a_column_of_the_users_own_is_not_overwritten(batch):
    result = batch(table(f"{CLEAR},15.2", headings=f"{HEADINGS},length_km"))
    (row,) = rows_of(result.stdout)
    assert (row["input_length_km"], row["length_km"]) == ("15.2", "15.222678")
    assert "input_length_km" in result.stderr


def test_good_rows_are_saved_as_links(batch, database_url, monkeypatch):
    monkeypatch.setattr(batches, "_SAVED_CHUNK_ROWS", 2)
    result = batch(table(CLEAR, SWAPPED, MARGINAL), "--save", "--database", database_url)
    assert column(rows_of(result.stdout), "link_id") == ["1", "", "2"]
    with closing(Database(database_url)) as database:
        saved = LinkStore(database).find(LinkQuery()).links
    assert [(each.link.name, each.verdict) for each in saved] == [
        ("Cross Mountain", "clear"),
        ("LaFollette", "marginal"),
    ]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("-o hops.csv", "is also an input"),
        ("-o out.pdf", "must end in one of .csv"),
        ("-o nowhere/out.csv", "does not exist"),
        ("--workers 2 --scheduler x", "leave it out with --scheduler"),
        ("--scheduler 8786", "a host and a port"),
        ("--workers 0", "--workers"),
        ("--database sqlite:///x", "add --save"),
        ("--column a_lat", "FIELD=HEADING"),
        ("--frequency-ghz 5800", "write 5.8"),
        ("--radio none", "Error: radio: 'none' is not in the catalog"),
        ("--b-antenna-agl-m -3", "Error: b_antenna_agl_m"),
        ("--clearance-rules strict", "Error: clearance_rules"),
        ("--json -o out.csv", "leave out -o"),
    ],
)
def test_options_that_cannot_work_are_refused(batch, tmp_path, words, said):
    result = batch(table(CLEAR), *words.split())
    assert (result.exit_code, said in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["hops.csv"]


@pytest.mark.slow
def test_csv_to_csv_loads_no_heavy_library(tmp_path):
    (tmp_path / "hops.csv").write_text(table(CLEAR, MARGINAL))
    command = [sys.executable, "-X", "importtime", "-m", "linkplan", "batch", "hops.csv"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    heavy = {"pandas", "geopandas", "pyogrio", "matplotlib", "flask", "sqlalchemy", "distributed"}
    assert "numpy" in loaded
    assert loaded & {*heavy, "scipy.special"} == set()


@pytest.mark.slow
def test_licensed_hops_have_their_filed_lengths_even_without_terrain(run):
    result = run("batch", reference.path("formats/fcc-uls/hops.csv"))
    filed, rows = reference.rows("formats/fcc-uls/hops.csv"), rows_of(result.stdout)
    assert (result.exit_code, len(rows)) == (0, 1961)
    for line, (given, row) in enumerate(zip(filed, rows, strict=True), start=2):
        assert row.items() >= given.items()
        assert float(row["length_km"]) == pytest.approx(float(row["filed_length_km"]), abs=5e-5)
        # Azimuths are filed by the applicants, and only to within a degree.
        assert abs((float(row["a_azimuth_deg"]) - float(row["filed_azimuth_deg"]) + 1) % 360) <= 2
        assert row["b_azimuth_deg"]
        assert row["verdict"] or row["error"].startswith(f"line {line}: ")
        assert row["verdict"] or "terrain" in row["error"]
