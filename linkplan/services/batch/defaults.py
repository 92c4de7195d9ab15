"""Defaults for a table, refused once if they would spoil every row that takes them."""

from collections.abc import Mapping
from typing import Any

from linkplan.core.errors import InputError
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.tables.flat import FLAT_NAMES, defaults_in
from linkplan.documents.tables.values import read_value
from linkplan.studies.batch.rows import link_of

_ANY_HOP = {
    "frequency_ghz": 10.0,
    **{f"{end}_{name}": 0.0 for end in "ab" for name in ("lat", "antenna_agl_m")},
    "a_lon": 0.0,
    "b_lon": 0.1,
}
#: Fields that are right or wrong whatever else a row says.
_STANDING_ALONE = {
    "frequency_ghz",
    "polarization",
    "k_factor",
    "clearance_rules",
    "diffraction_method",
    "terrain_margin_m",
    "reflection_ground",
    *(f"{end}_{name}" for end in "ab" for name in ("antenna_agl_m", "antenna", "radio")),
}


def checked_defaults(options: Mapping[str, Any], catalog: Catalog) -> dict[str, str]:
    """Return the defaults among some options, by flat name."""
    defaults = defaults_in(options)
    for name in sorted(defaults.keys() & _STANDING_ALONE):
        hop = {**_ANY_HOP, name: read_value(name, defaults[name])}
        try:
            link_of({key: [value] for key, value in hop.items()}, 0, catalog)
        except InputError as error:
            for field, message in error.problems:
                if field == FLAT_NAMES[name]:
                    raise InputError(name if options[name] else name[2:], message) from None
    return defaults
