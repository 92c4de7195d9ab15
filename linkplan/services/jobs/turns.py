"""The bounded queue in which long work waits, and the rule for whose turn it is."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from linkplan.core.errors import UnavailableError
from linkplan.core.progress import WorkCancelledError

#: How many tasks may wait: in all, and of one caller.
MOST_WAITING, MOST_WAITING_OF_ONE = 32, 16
#: How many may run beyond the usual number, so that nobody waits behind others' long work alone.
SPARES = 2

_POLL_S = 0.1


@dataclass(eq=False)
class Ticket:
    caller: str
    #: The kind of request, such as its route.
    kind: str
    has_turn: bool = False


class Turns:
    """Lets ``count`` tasks run at once. The caller with the fewest running goes first.

    One spare is for a kind of request of which its caller has none running, and one more is for a
    caller who has nothing running at all.
    """

    def __init__(self, count: int) -> None:
        self._count, self._changed = count, threading.Condition()
        self._tickets: list[Ticket] = []

    @property
    def has_room(self) -> bool:
        return len(self._tickets) < self._count

    def join(self, caller: str, kind: str) -> Ticket:
        """Take a place in the queue, unless it is full."""
        with self._changed:
            self._tickets.append(ticket := Ticket(caller, kind))
            self._hand_out()
            waiting = [each.caller for each in self._tickets if not each.has_turn]
            if len(waiting) > MOST_WAITING or waiting.count(caller) > MOST_WAITING_OF_ONE:
                self._tickets.remove(ticket)
                raise UnavailableError("The service has too much work waiting; try again shortly")
            return ticket

    def wait(self, ticket: Ticket, is_cancelled: Callable[[], bool]) -> None:
        while not is_cancelled():
            with self._changed:
                if self._changed.wait_for(lambda: ticket.has_turn, _POLL_S):
                    return
        raise WorkCancelledError

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            self._tickets.remove(ticket)
            self._hand_out()

    def _hand_out(self) -> None:
        running = [each for each in self._tickets if each.has_turn]

        def share(ticket: Ticket) -> tuple[int, int]:
            own = [each.kind for each in running if each.caller == ticket.caller]
            return len(own), own.count(ticket.kind)

        def may_start(ticket: Ticket) -> bool:
            return not ticket.has_turn and len(running) < self._count + share(ticket).count(0)

        while ticket := min(filter(may_start, self._tickets), key=share, default=None):
            ticket.has_turn = True
            running.append(ticket)
        self._changed.notify_all()
