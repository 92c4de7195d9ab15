"""The sites of a table of hops, gathered while its rows pass on their way to a map file."""

from collections import Counter
from collections.abc import Iterable, Iterator

from linkplan.formats.output import OutputBlock

#: With more than this, a file has no sites: they would only hide its hops, and fill the memory.
MOST_MAPPED_SITES = 20_000


class HopEnds:
    def __init__(self) -> None:
        #: How many hops end at each name, longitude and latitude.
        self.sites: Counter[tuple[str | None, float, float]] = Counter()
        self._is_full = False

    def gathered_from(self, blocks: Iterable[OutputBlock]) -> Iterator[OutputBlock]:
        """Pass the blocks on. ``sites`` is whole after the last."""
        for block in blocks:
            for side, end in enumerate(() if self._is_full else "ab"):
                names, lons = block.field(f"{end}_name"), block.field(f"{end}_lon")
                self.sites.update(
                    (name or None, lon, line[side][1])
                    for name, lon, line in zip(names, lons, block.lines(), strict=True)
                    if line
                )
            if len(self.sites) > MOST_MAPPED_SITES:
                self.sites, self._is_full = Counter(), True
            yield block
