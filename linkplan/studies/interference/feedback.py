"""What a study means for each of the project's own links."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from linkplan.analysis.budget.interference import Interference
from linkplan.core.warnings import ResultWarning, warn
from linkplan.studies.interference.study import Study

#: A smaller degradation is not worth another analysis; and one under the second, a warning.
_COUNTED_DB, _NOTABLE_DB = 0.005, 0.05


def interference_by_link(study: Study) -> dict[str, Interference]:
    """Return the links that are degraded, or that have something to be warned of."""
    found: dict[str, Interference] = defaultdict(lambda: Interference({}, []))
    terminals = study.network.terminals
    for number, end in enumerate(terminals):
        if not end.is_other and study.total_db[number] >= _COUNTED_DB:
            found[end.name].degradation_db[end.end] = float(study.total_db[number])
    for number, warning in (*_of_victims(study), *_of_interferers(study), *_of_near_pairs(study)):
        if not terminals[number].is_other:
            found[terminals[number].name].warnings.append(warning)
    return dict(found)


def _of_victims(study: Study) -> Iterator[tuple[int, ResultWarning]]:
    terminals, settings = study.network.terminals, study.settings
    first = study.victim.searchsorted(np.arange(len(terminals) + 1))
    for number in np.argsort(-study.total_db, kind="stable").tolist():
        end = terminals[number]
        if (cases := np.arange(first[number], first[number + 1])).size == 0 or end.is_other:
            continue
        long, short = cases[study.degradation_db[:, cases].argmax(axis=1)]
        total_db, source = study.total_db[number], terminals[study.interferer[long]].name
        if study.breaks[0, long] or total_db > settings.total_degradation_db:
            is_single = bool(study.breaks[0, long])
            allowed_db = (
                settings.single_degradation_db if is_single else settings.total_degradation_db
            )
            yield (
                number,
                warn(
                    "interference_too_high",
                    site=end.end,
                    total_db=total_db,
                    source=source,
                    is_single=is_single,
                    allowed_db=allowed_db,
                ),
            )
            continue
        if total_db >= _NOTABLE_DB:
            yield (
                number,
                warn("interference_counted", site=end.end, total_db=total_db, source=source),
            )
        if study.breaks[1, short]:
            yield (
                number,
                warn(
                    "interference_too_high",
                    case="short_term",
                    site=end.end,
                    source=terminals[study.interferer[short]].name,
                    share=settings.short_term_percent,
                    degradation_db=study.degradation_db[1, short],
                    margin_db=end.fade_margin_db,
                ),
            )


def _of_interferers(study: Study) -> Iterator[tuple[int, ResultWarning]]:
    """Blame a transmitter that breaks a criterion at someone else's receiver, or leads its sum."""
    terminals, long_db = study.network.terminals, study.degradation_db[0]
    most_db = np.zeros(len(terminals))
    np.maximum.at(most_db, study.victim, long_db)
    is_over = (study.total_db > study.settings.total_degradation_db)[study.victim]
    cases = np.flatnonzero(study.breaks[0] | (is_over & (long_db == most_db[study.victim])))
    blamed = set()
    for case in cases[np.argsort(-long_db[cases], kind="stable")].tolist():
        number, victim = int(study.interferer[case]), terminals[study.victim[case]]
        if victim.is_other and number not in blamed:
            blamed.add(number)
            yield (
                number,
                warn(
                    "interferes_with_others",
                    site=terminals[number].end,
                    victim=victim.name,
                    degradation_db=long_db[case],
                ),
            )


def _of_near_pairs(study: Study) -> Iterator[tuple[int, ResultWarning]]:
    """Warn each receiver of its worst pair, or the transmitter if the receiver is not ours."""
    network, near, warned = study.network, study.selection.too_near, set()
    pairs = np.flatnonzero(study.is_at_risk)
    for pair in pairs[np.argsort(-study.needed_db[pairs], kind="stable")].tolist():
        number, other = network.terminal[[near.rx[pair], near.tx[pair]]].tolist()
        if network.terminals[number].is_other:
            number, other = other, number
        if number not in warned:
            warned.add(number)
            yield (
                number,
                warn(
                    "interference_not_computed",
                    site=network.terminals[number].end,
                    other=network.terminals[other].name,
                    needed_db=study.needed_db[pair],
                ),
            )
