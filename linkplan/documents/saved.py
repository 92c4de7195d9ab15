"""Links as the store holds them."""

from datetime import datetime

from linkplan.documents.clearance import Verdict
from linkplan.documents.link import Link
from linkplan.validation import Document


class SavedLink(Document):
    id: int
    revision: int
    """Counts from 1, and rises with each change."""
    link: Link
    verdict: Verdict
    """As found when this revision was saved."""
    length_km: float
    created_at: datetime
    updated_at: datetime


class SavedLinks(Document):
    """One page of the saved links, oldest first."""

    links: list[SavedLink]
    total: int
