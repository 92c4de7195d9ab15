import pytest

from linkplan.core.errors import InputError
from linkplan.core.validation import Input
from linkplan.documents.inputs.equipment import Pattern


class Holder(Input):
    antenna: Pattern


def antenna(**changes):
    azimuth = {"angle_deg": [0, 5, 180], "level_db": [0, -20, -50]} | changes
    return Holder(antenna={"kind": "pattern", "gain_dbi": 30, "azimuth": azimuth}).antenna


def test_a_pattern_can_be_written_by_hand():
    assert antenna().azimuth.level_db == [0, -20, -50]
    assert antenna().contradictions == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"level_db": [0, -20]}, "level_db: has 2 levels for 3 angles"),
        ({"level_db": [-1, -20, -50]}, "level_db: must be 0 at the peak"),
        ({"level_db": [0, 20, 50]}, r"level_db\[1\]: must be less"),
        ({"angle_deg": [0, 5, 5]}, "angle_deg: must rise"),
        ({"angle_deg": [0.0] * 3602}, "angle_deg: has more than the limit"),
    ],
)
def test_faults_name_their_field(changes, message):
    with pytest.raises(InputError, match=f"antenna.azimuth.{message}"):
        antenna(**changes)
