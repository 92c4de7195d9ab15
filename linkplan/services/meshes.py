"""Lists of sites as tables of hops, made a chunk at a time."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from linkplan.core.arrays import Floats
from linkplan.core.errors import InputError, Problem
from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, distinct, warn
from linkplan.core.wording import Phrase
from linkplan.documents.tables.flat import FLAT_NAMES
from linkplan.documents.tables.values import read_value
from linkplan.formats.hub_lists import read_hubs
from linkplan.formats.tables.chunk import Chunk, Value
from linkplan.formats.tables.reader import ListedSite, SiteList, read_sites
from linkplan.studies.batch.rows import Results, rows_of
from linkplan.studies.mesh import SiteIndex, ranked

#: A site's number in the list of end ``a``, and one in that of ``b``. A missing end is ``None``.
Pair = tuple[int | None, int]

_ENDS = ("a_", "b_")
_PLACE = ("name", "lat", "lon")
_LONGEST_NAME = 200


@dataclass
class SiteFiles:
    paths: Sequence[Path]
    #: What messages call them, if not by their paths.
    name: str | None = None
    #: The limit on their sites.
    most: float = math.inf


class Mesh:
    """Every pair of some sites, or each of them as end ``b`` of every hub.

    Parameters
    ----------
    defaults
        Text by flat name. The two ends may differ only if there are hubs.
    best
        How many hubs to keep for each site.
    reading
        The other options of ``read_sites``.
    """

    counted_in = ""

    def __init__(
        self,
        sites: SiteFiles,
        hubs: SiteFiles | None,
        *,
        defaults: Mapping[str, str],
        within_km: float | None,
        best: int | None,
        **reading: Any,
    ) -> None:
        _check(defaults, within_km, best, has_hubs=hubs is not None)
        of_b = _read(sites, _of_an_end("b", defaults), reading)
        lists = (
            [_read(hubs, _of_an_end("a", defaults), reading, read_hubs), of_b] if hubs else [of_b]
        )
        self._a, self._b, self._within_km = lists[0].sites, of_b.sites, within_km
        _check_sectors(self._a if hubs else [])
        self._problems = [
            f"{place}: {message}" for each in lists for place, message in each.problems
        ]
        self._bad_names = [name for each in lists for name in each.bad_names]
        self._of_links = {
            name: read_value(name, text)
            for name, text in defaults.items()
            if not name.startswith(_ENDS)
        }
        self._ends = {**_columns_of("a", self._a), **_columns_of("b", self._b)}
        self._near = SiteIndex(_positions(self._a), (within_km or math.inf) * 1000)

        self.name = sites.name or str(sites.paths[0])
        self.headings = ["name", *self._of_links, *self._ends]
        self.used = {name: name for name in self.headings}
        self.carried: list[str] = []  # all of its fields are columns already
        self.unused = list(dict.fromkeys(name for each in lists for name in each.unused))
        self.warnings = distinct(warning for each in lists for warning in each.warnings)
        self.row_filter = _BestHubs(best or 1, self.warnings) if hubs else None
        pair_count = self._near.estimate_pairs(_positions(self._b))
        self.estimated_rows = pair_count if hubs else (pair_count - len(self._b)) // 2

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Yield the hops, and then an error for each site that could not be read.

        A chunk grows past ``size`` rather than split the hubs of one site.
        """
        pairs: list[Pair] = []
        for group in self._groups():
            if len(pairs) + len(group) > size and pairs:
                yield self._chunk(pairs)
                pairs = []
            pairs += group
        if pairs:
            yield self._chunk(pairs)
        for first in range(0, len(self._problems), size):
            errors = dict(enumerate(self._problems[first : first + size]))
            fields: dict[str, list[Value]] = {name: [None] * len(errors) for name in self.headings}
            fields["name"] = self._bad_names[first : first + size]
            yield Chunk(list(errors), list(zip(*fields.values(), strict=True)), fields, errors)

    def _groups(self) -> Iterator[Sequence[Pair]]:
        for site, near in enumerate(self._near.around(_positions(self._b))):
            if self.row_filter:
                yield [(hub, site) for hub in near.tolist() or [None]]
            else:
                yield from ([(site, other)] for other in near[near > site].tolist())

    def _chunk(self, pairs: list[Pair]) -> Chunk:
        """Return hops, with the number of end ``b`` as each one's line."""
        numbers = {"a": [-1 if a is None else a for a, _ in pairs], "b": [b for _, b in pairs]}
        ends = {
            name: [values[number] for number in numbers[name[0]]]
            for name, values in self._ends.items()
        }
        names: list[Value] = [
            (f"{a} to {b}" if a else f"{b}")[:_LONGEST_NAME]
            for a, b in zip(ends["a_name"], ends["b_name"], strict=True)
        ]
        of_links: dict[str, list[Value]] = {n: [v] * len(pairs) for n, v in self._of_links.items()}
        fields = {"name": names, **of_links, **ends}
        errors: dict[int, str] = {
            row: Phrase("no hub lies within {reach_km:g}", reach_km=self._within_km)
            for row, (hub, _) in enumerate(pairs)
            if hub is None
        }
        return Chunk(numbers["b"], list(zip(*fields.values(), strict=True)), fields, errors)


