"""Faults that the physics finds, told in the fields that the user wrote."""

from collections.abc import Iterator
from contextlib import contextmanager

from linkplan.errors import InputError, Problem


@contextmanager
def fields_named(**names: str) -> Iterator[None]:
    """Rename the fields of any ``InputError``."""
    try:
        yield
    except InputError as error:
        renamed = (Problem(names.get(field, field), message) for field, message in error.problems)
        raise InputError.of(renamed) from None
