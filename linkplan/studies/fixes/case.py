"""A link to be fixed, and the changed links that are tried on its terrain."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args

from linkplan.analysis.analyze import analyze_for_sizing
from linkplan.core.errors import InputError
from linkplan.core.progress import Progress
from linkplan.core.warnings import ResultWarning
from linkplan.core.wording import Phrase
from linkplan.documents.fixes import FixOptions
from linkplan.documents.inputs.catalog import UnitCosts
from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis, Status, worse_margin_db
from linkplan.studies.search.practice import aimed_margin_db, band_margin_db
from linkplan.terrain.terrain import Terrain

#: linkplan's own weights, in meters of mast. They follow rough prices, from memory.
WEIGHTS = UnitCosts(
    site=25,
    power=40,
    mast_m=1,
    tall_mast_m=1,
    dish_m2=2,
    reflector_m2=1.5,
    ring_m2=2,
    radio=6,
    survey_place=1,
)

_DOUBTS = ("within_terrain_error", "side_intrusion", "antenna_in_clutter")
_ALIKE_DB = 2.0  # between two links that fall short, less than this outweighs no hardware


class NotApplicableError(Exception):
    """A remedy has nothing to offer. The template and its values say why."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.reason = Phrase(template, **values)
        super().__init__(self.reason)


@dataclass(frozen=True, eq=False)
class Trial:
    """A link and its full analysis."""

    link: Link
    analysis: Analysis
    _find_needed_db: Callable[[], float]

    @property
    def status(self) -> Status:
        return self.analysis.status or "check"

    @property
    def margin_db(self) -> float | None:
        return worse_margin_db(self.analysis)

    @cached_property
    def short_db(self) -> float:
        """The gain that it lacks; negative if it has some to spare, and zero without a budget.

        Where no gain can prove the target, as behind a hill, the band's margin stands in.
        """
        if self.margin_db is None:
            return 0.0
        if math.isinf(needed_db := self._find_needed_db()):
            ways = self.analysis.budget.a_to_b, self.analysis.budget.b_to_a
            penalty_db = max(way.target_mode_penalty_db or 0 for way in ways)
            wanted_db = self.link.target.fade_margin_db or band_margin_db(self.link.frequency_ghz)
            needed_db = wanted_db + penalty_db - self.margin_db
        return max(needed_db, aimed_margin_db(self.link) - self.margin_db)

    @property
    def works(self) -> bool:
        return self.status == "pass" and self.short_db <= 0

    @property
    def has_sure_path(self) -> bool:
        """Whether nothing about the path is in the way, or in doubt."""
        return self.analysis.verdict == "clear" and not any(map(self.warnings, _DOUBTS))

    @property
    def is_settled(self) -> bool:
        """Whether it has its path and its margin, whatever else there may be to check."""
        return self.has_sure_path and self.status != "fail" and self.short_db <= 0

    @property
    def merit(self) -> tuple[int, int]:
        """How well it works; less is better."""
        shortfall = math.ceil(max(self.short_db, 0) / _ALIKE_DB)
        return -get_args(Status).index(self.status), shortfall

    def warnings(self, code: str) -> list[ResultWarning]:
        return [each for each in self.analysis.warnings if each.code == code]


@dataclass(kw_only=True, eq=False)
class Case:
    link: Link
    #: Missing for a link with a profile.
    terrain: Terrain | None
    options: FixOptions
    progress: Progress
    warnings: list[ResultWarning] = field(default_factory=list)

    @property
    def prices(self) -> UnitCosts:
        return self.options.costs or WEIGHTS

    @cached_property
    def given(self) -> Trial:
        return self.analyze(self.link)

    def analyze(self, link: Link) -> Trial:
        self.progress.check()
        checked = Link.model_validate(dict(link))  # a copy with changes has not been checked
        return Trial(checked, *analyze_for_sizing(checked, self.terrain))

    def attempt(self, link: Link) -> Trial | None:
        """Analyze a link, unless it cannot be built, as a ring that is farther out than a site."""
        try:
            return self.analyze(link)
        except InputError:
            return None