class _BestHubs:
    """Keeps the best few of each site's hops."""

    kinds: dict[str, type] = {"rank": int}

    def __init__(self, count: int, warnings: list[ResultWarning]) -> None:
        self._count, self._warnings, self._has_warned = count, warnings, False

    def choose(self, chunk: Chunk, results: Results) -> tuple[Chunk, Results]:
        rows: list[int] = []
        ranks: list[int | None] = []
        first = 0
        for _, its_lines in groupby(chunk.lines):
            order = ranked(range(first, first := first + len(list(its_lines))), results)
            for rank, row in enumerate(order[: self._count], start=1):
                rows.append(row)
                ranks.append(None if results["error"][row] else rank)
            self._warn_of(order[self._count :], chunk, results)

        lines, cells = [chunk.lines[row] for row in rows], [chunk.cells[row] for row in rows]
        kept = Chunk(lines, cells, rows_of(chunk.fields, rows), {})
        return kept, {**rows_of(results, rows), "rank": ranks}

    def _warn_of(self, dropped: Iterable[int], chunk: Chunk, results: Results) -> None:
        for row in () if self._has_warned else dropped:
            if error := results["error"][row]:
                self._warnings.append(
                    warn("hub_passed_over", hop=chunk.fields["name"][row], error=error)
                )
                self._has_warned = True
                return


def _check(
    defaults: Mapping[str, str], within_km: float | None, best: int | None, *, has_hubs: bool
) -> None:
    if "frequency_ghz" not in defaults:
        raise InputError("frequency_ghz", "is required, since a list of sites gives none; add it")
    if within_km is not None and not 0 < within_km < math.inf:
        raise InputError("within_km", f"must be a distance above 0, not {within_km:g}")
    if best and not has_hubs:
        raise InputError("best", "chooses among hubs; give a list of hubs too, or leave it out")
    for name, text in defaults.items():
        if not name.startswith(_ENDS):
            continue
        if name[2:] in _PLACE:
            raise InputError(name, "comes from the list of sites; leave it out")
        if not has_hubs and any(defaults.get(f"{end}{name[1:]}") != text for end in "ab"):
            raise InputError(name, f"any site may be either end here; give {name[2:]} instead")


def _check_sectors(hubs: Sequence[ListedSite]) -> None:
    """Refuse a sector that would be aimed at each site in turn."""
    for hub in hubs:
        width_deg = hub.fields.get("azimuth_beamwidth_deg")
        if (
            isinstance(width_deg, float)
            and width_deg < 360
            and "pointing_azimuth_deg" not in hub.fields
        ):
            remedy = f"is required for the sector {quoted(hub.name)}; add a column Azimuth"
            raise InputError("pointing_azimuth_deg", remedy)


def _of_an_end(end: str, defaults: Mapping[str, str]) -> dict[str, str]:
    return {name[2:]: text for name, text in defaults.items() if name.startswith(f"{end}_")}


def _read(
    files: SiteFiles,
    defaults: Mapping[str, str],
    reading: Mapping[str, Any],
    read: Callable[..., SiteList] = read_sites,
) -> SiteList:
    paths = files.paths[0] if len(files.paths) == 1 else files.paths
    found = read(paths, name=files.name, defaults=defaults, **reading)
    name = files.name or str(files.paths[0])
    if not found.sites:
        raise InputError.of(found.problems[:5] or [Problem(name, "holds no site; add some")])
    if len(found.sites) > files.most:
        raise InputError(name, f"has more than the limit of {files.most:,} sites; send it in parts")
    if not any("antenna_agl_m" in site.fields for site in found.sites):
        remedy = f"{name} gives no antenna heights; add a column, or give one for all sites"
        raise InputError("antenna_agl_m", remedy)
    return found


def _columns_of(end: str, sites: Sequence[ListedSite]) -> dict[str, list[Value]]:
    """Return a value for each site, and ``None`` last for a missing end."""
    rows = [*(site.as_end(end) for site in sites), {}]
    given = {name for row in rows for name in row}
    return {name: [row.get(name) for row in rows] for name in FLAT_NAMES if name in given}


def _positions(sites: Sequence[ListedSite]) -> Floats:
    return np.array([(site.lat, site.lon) for site in sites])
