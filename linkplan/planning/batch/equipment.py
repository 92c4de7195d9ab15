"""What a link's antennas and radios make of any path."""

import math
from typing import NamedTuple

from linkplan.documents.analysis import Budget
from linkplan.documents.link import Link
from linkplan.planning.antennas import beam_of, check_antenna, check_plates
from linkplan.planning.budget import check_levels, loudest_mode_db, one_way

_UNKNOWN = (math.nan, math.nan)


class Equipment(NamedTuple):
    """Each pair is for the signal that ``a`` receives, then ``b``. What is unknown is NaN."""

    tx_frequency_ghz: tuple[float, ...]
    #: The level if the path lost nothing.
    lossless_level_dbm: tuple[float, ...]
    threshold_dbm: tuple[float, ...]
    #: The level in the sturdiest mode at which the loudest one overloads the receiver.
    overload_dbm: tuple[float, ...]
    #: The antennas are in each other's near field on any shorter path.
    far_field_m: float
    #: Of the warnings that hold on any path.
    codes: str


def equipment_of(link: Link, frequency_ghz: float) -> Equipment:
    """Return what a link's equipment does at a frequency of its own."""
    if not (link.a.antenna or link.a.radio or link.b.antenna or link.b.radio):
        return Equipment((frequency_ghz,) * 2, _UNKNOWN, _UNKNOWN, _UNKNOWN, 0.0, "")
    link = link.model_copy(update={"frequency_ghz": frequency_ghz})
    notices = check_plates(link)
    for name, end in link.ends.items():
        notices += check_antenna(end.antenna, name, link.lowest_frequency_ghz)
    at_a, at_b = ways = [one_way(link, start, end, 0.0, {}) for start, end in ("ba", "ab")]
    notices += [
        n for n in check_levels(link, Budget(a_to_b=at_b, b_to_a=at_a)) if n.code == "eirp_limit"
    ]
    return Equipment(
        tx_frequency_ghz=tuple(way.frequency_ghz for way in ways),
        lossless_level_dbm=tuple(_or_nan(way.rx_level_dbm) for way in ways),
        threshold_dbm=tuple(_or_nan(way.rx_threshold_dbm) for way in ways),
        overload_dbm=tuple(_overload_dbm(link, start, end) for start, end in ("ba", "ab")),
        far_field_m=max(
            beam_of(end.antenna, frequency_ghz).far_field_m(frequency_ghz)
            for end in (link.a, link.b)
        ),
        codes=" ".join(dict.fromkeys(notice.code for notice in notices)),
    )


def _overload_dbm(link: Link, start: str, end: str) -> float:
    radio = link.ends[end].radio
    return radio.rx_overload_dbm - loudest_mode_db(link, start, end) if radio else math.nan


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
