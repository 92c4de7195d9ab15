"""The whole names of the columns in a batch's output that has been saved as a Shapefile.

A name is cut to ten characters. If an earlier column has those, it becomes eight and a number.
"""

import re
from dataclasses import replace

from linkplan.core.validation import quoted
from linkplan.core.warnings import warn
from linkplan.documents.tables.flat import DEFAULT_NAMES, DETAILS, FLAT_NAMES
from linkplan.documents.tables.hop_row import SHAPEFILE_NAME_LENGTH
from linkplan.documents.tables.results import ANALYZED, has_earlier_results
from linkplan.documents.tables.values import KEYWORD_FIELDS, NAME_FIELDS, split_unit
from linkplan.formats.tables.column import texts_in
from linkplan.formats.tables.heading_row import is_same_heading
from linkplan.formats.tables.headings import meaning_of
from linkplan.formats.tables.raw import RawTable, ReadOptions, RowBlock, listed

_NUMBERED = re.compile(r"(.{8})(?:_\d|\d\d)")
_STEM = SHAPEFILE_NAME_LENGTH - 2
_SAMPLE_ROWS = 500


def with_whole_names(raw: RawTable, options: ReadOptions) -> RawTable:
    """Return a table with the names that it had before, or refuse one that could be two inputs."""
    short = [heading.lower() for heading in raw.headings]
    if not options.of_hops or "fresnel_ra" not in short:
        return raw
    whole = _results(short)
    if not has_earlier_results(whole.values()):
        return raw
    results, last_result, warnings = set(whole), max(whole), list(raw.warnings)
    sample = next(raw.blocks(_SAMPLE_ROWS), RowBlock([], [], {})).rows
    for index, heading in enumerate(raw.headings):
        if index in whole or any(is_same_heading(heading, h) for h in options.columns.values()):
            continue
        texts = texts_in(sample, index)
        is_numeric = all(map(split_unit, texts))
        others = [s for n, s in enumerate(short) if n != index and n not in results]
        names = [
            name
            for name in _inputs(short[index], others)
            if not texts or is_numeric != name.endswith((*KEYWORD_FIELDS, *NAME_FIELDS))
        ]
        if len(names) > 1 and texts:
            problem = f"has the shortened heading {quoted(heading)}, which may be {listed(names)}"
            remedy = f"name it with the option column: {names[0]}={heading}, or use a GeoPackage"
            raise options.error(f"{problem}; {remedy}")
        # What options gave stands after the results. A user's own name may have ended in another
        # unit, which is worked out as for any heading that has none.
        known, is_ours = meaning_of(heading), index > last_result
        if names and (is_ours or not (known and names[0] == known.end + known.field)):
            whole[index] = names[0]
        elif names and names[0].endswith("diameter_m"):  # which would else be left unused
            whole[index] = names[0]
            warnings.append(warn("unit_assumed", unit="meters", headings=quoted(heading)))
    headings = [whole.get(index, heading) for index, heading in enumerate(raw.headings)]
    return replace(raw, headings=headings, warnings=warnings)


def _results(short: list[str]) -> dict[int, str]:
    """Return the results by index. One that is cut like an input must follow its neighbor."""
    whole: dict[int, str] = {}
    order = list(ANALYZED)
    for index, heading in enumerate(short):
        names = [
            name for name in order if _is_cut_from(heading, name) and name not in whole.values()
        ]
        if names and any(_is_cut_from(heading, name) for name in FLAT_NAMES):
            names = [n for n in names if order[order.index(n) - 1] == whole.get(index - 1)]
        if names:
            whole[index] = names[0]
    return whole


def _inputs(heading: str, others: list[str]) -> list[str]:
    """Return the flat names that a heading may have been cut from."""
    if heading in DEFAULT_NAMES or len(heading) != SHAPEFILE_NAME_LENGTH:
        return []
    names = [name for name in DEFAULT_NAMES if _is_cut_from(heading, name)]
    alike = [other for other in others if other[:_STEM] == heading[:_STEM]]
    if any(_NUMBERED.fullmatch(each) for each in (heading, *alike)):
        return names
    if any("feeder_t" in other for other in alike):
        return [name for name in names if "length" in name] or names  # which a type needs
    return [name for name in names if {name, f"a_{name}"}.isdisjoint(DETAILS)][:1] or names


def _is_cut_from(heading: str, name: str) -> bool:
    numbered = _NUMBERED.fullmatch(heading)
    is_renamed = numbered and len(name) >= SHAPEFILE_NAME_LENGTH and name.startswith(numbered[1])
    return bool(is_renamed) or heading == name[:SHAPEFILE_NAME_LENGTH]
