"""What linkplan raises, and how each kind of failure is reported."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self


class LinkplanError(Exception):
    """A failure whose message is written for the user.

    Each subclass states its own HTTP status and exit status, so this module is the one table
    that the service and the command line both follow.
    """

    http_status = 500
    exit_status = 1


class Problem(NamedTuple):
    """One fault in the input: where it is, and what to do about it."""

    field: str
    message: str


class InputError(LinkplanError):
    """Input that cannot be used. ``problems`` names each field and its remedy."""

    http_status = 422
    exit_status = 2

    def __init__(self, field: str, message: str, *more: Problem) -> None:
        super().__init__(field, message, *more)
        self.problems = [Problem(field, message), *more]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """Gather one or more problems into one error."""
        first, *more = problems
        return cls(first.field, first.message, *more)

    def within(self, place: str) -> Self:
        """Return the same error about fields that lie inside ``place``."""
        return self.of(Problem(f"{place}.{field}", message) for field, message in self.problems)

    def __str__(self) -> str:
        return "\n".join(f"{field}: {message}" for field, message in self.problems)


class UnreadableError(InputError):
    """Text that is not the JSON or TOML it should be."""

    http_status = 400


class NotFoundError(LinkplanError):
    """Nothing is stored under that identifier."""

    http_status = 404
    exit_status = 2


class StaleRevisionError(LinkplanError):
    """Somebody else changed the link since it was read."""

    http_status = 412


class RevisionRequiredError(LinkplanError):
    """A change that does not say which revision it is based on could undo somebody else's."""

    http_status = 428


class ConflictError(LinkplanError):
    """A file was made from something that has changed since."""

    http_status = 409
    exit_status = 2


class UnavailableError(LinkplanError):
    """Something that linkplan depends on, a database or a download, did not answer."""

    http_status = 503


@contextmanager
def fields_named(**names: str) -> Iterator[None]:
    """Rename the fields of any ``InputError``."""
    try:
        yield
    except InputError as error:
        renamed = (Problem(names.get(field, field), message) for field, message in error.problems)
        raise InputError.of(renamed) from None


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the fields of any ``InputError`` inside a place, unless that is empty."""
    try:
        yield
    except InputError as error:
        raise (error.within(place) if place else error) from None
