"""The rows of a table as arrays, checked by the same rules as single links.

Positions, heights and frequencies differ from row to row, and are checked a column at a time. All
the other fields make up a row's setup. Rows share few setups, so each is checked as one link.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, TypeAdapter, ValidationError

from linkplan.analysis.budget.feeders import check_feeders
from linkplan.analysis.budget.levels import check_levels, highest_power_db, one_way
from linkplan.analysis.hardware.antennas import beam_of, check_antenna, check_designs
from linkplan.analysis.path.route import check_ducting, k_factor_of
from linkplan.climate.maps import STANDARD_AIR
from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.errors import InputError
from linkplan.core.warnings import ResultWarning
from linkplan.documents.fields import LONGEST_PATH_M, SHORTEST_PATH_M
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import End, Link, Preset
from linkplan.documents.results.analysis import Budget, Direction
from linkplan.documents.results.listed import codes_of
from linkplan.geo.geodesic import between
from linkplan.studies.batch.rows import ANY_HOP, Fields, link_of, row_count

PRESETS = get_args(Preset)

_OF_AN_END = ("lat", "lon", "antenna_agl_m", "ground_m", "name")
_OWN = {
    "name": Link.model_fields["name"],
    "frequency_ghz": Link.model_fields["frequency_ghz"],
    **{f"{end}_{name}": End.model_fields[name] for end in "ab" for name in _OF_AN_END},
}
_UNKNOWN = (math.nan, math.nan)


class _Equipment(NamedTuple):
    """Each pair is for the signal that ``a`` receives, then ``b``. What is unknown is NaN."""

    tx_frequency_ghz: tuple[float, ...]
    #: The level if the path lost nothing.
    lossless_level_dbm: tuple[float, ...]
    threshold_dbm: tuple[float, ...]
    #: How much less the margin is in the target's mode.
    penalty_db: tuple[float, ...]
    #: The level in the most robust mode at which the highest-power one overloads the receiver.
    overload_dbm: tuple[float, ...]
    #: The antennas are in each other's near field on any shorter path.
    far_field_m: float
    #: The codes of the warnings that do not depend on the path.
    codes: str


def equipment_of(link: Link, frequency_ghz: float) -> _Equipment:
    """Return what a link's equipment does at a frequency of its own."""
    if not any(end.antenna or end.radio or end.feeder for end in (link.a, link.b)):
        return _Equipment((frequency_ghz,) * 2, _UNKNOWN, _UNKNOWN, _UNKNOWN, _UNKNOWN, 0.0, "")
    link = link.model_copy(update={"frequency_ghz": frequency_ghz})
    at_a, at_b = ways = [one_way(link, start, end, 0.0, {}) for start, end in ("ba", "ab")]
    return _Equipment(
        tx_frequency_ghz=tuple(way.frequency_ghz for way in ways),
        lossless_level_dbm=tuple(_or_nan(way.rx_level_dbm) for way in ways),
        threshold_dbm=tuple(_or_nan(way.rx_threshold_dbm) for way in ways),
        penalty_db=tuple(_or_nan(way.target_mode_penalty_db) for way in ways),
        overload_dbm=(_overload_dbm(link, "b", "a", at_a), _overload_dbm(link, "a", "b", at_b)),
        far_field_m=max(
            beam_of(end.antenna, frequency_ghz).far_field_m(frequency_ghz)
            for end in (link.a, link.b)
        ),
        codes=codes_of(check_equipment(link)),
    )


def check_equipment(link: Link) -> list[ResultWarning]:
    """Return the warnings that do not depend on the path."""
    warnings = check_designs(link) + check_feeders(link)
    for name, end in link.ends.items():
        warnings += check_antenna(end.antenna, name, link.lowest_frequency_ghz)
    there, back = (one_way(link, start, end, 0.0, {}) for start, end in ("ab", "ba"))
    of_levels = check_levels(link, Budget(a_to_b=there, b_to_a=back))
    return warnings + [warning for warning in of_levels if warning.code != "receiver_overload"]


def _overload_dbm(link: Link, start: str, end: str, way: Direction) -> float:
    if not (radio := link.ends[end].radio):
        return math.nan
    return radio.rx_overload_dbm - highest_power_db(link, start, end, way.tx_power_cap_dbm)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


