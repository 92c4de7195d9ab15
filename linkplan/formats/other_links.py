"""Other people's links from a table of hops, such as an extract of a regulator's register."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from linkplan.analysis.budget.feeders import line_loss_db
from linkplan.analysis.hardware.antennas import gain_dbi
from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import quoted
from linkplan.core.wording import Phrase
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.equipment import Radio
from linkplan.documents.inputs.interference import MOST_OTHER_LINKS
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.interference import OtherLinks
from linkplan.documents.tables.flat import FLAT_NAME_OF, with_flat_fields
from linkplan.documents.tables.values import read_number
from linkplan.formats.link_file import AnyPath, read_catalogs
from linkplan.formats.tables.chunk import text_of
from linkplan.formats.tables.reader import open_hops

_MOST_PROBLEMS = 20
#: What registers have beyond a link's fields, by the letters of the heading: each with its unit.
_EXTRAS = {
    **{
        f"{end}eirp{unit}": (f"{end or 'a'}_eirp_dbm", unit)
        for end in ("", "a", "b")
        for unit in ("dbm", "dbw")
    },
    **{
        f"{word}{unit}": ("bandwidth_mhz", unit)
        for word in ("bandwidth", "channelwidth")
        for unit in ("mhz", "khz")
    },
    **dict.fromkeys(["emission", "emissiondesignator"], ("emission", "")),
    **dict.fromkeys(["callsign", "license", "licence"], ("call_sign", "")),
    **dict.fromkeys(["path", "pathnumber"], ("path", "")),
}
#: The necessary bandwidth, as in 30M0D7W: its unit's letter stands for the decimal point.
_EMISSION = re.compile(r"(\d{0,3})([HKMG])(\d{0,3})(?:[A-Z][\dX][A-Z].{0,2})?")
_MHZ = {"H": 1e-6, "K": 1e-3, "M": 1.0, "G": 1e3}


def read_other_links(
    path: AnyPath, *, catalogs: Iterable[AnyPath] = (), **options: Any
) -> list[Link]:
    """Read other people's links, for the ``other_links`` of a project.

    The table is read as that of a batch is, with the options of ``open_hops``. It may also have the
    columns ``eirp_dbm``, ``emission`` and ``call_sign``.

    Raises
    ------
    InputError
        If any row cannot be read, as it might be the one that interferes.
    """
    return read_register(Path(path), read_catalogs(catalogs), **options).links


def read_register(path: Path, catalog: Catalog, **options: Any) -> OtherLinks:
    """Return the links of a table, and how it was read."""
    table, links, problems = open_hops(path, **options), [], list[Problem]()
    extras = {
        index: _EXTRAS[key]
        for index, heading in enumerate(table.headings)
        if heading in table.unused and (key := re.sub("[^a-z]", "", heading.lower())) in _EXTRAS
    }
    for chunk in table.chunks(5000):
        for row, (line, cells) in enumerate(zip(chunk.lines, chunk.plain_cells(), strict=True)):
            place = f"{table.counted_in} {line}"
            given = {name: (text_of(cells[n]), unit) for n, (name, unit) in extras.items()}
            try:
                if row in chunk.errors:
                    raise InputError("", chunk.errors[row])
                links.append(
                    _link(chunk.row(row), {n: x for n, x in given.items() if x[0]}, place, catalog)
                )
            except InputError as error:
                problems += _problems(error, f"{table.name}, {place}")
            if len(problems) >= _MOST_PROBLEMS:
                raise InputError.of(problems)
        if len(links) > MOST_OTHER_LINKS:
            limit = f"has more than the limit of {MOST_OTHER_LINKS:,} links"
            raise InputError(table.name, f"{limit}; keep those of your bands and region")
    if problems:
        raise InputError.of(problems)
    read = {table.headings[index] for index in extras}
    unused = [heading for heading in table.unused if heading not in read]
    return OtherLinks(links=links, unused_columns=unused, warnings=table.warnings)


def _problems(error: InputError, place: str) -> Iterator[Problem]:
    for field, message in error.problems:
        parts = [FLAT_NAME_OF.get(field, field), message] if field else [message]
        yield Problem(place, Phrase.joined(": ", parts))


def _link(
    fields: dict[str, float | str], extras: dict[str, tuple[str, str]], place: str, catalog: Catalog
) -> Link:
    texts = {name: str(value) for name, value in fields.items() if "diversity" not in name}
    label = " ".join(extras[name][0] for name in ("call_sign", "path") if name in extras)
    texts.setdefault("name", label[:200] if "call_sign" in extras else f"Other link, {place}")
    texts.setdefault("polarization", "slant")  # which gets no credit against any other
    link = Link.model_validate(catalog.copied_into(with_flat_fields({}, texts)))
    bandwidth_mhz = _number("bandwidth_mhz", extras) or _emission_mhz(extras)
    changes: dict[str, Any] = {}
    for name, end in link.ends.items():
        radio = dict(end.radio or Radio())
        radio["bandwidth_mhz"] = radio["bandwidth_mhz"] or bandwidth_mhz
        changes[name] = dict(end)
        if (eirp_dbm := _number(f"{name}_eirp_dbm", extras)) is not None:
            frequency_ghz = link.tx_frequency_ghz(name)
            if (peak_dbi := gain_dbi(end.antenna, frequency_ghz)) is None:
                raise InputError(f"{name}_gain_dbi", "is needed beside an EIRP; add it")
            loss_db = line_loss_db(end, frequency_ghz, sending=True)
            radio |= {"tx_power_dbm": round(eirp_dbm - peak_dbi + loss_db, 6), "modes": []}
        changes[name]["radio"] = radio
    return Link.model_validate(dict(link) | changes)


def _number(name: str, extras: dict[str, tuple[str, str]]) -> float | None:
    if name not in extras:
        return None
    text, unit = extras[name]
    try:
        return read_number(text, field=name, unit=unit, decimal="" if "," in text else ".")
    except ValueError as reason:
        raise InputError(name, f"{quoted(text)} {reason}") from None


def _emission_mhz(extras: dict[str, tuple[str, str]]) -> float | None:
    if "emission" not in extras:
        return None
    found = _EMISSION.fullmatch((text := extras["emission"][0]).upper())
    if not (found and found[1] + found[3]):
        raise InputError("emission", f"{quoted(text)} is no designator such as 30M0D7W; correct it")
    return float(f"0{found[1]}.{found[3]}") * _MHZ[found[2]]
