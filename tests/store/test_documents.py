"""What one release stores, as an earlier or a later one opens it."""

import json

import pytest
from sqlalchemy import select, update

from linkplan import Link, analyze
from linkplan.core.errors import InputError, LinkplanError
from linkplan.documents.results.report import Report
from linkplan.documents.saved import LinkQuery, Paging
from linkplan.services.reports import compose_report
from linkplan.store.documents import restored
from linkplan.store.features import FeatureStore
from linkplan.store.reports import ReportStore
from linkplan.store.tables import links, reports, revisions
from tests.builders import given, placed, revise

HOP = (1, 1), (1, 2)


def rewrite(database, column, change):
    """Change the JSON of the first row, as if another release had written it."""
    with database.writing() as (connection, _):
        first = next(iter(column.table.primary_key)) == 1
        change(fields := json.loads(connection.scalar(select(column).where(first))))
        connection.execute(update(column.table).where(first).values({column: json.dumps(fields)}))


def frozen(database):
    store = ReportStore(database)
    store.add(compose_report(*placed(*HOP), None).model_copy(update={"link_id": 1}))
    return store


def test_a_report_opens_as_pydantic_reads_it():
    cut = {"angle_deg": [0, 180], "level_db": [0, -40]}
    radio = {"tx_power_dbm": 20, "rx_threshold_dbm": -80}
    relay = {"kind": "back_to_back", "distance_km": 2, "agl_m": 9, "antenna": {"kind": "gain"}}
    relay["antenna"]["gain_dbi"] = 40
    fields = given(
        [0, 2, 5],
        [0, 50, 0],
        a={"antenna": {"kind": "dish", "diameter_m": 1.2}, "radio": radio},
        b={"antenna": {"kind": "pattern", "gain_dbi": 30, "azimuth": cut}, "radio": radio},
        name="2026-03-01",
        installation_date="2026-03-01",
        repeaters=[relay],
        clearance_rules=[{"k_factor": "flat", "fresnel_ratio": 0.6}],
        reflection={"ground": {"eps_r": 15, "conductivity_s_m": 0.01}},
    )
    text = compose_report(Link(**fields), analyze(fields), None).model_dump_json()
    report = restored(Report, text, name="Report 1")
    assert report == Report.model_validate_json(text)
    assert report.model_dump_json() == text


def test_a_link_that_breaks_a_newer_rule_opens_but_is_not_analyzed(database, store):
    store.add(*placed(*HOP))
    rewrite(database, revisions.c.link_json, lambda link: link["a"].update(max_agl_m=1))
    (saved,) = store.find(LinkQuery()).links
    assert store.history(1, Paging()).model_dump()["revisions"][0]["link"]["a"]["max_agl_m"] == 1
    with pytest.raises(InputError, match=r"a\.max_agl_m"):
        analyze(saved.link)
    assert revise(store, 1, *placed(*HOP), {1}, None).revision == 2


def test_a_report_opens_without_newer_fields_and_despite_newer_rules(database):
    def age(report):
        report["link"]["frequency_ghz"] = 200.0
        del report["link"]["polarization"], report["analysis"]["a"]["horizon_tilt_deg"]

    store = frozen(database)
    rewrite(database, reports.c.report_json, age)
    report = store.get(1)
    assert (report.link.frequency_ghz, report.link.polarization) == (200, "vertical")
    assert report.analysis.a.horizon_tilt_deg is None


def test_a_site_may_join_links_saved_before_and_after_a_column_was_added(database, store):
    store.add_many([placed(*HOP), placed(*HOP[::-1])])
    rewrite(database, links.c.row_json, lambda row: row.pop("b_gain_dbi"))
    features = FeatureStore(database)
    assert (features.site(2).link_count, features.link(1).row.b_gain_dbi) == (2, None)


@pytest.mark.parametrize(
    "change",
    [
        lambda link: link["a"].update(sway_deg=2),
        lambda link: link["a"].update(antenna={"kind": "horn", "gain_dbi": 20}),
        lambda link: link.update(terrain_margin_m=[3, 5]),
    ],
    ids=["field", "kind", "form"],
)
def test_nothing_that_a_later_release_added_is_dropped(database, store, change):
    store.add(*placed(*HOP))
    rewrite(database, revisions.c.link_json, change)
    with pytest.raises(LinkplanError, match="Link 1 was saved by a newer linkplan"):
        store.get(1)
