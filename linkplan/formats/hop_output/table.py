"""What every writer is given."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple


class OutputColumn(NamedTuple):
    name: str
    #: ``str``, ``float``, ``int`` or ``bool``. Any value may also be ``None``.
    #: Without a type it is text from the user's own table, which may spell numbers.
    kind: type | None = None


class OutputBlock(NamedTuple):
    """Some rows, held by column."""

    values: Sequence[Sequence[Any]]
    #: What is known of the hops by flat name, whatever the columns are called: ``a_lat``, ``name``.
    facts: Mapping[str, Sequence[Any]]

    @property
    def row_count(self) -> int:
        return len(self.values[0])

    def fact(self, name: str) -> Sequence[Any]:
        """Return one value a row, which is ``None`` where it is not known."""
        return self.facts.get(name) or [None] * self.row_count


class OutputTable(NamedTuple):
    columns: Sequence[OutputColumn]
    #: Can be gone through only once.
    blocks: Iterable[OutputBlock]
    #: Gives what there is to say of the whole table, once all of its blocks have been taken.
    summary: Callable[[], Mapping[str, Any]] = dict


def distinct_names(columns: Sequence[OutputColumn], *, reserved: Iterable[str] = ()) -> list[str]:
    """Return names that differ in more than letter case. Results keep theirs."""
    taken, names = set(reserved), [""] * len(columns)
    for place in sorted(range(len(columns)), key=lambda place: (not columns[place].kind, place)):
        name = columns[place].name or f"column_{place + 1}"
        while name.lower() in taken:
            name = f"{name}_{place + 1}"
        taken.add(name.lower())
        names[place] = name
    return names
