import ast
import re
from string import Formatter

import numpy as np
import pytest

from linkplan.core.units import FEET
from linkplan.core.warnings import TABLE, ResultWarning, distinct, quoted_warning, warn
from linkplan.core.wording import Wording
from tests.manual.pages import ROOT, source_text

TEMPLATES = {
    (code, case): " ".join(text)
    for code, kind in TABLE.items()
    for case, text in kind.cases.items()
}


def names_in(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def required_part(template):
    return re.sub(r"\[.*?\]", "", template)


def calls():
    """Yield the code and the keywords of each call that makes a warning."""
    for path in ROOT.glob("linkplan/**/*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and call.args and isinstance(call.args[0], ast.Constant):
                function = ast.unparse(call.func)
                if function in ("warn", "checks.add", "self.add"):
                    yield call.args[0].value, {each.arg: each.value for each in call.keywords}


def test_every_call_gives_the_values_that_its_sentence_needs():
    found = list(calls())
    assert len(found) > 120
    for code, keywords in found:
        case = keywords.get("case", ast.Constant(""))
        for each in [case.value] if isinstance(case, ast.Constant) else TABLE[code].cases:
            assert names_in(required_part(TEMPLATES[code, each])) <= keywords.keys(), code


def test_every_code_in_the_table_is_used():
    source = source_text()
    assert [code for code in TABLE if f'"{code}"' not in source] == []


@pytest.mark.parametrize("key", TEMPLATES, ids=" ".join)
def test_no_field_name_or_fixed_unit_reaches_a_reader(key):
    plain = re.sub(r"\[[^]]*`[^]]*\]", "", TEMPLATES[key])
    assert not re.search(r"`|_|--|[\d#] (m|km|mm)\b", re.sub(r"{.*?}", "#", plain))


def test_a_warning_is_written_again_in_feet_after_storage():
    made = warn("mast_limit", site="b", agl_m=np.float64(60.96), max_agl_m=30.48).on_leg(2)
    stored = ResultWarning.model_validate_json(made.model_dump_json())
    assert stored.is_current
    assert stored.message.startswith("Leg 2: Raising site B alone would take 61.0 m, more than")
    assert "max_agl_m" in stored.message
    assert "max_agl_m" not in stored.plain_message
    assert "200.0 ft, more than its height limit of 100 ft" in stored.sentence(Wording(FEET, False))


def test_a_warning_in_other_words_than_the_table_has_is_not_current():
    made = warn("void_bridged", gaps_km=[(1, 2)])
    changes = [{"message": "Older words."}, {"values": None}, {"code": "gone"}]
    assert [made.model_copy(update=change).is_current for change in changes] == [False] * 3


def test_a_value_that_json_cannot_hold_is_kept_as_text():
    assert warn("deep_shadow", limit_db=np.inf).values == {"limit_db": "inf"}


def test_quoted_words_are_no_template():
    assert quoted_warning("mine", "{a} [b]").at_site("a").message == "At site A: {a} [b]"


def test_warnings_that_read_the_same_count_once():
    warnings = [warn("deep_shadow", limit_db=db) for db in (60.1, 60.2, 70)]
    assert distinct(warnings) == [warnings[0], warnings[2]]