class _Setup(NamedTuple):
    k_factor: float
    preset: int
    vertical: bool
    margin_m: float
    sea_fraction: float
    min_agl_m: tuple[float, float]
    max_agl_m: tuple[float, float]
    ducting: bool
    has_radios: bool
    has_target: bool
    wanted_db: float
    given_air: tuple[float, ...]
    pointed: tuple[End | None, ...]


@dataclass(frozen=True, kw_only=True)
class LinkArrays:
    """The last axis of each array counts the rows. Any axis before it holds ``a`` and ``b``."""

    #: Their numbers in the table.
    rows: Indices
    lon: Floats
    lat: Floats
    azimuth_deg: Floats
    length_m: Floats
    agl_m: Floats
    #: NaN where the terrain's height serves.
    surveyed_m: Floats
    frequency_ghz: Floats

    k_factor: Floats
    #: The number among the ``PRESETS``.
    preset: Indices
    vertical: Mask
    margin_m: Floats
    #: NaN where the terrain tells.
    sea_fraction: Floats
    min_agl_m: Floats
    max_agl_m: Floats
    ducting: Mask
    has_radios: Mask
    has_target: Mask
    #: The target's fade margin.
    wanted_db: Floats
    #: A row for each name in ``STANDARD_AIR``; NaN where the link does not give it.
    given_air: Floats
    #: Each ``End`` that has a pointing, and else ``None``.
    pointed: NDArray[np.object_]

    #: The fields of each row's ``_Equipment``.
    tx_frequency_ghz: Floats
    lossless_level_dbm: Floats
    threshold_dbm: Floats
    penalty_db: Floats
    overload_dbm: Floats
    far_field_m: Floats
    codes: NDArray[np.str_]

    def __getitem__(self, chosen: Indices) -> "LinkArrays":
        return LinkArrays(**{name: values.take(chosen, -1) for name, values in vars(self).items()})

    @property
    def is_path_only(self) -> Mask:
        return ~(self.has_radios | self.has_target)

    @property
    def lowest_frequency_ghz(self) -> Floats:
        return floats(np.minimum(self.frequency_ghz, self.tx_frequency_ghz.min(axis=0)))


def read_link_arrays(fields: Fields, catalog: Catalog) -> LinkArrays | None:
    """Return the valid rows that need only the quick methods, if there are any."""
    count = row_count(fields)
    own, valid = _own_columns(fields, count)
    lon, lat, agl_m, surveyed_m = (
        np.stack([own[f"a_{name}"], own[f"b_{name}"]])
        for name in ("lon", "lat", "antenna_agl_m", "ground_m")
    )
    azimuth_deg, length_m = between(lon, lat)
    valid &= (length_m >= SHORTEST_PATH_M) & (length_m <= LONGEST_PATH_M)
    valid &= ~np.isnan(own["frequency_ghz"] + agl_m.sum(axis=0))

    shared = {name: values for name, values in fields.items() if name not in _OWN}
    keys = zip(*shared.values(), strict=True) if shared else [()] * count
    numbers: dict[tuple[Any, ...], int] = {}
    setup = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
    links = [_link({n: [v] for n, v in zip(shared, key, strict=True)}, catalog) for key in numbers]
    valid &= np.array([link is not None for link in links], bool)[setup]

    rows = np.flatnonzero(valid)
    uses, use = np.unique(setup[rows] + 1j * own["frequency_ghz"][rows], return_inverse=True)
    equipment = [_equipment(links[int(each.real)], each.imag) for each in uses.tolist()]
    works = np.array([each is not None for each in equipment], bool)[use]
    if not (rows := rows[works]).size:
        return None
    return LinkArrays(
        rows=rows,
        lon=lon[:, rows],
        lat=lat[:, rows],
        azimuth_deg=azimuth_deg[:, rows],
        length_m=length_m[rows],
        agl_m=agl_m[:, rows],
        surveyed_m=surveyed_m[:, rows],
        frequency_ghz=own["frequency_ghz"][rows],
        **_per_row([link and _setup(link) for link in links], setup[rows]),
        **_per_row(equipment, use[works]),
    )


