"""Progress, cancellation and a budget of work, in one object that the caller passes in.

Algorithms hold no clock and no progress bar, so a result does not depend on the machine's load.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TypeVar

from linkplan.core.errors import LinkplanError

Item = TypeVar("Item")

#: Is told how many more items are done.
Advance = Callable[[int], object]
#: Shows one stage while it lasts, given its label, its total if known, and what it counts.
Display = Callable[[str, int | None, str], AbstractContextManager[Advance]]


class WorkCancelledError(LinkplanError):
    """The caller cancelled the work. ``done`` counts the finished items of the stage, if known."""

    http_status = 503

    def __init__(self, done: int = 0) -> None:
        super().__init__(done)
        self.done = done

    def __str__(self) -> str:
        return "The work was cancelled"


def _silent(label: str, total: int | None, unit: str) -> AbstractContextManager[Advance]:
    return nullcontext(lambda _: None)


@dataclass(kw_only=True)
class Progress:
    """By default it shows nothing and never cancels. Stages may nest."""

    display: Display = _silent
    #: Is asked between steps. If it answers true, the work ends with ``WorkCancelledError``.
    is_cancelled: Callable[[], bool] | None = None
    #: The units of work after which an algorithm that can stop early gives what it has found.
    #: ``None`` leaves that to the algorithm. A unit is counted from the size of the work, never
    #: measured, and stands for about a millisecond of one core.
    budget: float | None = None
    spent: float = 0.0

    @contextmanager
    def stage(self, label: str, total: int | None, unit: str) -> Iterator[Advance]:
        """Yield the function that reports finished items. Each report may raise a cancellation."""
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            show(count)
            self.check(done)

        with self.display(label, total, unit) as show:
            yield advance

    def each(self, label: str, items: Collection[Item], unit: str) -> Iterator[Item]:
        """Yield items as one stage. A cancellation is raised before the next item starts."""
        with self.display(label, len(items), unit) as show:
            for done, item in enumerate(items):
                self.check(done)
                yield item
                show(1)

    def spend(self, units: float) -> None:
        """Count work against the budget. This too may raise a cancellation."""
        self.spent += units
        self.check()

    def check(self, done: int = 0) -> None:
        """Raise ``WorkCancelledError`` if the caller has cancelled."""
        if self.is_cancelled and self.is_cancelled():
            raise WorkCancelledError(done)
