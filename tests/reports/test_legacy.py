import json
from pathlib import Path

import pytest

from linkplan import Link, analyze
from linkplan.core.units import FEET, METERS
from linkplan.core.warnings import TABLE, ResultWarning
from linkplan.core.wording import Wording
from linkplan.documents.results.report import Report
from linkplan.reports.content.legacy import StoredSentences
from linkplan.reports.content.sentences import Sentences
from tests.builders import given
from tests.reports.pages import Page

HERE = Path(__file__).parent
PRINTED = json.loads((HERE / "sentences-0.1.0.json").read_text(encoding="utf-8"))


def frozen_report(number):
    lines = (HERE.parent / "releases" / "0.1.0" / "plans.jsonl").read_text().splitlines()
    rows = [json.loads(line)[1] for line in lines if line.startswith('["reports"')]
    return Report.model_validate_json(rows[number - 1]["report_json"])


def retold(sentence, lengths):
    obstacle = {"distance_km": 0.5, "top_agl_m": 1, "label": "dem 30 m b.tif"}
    link = Link(**given([0, 1], [0, 0], obstacles=[obstacle]))
    stored = StoredSentences(analyze(link), link, Wording(lengths, names_fields=False))
    return stored.warning(ResultWarning(code="any", message=sentence))[1]


@pytest.mark.parametrize(
    ("stored", "told"),
    [
        ("At a: A plate is 50.8 mm thick.", "At A: A plate is 2.0 in thick."),
        ("A gap at 1.61 to 16.09 km.", "A gap at 1.00 to 10.00 mi."),
        ("It is 100.0 m low; raise b to 10.0 m.", "It is 328.1 ft low; raise B to 32.9 ft."),
        ("Over 50.8 mm, in 45 mm/h and 5 min.", "Over 2.0 in, in 45 mm/h and 5 min."),
        ("Spaced 3 m at a and 3 m at repeaters[1].", "Spaced 9.8 ft at A and 9.8 ft at R2."),
        ("repeaters[0].ground_m is -30.48 m.", "The surveyed ground at R1 is -100.00 ft."),
        ("More than its max_agl_m of 61 m.", "More than its height limit of 200 ft."),
        ("Over its rx_overload_dbm of -20. Lower", "Over its overload level of -20 dBm. Lower"),
        (
            "knife_edge does not apply, so delta_bullington",
            "Knife edge does not apply, so Delta-Bullington",
        ),
        ("dem 30 m b.tif is off by 30 m.", "dem 30 m b.tif is off by 98 ft."),
    ],
)
def test_sentences_are_retold_in_feet_and_in_plain_words(stored, told):
    assert retold(stored, FEET) == told


def test_in_meters_the_numbers_stay_as_stored():
    assert retold("Raise a to 57.90 m.", METERS) == "Raise A to 57.90 m."


@pytest.mark.parametrize("units", ["meters", "feet"])
@pytest.mark.parametrize("number", [1, 2])
def test_a_report_of_the_first_release_prints_its_sentences_as_it_did(number, units):
    summary, *warnings = PRINTED[f"{number} {units}"]
    page = Page(frozen_report(number), units)
    assert summary in page.words
    assert page.words[page.words.index("Warnings") + 1 : page.words.index("Ends")] == warnings


def test_a_stored_warning_needs_no_site_though_its_code_now_has_one():
    analysis = frozen_report(1).analysis
    analysis.warnings = [ResultWarning(code=code, message="As it was.") for code in TABLE]
    assert {each.message for each in Sentences(analysis).warnings} == {"As it was."}


def test_a_stored_assumption_is_printed_without_its_setting():
    report = frozen_report(1)
    report.analysis.terrain.sources[0].assumed = ["bare earth, without trees or roofs (model)"]
    assert "Assumed of the file: bare earth, without trees or roofs.\n" in Page(report).text
