"""The loss behind a leg's hills."""

from linkplan.validation import Document


class Diffraction(Document):
    method: str
    loss_db: float | None
    by_method: dict[str, float]