def links_to(link: Link, lon: Floats, lat: Floats) -> LinkArrays:
    """Return one link with its end ``b`` at each of many places. Its rules must be a preset."""
    lon, lat = (
        np.stack([0 * lon + (link.a.lon or 0), lon]),
        np.stack([0 * lat + (link.a.lat or 0), lat]),
    )
    agl_m = np.array([[link.a.antenna_agl_m], [link.b.antenna_agl_m]], float) + 0 * lon
    return links_between(
        link, lon, lat, agl_m, np.array([[link.a.ground_m], [None]], float) + 0 * lon
    )


def links_between(
    link: Link, lon: Floats, lat: Floats, agl_m: Floats, surveyed_m: Floats
) -> LinkArrays:
    """Return one link with both ends at many places. Each array has a row for each end."""
    azimuth_deg, length_m = between(lon, lat)
    alike = np.zeros(length_m.size, np.intp)
    return LinkArrays(
        rows=np.arange(alike.size),
        lon=lon,
        lat=lat,
        azimuth_deg=azimuth_deg,
        length_m=length_m,
        agl_m=agl_m,
        surveyed_m=surveyed_m,
        frequency_ghz=np.full(alike.size, link.frequency_ghz),
        **_per_row([_setup(link)], alike),
        **_per_row([equipment_of(link, link.frequency_ghz)], alike),
    )


def _own_columns(fields: Fields, count: int) -> tuple[dict[str, Floats], Mask]:
    """Return the numbers, with NaN for any that is missing or invalid, and which rows are valid."""
    columns, valid = {}, np.ones(count, bool)
    for name in _OWN:
        values = list(fields.get(name, ()))
        try:
            if not _extremes_pass(name, values):
                _checker(name).validate_python(values)
        except ValidationError as error:
            for row in {int(fault["loc"][0]) for fault in error.errors()}:
                values[row], valid[row] = None, False
        if not name.endswith("name"):
            columns[name] = np.array(values, float) if values else np.full(count, np.nan)
    return columns, valid


def _extremes_pass(name: str, values: list[Any]) -> bool:
    """Tell quickly whether a column is all numbers within their bounds, or empty."""
    if set(map(type, values)) != {float}:
        return not values
    try:
        numbers = np.array(values)
        return bool(_checker(name).validate_python([float(numbers.min()), float(numbers.max())]))
    except ValidationError:
        return False


@cache
def _checker(name: str) -> TypeAdapter[Any]:
    field = _OWN[name]
    kind: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(list[kind | None], config=ConfigDict(allow_inf_nan=False))


def _link(setup: Fields, catalog: Catalog) -> Link | None:
    with suppress(InputError):
        link = link_of({**setup, **{name: [value] for name, value in ANY_HOP.items()}}, 0, catalog)
        adds_gain = link.reflection.counted or link.a.director or link.b.director
        if link.diffraction_method == "delta_bullington" and not (
            link.split_step or link.channel or adds_gain
        ):
            return link
    return None


def _setup(link: Link) -> _Setup:
    a_most_m, b_most_m = (
        math.inf if e.max_agl_m is None else e.max_agl_m for e in (link.a, link.b)
    )
    return _Setup(
        k_factor=k_factor_of(link),
        preset=PRESETS.index(link.clearance_rules),
        vertical=link.polarization == "vertical",
        margin_m=link.terrain_margin_m,
        sea_fraction=link.sea_fraction if isinstance(link.sea_fraction, float) else math.nan,
        min_agl_m=(link.a.min_agl_m, link.b.min_agl_m),
        max_agl_m=(a_most_m, b_most_m),
        ducting=bool(check_ducting(link)),
        has_radios=link.has_radios,
        has_target=link.target.is_set,
        wanted_db=link.target.fade_margin_db or 0.0,
        given_air=tuple(_or_nan(getattr(link.climate, name)) for name in STANDARD_AIR),
        pointed=tuple(end if end.pointing else None for end in (link.a, link.b)),
    )


def _equipment(link: Link | None, frequency_ghz: float) -> _Equipment | None:
    with suppress(InputError):
        return equipment_of(link, frequency_ghz) if link else None
    return None


def _per_row(distinct: list[Any], which: Indices) -> dict[str, Any]:
    """Return each field of some named tuples as an array with an entry for each row."""
    some = distinct[which[0]]
    columns = zip(*(each or some for each in distinct), strict=True)
    return {name: np.array(c).T[..., which] for name, c in zip(some._fields, columns, strict=True)}
