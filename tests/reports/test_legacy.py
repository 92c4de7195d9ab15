import pytest

from linkplan import Link, analyze
from linkplan.core.units import FEET, METERS
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Wording
from linkplan.reports.content.legacy import StoredSentences
from tests.builders import given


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
