"""The interference that a project's study found, counted in one link's budget."""

from typing import NamedTuple

from linkplan.core.warnings import ResultWarning
from linkplan.documents.inputs.link import Link
from linkplan.propagation.decibels import power_sum_db
from linkplan.propagation.interference.spectrum import degradation_db, i_over_n_db


class Interference(NamedTuple):
    #: By the end that receives it.
    degradation_db: dict[str, float]
    warnings: list[ResultWarning]

    def added_db(self, link: Link) -> dict[str, float]:
        """Return how much further each threshold rises, beyond the end's own margin.

        That margin stands for interference that is not known, so the two add as powers.
        """
        added = {}
        for end, found_db in self.degradation_db.items():
            own_db = link.ends[end].interference_margin_db
            both_db = degradation_db(power_sum_db(i_over_n_db(own_db), i_over_n_db(found_db)))
            added[end] = float(both_db) - own_db
        return added


def with_thresholds_raised(link: Link, added_db: dict[str, float]) -> Link:
    ends = {
        name: end.model_copy(
            update={"interference_margin_db": end.interference_margin_db + more_db}
        )
        for name, end in link.ends.items()
        if (more_db := added_db.get(name))
    }
    return link.model_copy(update=ends) if ends else link
