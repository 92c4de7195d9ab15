"""The study: each case and each receiver against the criteria."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from linkplan.analysis.budget.losses import known_sum
from linkplan.analysis.hardware.antennas import antenna_model
from linkplan.climate.refractivity import refractivity_source
from linkplan.core.arrays import Floats, Indices, Mask, floats, occurring
from linkplan.core.progress import Progress
from linkplan.core.warnings import ResultWarning, warn
from linkplan.documents.inputs.equipment import Antenna
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.project import Project
from linkplan.documents.results.interference import (
    CaseEnd,
    CasePath,
    InterferedReceiver,
    InterferenceCase,
    InterferenceStudy,
    StudiedEnd,
    UncomputedPair,
)
from linkplan.documents.results.listed import worst_status
from linkplan.propagation.diffraction.delta_bullington import is_validated
from linkplan.propagation.interference.spectrum import degradation_db, i_over_n_db
from linkplan.studies.interference.conflicts import find_conflicts
from linkplan.studies.interference.coupling import MECHANISM_NAMES, couple
from linkplan.studies.interference.network import RadioNetwork
from linkplan.studies.interference.pairs import (
    PortPairs,
    dbm,
    floor_db,
    milliwatts,
    select_pairs,
)
from linkplan.studies.interference.paths import PieceRunner
from linkplan.studies.interference.terminals import LinkFigures, Terminal
from linkplan.studies.project.routes import few
from linkplan.terrain.terrain import Terrain

#: Of cases, and of pairs that are not computed. The sums and the statuses count all.
MOST_LISTED = 50_000

_DEFAULTS = {
    "bandwidth_mhz": "bandwidth",
    "noise_figure_db": "noise_figure",
    "tx_mask": "masks",
    "rx_mask": "masks",
    "antenna": "antenna",
    "tx_power_dbm": "power",
}


class Study:
    """A project's interference. A case is one transmitter into one receiver, by all its ways.

    Parameters
    ----------
    links, figures
        The project's links by name, and the figures of those that could be analyzed.
    run
        Shares out the paths. By default they are worked out in this process.
    """

    def __init__(
        self,
        project: Project,
        links: Mapping[str, Link],
        figures: Mapping[str, LinkFigures],
        terrain: Terrain,
        progress: Progress,
        run: PieceRunner | None = None,
    ) -> None:
        self.name, self.settings = project.name, project.interference
        self.network = network = RadioNetwork(links, figures, project.other_links, terrain)
        self.selection = select_pairs(network, self.settings, progress)
        tx, rx, _, rejection_db = self.selection.computed
        run = run or (lambda job, pieces: (job(piece, terrain, None) for piece in pieces))
        self.couplings = couple(network, tx, rx, self.settings, run, progress)
        sent, taken = network.polarization[tx], network.polarization[rx]
        is_plain = np.isin(network.polarization, ("vertical", "horizontal"))
        self._turned = {
            "is_crossed": is_plain[tx] & is_plain[rx] & (sent != taken),
            "is_dual": sent == "dual",
        }
        ways_mw = milliwatts(self.couplings.level_dbm(**self._turned) - rejection_db)

        count = len(network.terminals)
        keys, case = np.unique(
            network.terminal[rx] * count + network.terminal[tx], return_inverse=True
        )
        #: The terminals of each case, and the strongest of its pairs of ports.
        self.victim, self.interferer = np.divmod(keys, max(count, 1))
        by_strength = np.lexsort((-ways_mw[0], case))
        self._way = by_strength[case[by_strength].searchsorted(np.arange(keys.size))]
        cases_mw = floats([np.bincount(case, each, keys.size) for each in ways_mw])
        self._noise_dbm = floats([each.noise_dbm for each in network.terminals])
        #: A row for the long term and one for the short, as the next two have.
        self.level_dbm = dbm(cases_mw)
        self.degradation_db = degradation_db(self.level_dbm - self._noise_dbm[self.victim])
        margins_db = floats([each.fade_margin_db or 0 for each in network.terminals])
        allowed_db = np.where(margins_db > 0, margins_db, np.inf)[self.victim]
        long_db, short_db = self.degradation_db
        self.breaks: Mask = np.array(
            [long_db > self.settings.single_degradation_db, short_db > allowed_db]
        )

        #: By terminal.
        self.total_dbm = dbm(
            np.bincount(self.victim, cases_mw[0], count) + self.selection.bounded_mw
        )
        self.total_db = degradation_db(self.total_dbm - self._noise_dbm)
        #: For each of the pairs that are too near, the isolation that it needs and may lack.
        self.needed_db, self.is_at_risk = self._judge_near_pairs()

    def _judge_near_pairs(self) -> tuple[Floats, Mask]:
        """Trust the isolation of the settings, unless two antennas face each other."""
        network, pairs, settings = self.network, self.selection.too_near, self.settings
        allowed_dbm = self._noise_dbm[network.terminal[pairs.rx]]
        allowed_dbm += i_over_n_db(settings.single_degradation_db)
        level_dbm = (
            network.tx_power_dbm[pairs.tx] - pairs.rejection_db - network.rx_loss_db[pairs.rx]
        )
        needed_db, may_couple = level_dbm - allowed_dbm, dbm(self.selection.near_mw) > allowed_dbm
        return needed_db, (needed_db > settings.mast_isolation_db) | (may_couple & (needed_db > 0))

    def result(self) -> InterferenceStudy:
        network, settings, near = self.network, self.settings, self.selection.too_near
        is_broken = self.breaks[0] | self.breaks[1]
        is_case = is_broken | (
            self.level_dbm[0] - self._noise_dbm[self.victim] >= floor_db(settings)
        )
        order = np.lexsort((-self.degradation_db[0], ~is_broken))
        cases = order[is_case[order]]
        listed, pairs = (
            cases[:MOST_LISTED],
            np.argsort(-self.needed_db, kind="stable")[:MOST_LISTED],
        )
        receivers = self._receivers(is_broken, is_case)
        conflicts = find_conflicts(network.terminals, settings.site_radius_m)
        named = {
            network.terminals[n].name for n in (*self.victim[listed], *self.interferer[listed])
        }
        named |= {network.terminals[n].name for n in network.terminal[np.r_[near.tx, near.rx]]}
        named |= {end.link for each in conflicts for end in (*each.high, *each.low)}
        shown = [each for each in network.terminals if not each.is_other or each.name in named]
        warnings = list(self._warnings(shown, cases))
        if conflicts:
            names = [each.site or each.high[0].link for each in conflicts]
            warnings.insert(0, warn("high_low_conflict", names=few(names)))
        is_whole = receivers and not network.left_out
        statuses = [each.status for each in receivers]
        return InterferenceStudy(
            name=self.name,
            status=worst_status([*statuses, "pass" if is_whole else "check"]) or "check",
            cases=list(self._cases(listed)),
            receivers=receivers,
            conflicts=conflicts,
            not_computed=[
                UncomputedPair(
                    **self._pair(near, number),
                    needed_isolation_db=_finite(self.needed_db[number]),
                    is_at_risk=bool(self.is_at_risk[number]),
                )
                for number in pairs.tolist()
            ],
            ends=[*map(_studied_end, shown)],
            pair_count=self.selection.pair_count,
            computed_count=self.selection.computed_count,
            unlisted_count=cases.size - listed.size,
            settings=settings,
            delta_n_source=refractivity_source(settings.delta_n),
            n0_source=refractivity_source(settings.n0),
            warnings=warnings,
        )

    def _receivers(self, is_broken: Mask, is_case: Mask) -> list[InterferedReceiver]:
        network, count = self.network, len(self.network.terminals)
        fails = occurring(self.victim[is_broken], count)
        fails |= self.total_db > self.settings.total_degradation_db
        at_risk = occurring(network.terminal[self.selection.too_near.rx[self.is_at_risk]], count)
        case_counts, bounded_dbm = (
            np.bincount(self.victim[is_case], minlength=count),
            dbm(self.selection.bounded_mw),
        )
        return [
            InterferedReceiver(
                link=end.name,
                end=end.end,
                is_other=end.is_other,
                status="fail" if fails[n] else "check" if at_risk[n] else "pass",
                degradation_db=self.total_db[n],
                interference_dbm=_finite(self.total_dbm[n]),
                bounded_dbm=_finite(bounded_dbm[n]),
                noise_dbm=end.noise_dbm,
                fade_margin_db=end.fade_margin_db,
                case_count=case_counts[n],
            )
            for n in np.lexsort((-self.total_db, ~at_risk, ~fails)).tolist()
            if (end := network.terminals[n]).receives
            if not end.is_other or case_counts[n] or fails[n] or at_risk[n]
        ]

    def _pair(self, pairs: PortPairs, number: int) -> dict[str, Any]:
        network, tx, rx = self.network, pairs.tx[number], pairs.rx[number]
        fields: dict[str, Any] = {
            "distance_km": pairs.distance_m[number] / 1000,
            "offset_mhz": round(1000 * (network.tx_ghz[tx] - network.rx_ghz[rx]), 6),
        }
        for role, port in (("interferer", network.ports[tx]), ("victim", network.ports[rx])):
            end = network.terminals[port.terminal]
            via = None if port.field == end.end else port.field
            fields |= {role: end.name, f"{role}_end": end.end, f"{role}_via": via}
        return fields

    def _cases(self, listed: Indices) -> Iterator[InterferenceCase]:
        network, pairs, found = self.network, self.selection.computed, self.couplings
        gains_dbi = found.gains_dbi(**self._turned)

        @cache
        def end_at(number: int) -> CaseEnd:
            port = network.ports[number]
            return CaseEnd(
                name=port.place.name,
                lat=network.lat[number],
                lon=network.lon[number],
                antenna_agl_m=port.agl_m,
                ground_m=_finite(port.surveyed_m),
            )

        for case, way in zip(listed.tolist(), self._way[listed].tolist(), strict=True):
            tx, rx, victim = pairs.tx[way], pairs.rx[way], network.terminals[self.victim[case]]
            level_dbm, (breaks_long, breaks_short) = self.level_dbm[0, case], self.breaks[:, case]
            yield InterferenceCase(
                **self._pair(pairs, way),
                breaks=[*["long_term"] * int(breaks_long), *["short_term"] * int(breaks_short)],
                interference_dbm=level_dbm,
                degradation_db=self.degradation_db[0, case],
                i_over_n_db=level_dbm - victim.noise_dbm,
                c_over_i_db=known_sum(victim.receiving.rx_level_dbm, -level_dbm),
                tx_power_dbm=network.tx_power_dbm[tx],
                tx_off_axis_deg=found.off_axis_deg[0, way],
                tx_gain_dbi=found.gain_dbi[0, way],
                path_loss_db=found.loss_db[0, way],
                mechanism=MECHANISM_NAMES[found.mechanism[0, way]],
                rx_off_axis_deg=found.off_axis_deg[1, way],
                rx_gain_dbi=found.gain_dbi[1, way],
                cross_polar=bool(self._turned["is_crossed"][way]),
                polarization_db=round(found.gain_dbi[:, way].sum() - gains_dbi[way], 9) + 0.0,
                rx_loss_db=network.rx_loss_db[rx] + 0.0,
                rejection_db=pairs.rejection_db[way],
                short_term_path_loss_db=found.loss_db[1, way],
                short_term_mechanism=MECHANISM_NAMES[found.mechanism[1, way]],
                short_term_interference_dbm=self.level_dbm[1, case],
                short_term_degradation_db=self.degradation_db[1, case],
                has_terrain_gap=bool(found.has_gap[way]),
                path=CasePath(
                    frequency_ghz=network.tx_ghz[tx],
                    k_factor=found.k_factor[way],
                    a=end_at(tx),
                    b=end_at(rx),
                ),
            )

    def _warnings(self, shown: list[Terminal], cases: Indices) -> Iterator[ResultWarning]:
        network, settings = self.network, self.settings
        for reason, names in network.left_out.items():
            if reason == "equipment":
                yield warn("interference_incomplete", names=few(names))
            else:
                yield warn(
                    "left_out_of_study", case=reason.removeprefix("no_radios"), names=few(names)
                )
        with_segments = (e.name for e in shown if len(e.link.repeaters) > len(e.link.turns))
        if names := list(dict.fromkeys(with_segments)):
            yield warn("left_out_of_study", case="segments", names=few(names))
        if names := list(dict.fromkeys(e.name for e in shown if e.link.frequency_diversity_ghz)):
            yield warn("left_out_of_study", case="protection", names=few(names))
        mechanism = self.couplings.mechanism[0]
        is_open = mechanism == MECHANISM_NAMES.index("no_terrain")
        if count := int(self.couplings.has_gap[self._way[cases]].sum()):
            yield warn("interference_without_terrain", count=count, is_one=count == 1)
        lacking: dict[str, dict[str, None]] = {}
        for end in shown:
            for case in (_DEFAULTS[field] for field in end.assumed):
                lacking.setdefault(case, {})[end.name] = None
            if _envelope(end.planned.antenna) == "full_gain":
                lacking.setdefault("pattern", {})[end.name] = None
        for case, links in lacking.items():
            yield warn(
                "interference_default", case=case.removeprefix("bandwidth"), names=few([*links])
            )
        if settings.path_loss == "p452" and not is_open.all():
            if not is_validated(network.tx_ghz[self.selection.computed.tx]).all():
                yield warn("p452_out_of_range")
            if "stand_in" in map(refractivity_source, (settings.delta_n, settings.n0)):
                yield warn("refractivity_stand_in")


def _studied_end(end: Terminal) -> StudiedEnd:
    sending, channel = end.sending, end.link.channel
    return StudiedEnd(
        link=end.name,
        end=end.end,
        is_other=end.is_other,
        site=end.planned.name,
        lat=end.planned.lat or 0,
        lon=end.planned.lon or 0,
        plan=channel.plan_name if channel else None,
        channel=channel.number if channel else None,
        tx_frequency_ghz=end.sent.frequency_ghz,
        rx_frequency_ghz=end.selectivity.frequency_ghz,
        half=end.half,
        polarization=end.polarization,
        bandwidth_mhz=end.bandwidth_mhz,
        eirp_dbm=known_sum(sending.eirp_dbm, end.tx_power_dbm, -(sending.tx_power_dbm or 0)),
        envelope=_envelope(end.planned.antenna),
        assumed=end.assumed,
    )


def _envelope(antenna: Antenna | None) -> str:
    return antenna_model(antenna).envelope if antenna else ""


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
