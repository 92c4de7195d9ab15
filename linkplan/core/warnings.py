"""Warnings as documents hold them."""

from collections.abc import Iterable

from linkplan.core.errors import Notice
from linkplan.core.validation import Document


class Caution(Document):
    """A reason to doubt a result. Programs match the code; people read the message."""

    code: str
    message: str


def cautions(warnings: Iterable[Notice]) -> list[Caution]:
    return [Caution(code=code, message=message) for code, message in warnings]
