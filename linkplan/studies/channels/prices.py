"""What any two links cost each other, on any of their channels, from one cut of each path."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from linkplan.core.arrays import Floats, Indices, Mask, floats
from linkplan.core.progress import Progress
from linkplan.documents.fields import EndName
from linkplan.documents.inputs.equipment import Radio
from linkplan.documents.inputs.interference import InterferenceSettings
from linkplan.propagation.interference.spectrum import i_over_n_db
from linkplan.studies.channels.halves import choose_halves
from linkplan.studies.channels.options import PlanChannel, Tuning, may_turn, turned
from linkplan.studies.channels.solver import AssignmentProblem
from linkplan.studies.interference.coupling import couple
from linkplan.studies.interference.network import RadioNetwork, channel_rejection_db
from linkplan.studies.interference.pairs import milliwatts, select_pairs
from linkplan.studies.interference.paths import PieceRunner
from linkplan.studies.interference.terminals import Channel, Terminal, channel_of

#: Gains and losses are worked out in the middle of the band, and differ a little at its edges.
_GUARD = 10**0.05
#: An interferer with a smaller part of what is allowed is not worth a channel.
_NEGLIGIBLE = 1e-3
#: Two of these are crossed if their product is negative.
_PLANES = {"vertical": 1, "horizontal": -1}


class _Option(NamedTuple):
    channel: PlanChannel
    #: Whether the halves, and the polarization, are the opposite of those in the network.
    swaps: bool
    turns: bool


class _Cases(NamedTuple):
    """Transmitters into receivers, both as terminals, before any filter."""

    tx: Indices
    rx: Indices
    #: A row for like polarizations and one for crossed, as the next has: the level over the most
    #: that the criteria allow one interferer.
    load: Floats
    #: The long-term level over the most that they allow all together.
    share: Floats


class Prices:
    """The problem that a network poses. Its variables are groups of links that are tuned as one.

    A group is one link, or those that share a sector's antenna and channel.

    Parameters
    ----------
    network
        With the links that may change on one of their ``channels``, which are by name.
    """

    def __init__(
        self,
        network: RadioNetwork,
        channels: Mapping[str, list[PlanChannel]],
        settings: InterferenceSettings,
        run: PieceRunner,
        progress: Progress,
    ) -> None:
        self._ends = ends = network.terminals
        cells = network.cell[network.terminal.searchsorted(np.arange(len(ends)))]
        self._group: Indices = np.unique(cells, return_inverse=True)[1]
        self._members: list[list[Terminal]] = [[] for _ in range(self._group.max() + 1)]
        for end, group in zip(ends, self._group.tolist(), strict=True):
            self._members[group].append(end)
        offered = [channels.get(members[0].name, []) for members in self._members]
        groups = [group if offered[group] else None for group in self._group.tolist()]
        halves = choose_halves(ends, groups, settings.site_radius_m)
        self.odd_rings = [[self._members[g][0].name for g in ring] for ring in halves.odd_rings]
        self._options = [
            _options(members, offered[group], halves.swaps.get(group))
            for group, members in enumerate(self._members)
        ]
        #: The groups of the links that may change, by their names.
        self._group_of = {end.name: g for end, g in zip(ends, groups, strict=True) if g is not None}
        self._tabulate()
        self._cases = _cases(network, settings, run, progress)
        is_free = np.array([len(each) > 1 for each in self._options])[self._group]
        self._can_change = is_free[self._cases.tx] | is_free[self._cases.rx]
        #: By receiver, how much more strictly than by the criteria one interferer is judged.
        self._strictness = np.full(len(ends), _GUARD)

    @property
    def free_links(self) -> Collection[str]:
        """The names of the links that may change."""
        return self._group_of.keys()

    def tunings(self, chosen: Indices) -> dict[str, Tuning]:
        """Return what the solver's answer means for each link that may change."""
        return {
            end.name: _tuning(end, self._options[group][chosen[group]])
            for end in self._ends
            if (group := self._group_of.get(end.name)) is not None
        }

    def avoid(self, name: str, tuning: Tuning) -> None:
        """Put a price on a link's polarization, on this channel and on all above it."""
        group = self._group_of[name]
        end = next(end for end in self._members[group] if end.name == name)
        for number, option in enumerate(self._options[group]):
            is_alike = _tuning(end, option).polarization == tuning.polarization
            if is_alike and option.channel.pair.high_mhz >= tuning.channel.pair.high_mhz:
                self._own_cost[group, number] = 0.9  # less than any broken criterion

    def tighten(self, chosen: Indices, receivers: Collection[tuple[str, str]], by: float) -> None:
        """Allow some receivers so many times less than their worst interferer gives them now."""
        self._tighten(chosen, np.array([(e.name, e.end) in receivers for e in self._ends]), by)

    def tighten_sums(self, chosen: Indices) -> bool:
        """Allow less at the receivers whose interferers are too many, and tell if there are any."""
        sums = np.bincount(self._cases.rx, self._under(chosen, self._cases.share), len(self._ends))
        return self._tighten(chosen, _GUARD * sums > 1, 1.5)

    def _tighten(self, chosen: Indices, is_asked: Mask, by: float) -> bool:
        """Leave alone the receivers that nothing can help, and those that have a price already."""
        _, rx, load, _ = self._cases
        worst = np.zeros(len(self._ends))
        np.maximum.at(worst, rx, self._under(chosen, load) * self._can_change)
        is_asked = is_asked & (worst > _NEGLIGIBLE) & (worst * self._strictness <= 1)
        self._strictness[is_asked] = by / worst[is_asked]
        return bool(is_asked.any())

    def _under(self, chosen: Indices, levels: Floats) -> Floats:
        """Return what passes of each case's levels, given for like and crossed polarizations."""
        tx, rx, options = self._cases.tx, self._cases.rx, chosen[self._group]
        passed, crossed = self._passed(tx, rx, options[tx], options[rx])
        return floats(passed * np.where(crossed, levels[1], levels[0]))

    def problem(self, stricter: float = 1) -> AssignmentProblem:
        """Return the problem as it stands. A case that breaks a criterion costs 1 or more."""
        tx, rx, load, _ = self._cases
        load = stricter * load * self._strictness[rx]
        matters = (load.max(axis=0) > 1) & self._can_change
        tx, rx, load = tx[matters], rx[matters], load[:, matters]
        # Each case is listed under both of its groups, by the other one.
        own, other = self._group[np.r_[tx, rx]], self._group[np.r_[rx, tx]]
        order = np.lexsort((other, own))
        first = own[order].searchsorted(np.arange(len(self._members) + 1))
        every = np.arange(self._own_cost.shape[1])

        def price(group: int, option: int) -> tuple[Indices, Floats]:
            listed = order[first[group] : first[group + 1]]
            near, starts = np.unique(other[listed], return_index=True)
            if not near.size:
                return near, np.zeros((0, every.size))
            cases, sends = listed[:, None] % tx.size, listed[:, None] < tx.size
            options = np.where(sends, option, every), np.where(sends, every, option)
            passed, crossed = self._passed(tx[cases], rx[cases], *options)
            loads = passed * np.where(crossed, load[1, cases], load[0, cases])
            costs = np.zeros(loads.shape)
            costs[loads > 1] = 1 + np.log10(loads[loads > 1])
            return near, np.add.reduceat(costs, starts)

        return AssignmentProblem(
            own_cost=self._own_cost,
            channel=self._channel,
            price=price,
            size=np.diff(first) * every.size,
        )

    def _passed(
        self, tx: Indices, rx: Indices, tx_option: Indices, rx_option: Indices
    ) -> tuple[Floats, Mask]:
        """Return the share of the power that the filters pass, and whether it is crossed."""
        passed = self._passes[self._sent[tx, tx_option], self._taken[rx, rx_option]]
        return passed, self._plane[tx, tx_option] * self._plane[rx, rx_option] < 0

    def _tabulate(self) -> None:
        """Find what each terminal sends and takes under each option, and what filters pass."""
        width = max(1, *map(len, self._options))
        self._own_cost = np.full((len(self._members), width), np.inf)
        self._channel = np.zeros(self._own_cost.shape, np.intp)
        pairs: dict[Any, int] = {None: 0}
        for group, options in enumerate(self._options):
            first = self._members[group][0]
            fixed = None if first.is_other or not first.link.channel else first.link.channel.pair
            keys: list[Any] = [option.channel.pair for option in options] or [fixed]
            self._own_cost[group, : len(keys)] = 0
            self._channel[group, : len(keys)] = [pairs.setdefault(k, len(pairs)) for k in keys]

        self._sent, self._taken, self._plane = np.zeros((3, len(self._ends), width), np.intp)
        sent, taken = _Numbering(), _Numbering()
        for n, (end, group) in enumerate(zip(self._ends, self._group.tolist(), strict=True)):
            radio, options = end.planned.radio or Radio(), self._options[group]
            plane, is_high = _PLANES.get(end.polarization, 0), end.half == "high"
            ways_ghz = [
                [o.channel.pair[way != (is_high != o.swaps)] / 1000 for o in options]
                or [now.frequency_ghz]
                for way, now in enumerate((end.sent, end.selectivity))
            ]
            self._sent[n, : len(ways_ghz[0])] = sent.numbers(radio.tx_mask, end, ways_ghz[0])
            self._taken[n, : len(ways_ghz[1])] = taken.numbers(radio.rx_mask, end, ways_ghz[1])
            self._plane[n, : len(ways_ghz[0])] = [
                -plane if o.turns else plane for o in options
            ] or plane
        self._passes = _passes(sent.channels, taken.channels)


class _Numbering:
    """The distinct spectra at their frequencies."""

    def __init__(self) -> None:
        self.channels: list[Channel] = []
        self._numbers: dict[Any, dict[float, int]] = defaultdict(dict)

    def numbers(self, mask: Any, end: Terminal, frequencies_ghz: list[float]) -> list[int]:
        known = self._numbers[mask and mask.model_dump_json(), end.bandwidth_mhz]
        for ghz in frequencies_ghz:
            if ghz not in known:
                known[ghz] = len(self.channels)
                self.channels.append(channel_of(mask, end.bandwidth_mhz, ghz))
        return [known[ghz] for ghz in frequencies_ghz]


def _passes(sent: list[Channel], taken: list[Channel]) -> Floats:
    passes = np.zeros((len(sent), len(taken)))
    centers_mhz, reaches_mhz = floats([(1000 * ghz, shape.reach_mhz) for shape, ghz in taken]).T
    for row, each in enumerate(sent):
        gaps_mhz = np.abs(centers_mhz - 1000 * each.frequency_ghz) - reaches_mhz
        near = np.flatnonzero(gaps_mhz < each.spectrum.reach_mhz)
        passes[row, near] = milliwatts(
            -floats([channel_rejection_db(each, taken[n]) for n in near])
        )
    return passes


def _options(
    members: list[Terminal], channels: list[PlanChannel], swaps: bool | None
) -> list[_Option]:
    can_turn = all(may_turn(end.link) and end.polarization != "dual" for end in members)
    return [
        _Option(channel, is_swapped, is_turned)
        for is_turned in (False, True)[: 1 + can_turn]
        for is_swapped in ((False, True) if swaps is None else (swaps,))
        for channel in channels
    ]


def _tuning(end: Terminal, option: _Option) -> Tuning:
    channel, polarization = end.link.channel, end.link.polarization
    assert channel
    high_end: EndName = "a" if (channel.high_end == "a") != option.swaps else "b"
    return Tuning(option.channel, high_end, turned(polarization) if option.turns else polarization)


def _cases(
    network: RadioNetwork, settings: InterferenceSettings, run: PieceRunner, progress: Progress
) -> _Cases:
    selection = select_pairs(network, settings, progress, any_channel=True)
    far, near = selection.computed, selection.too_near
    couplings = couple(network, far.tx, far.rx, settings, run, progress)
    is_dual = network.polarization[far.tx] == "dual"
    far_dbm = [couplings.level_dbm(is_crossed=each, is_dual=is_dual) for each in (False, True)]
    # By polarization, term and pair. As in the study, a pair that is too near is in no sum.
    levels_mw = np.zeros((2, 3, far.tx.size + near.tx.size))
    levels_mw[:, :2, : far.tx.size] = milliwatts(floats(far_dbm))
    direct_mw = milliwatts(network.tx_power_dbm[near.tx] - network.rx_loss_db[near.rx])
    isolated_mw = direct_mw * 10 ** (-settings.mast_isolation_db / 10)
    levels_mw[:, 2, far.tx.size :] = np.maximum(
        isolated_mw, np.minimum(selection.near_mw, direct_mw)
    )

    count = len(network.terminals)
    ends = network.terminal[np.r_[far.tx, near.tx]], network.terminal[np.r_[far.rx, near.rx]]
    keys, case = np.unique(ends[0] * count + ends[1], return_inverse=True)
    tx, rx = np.divmod(keys, count)
    sums_mw = floats([[np.bincount(case, term, keys.size) for term in each] for each in levels_mw])
    noise_dbm = floats([end.noise_dbm for end in network.terminals])[rx]
    margins_db = floats([end.fade_margin_db or 0 for end in network.terminals])[rx]
    single_mw, short_mw, total_mw = (
        milliwatts(noise_dbm + i_over_n_db(allowed_db))
        for allowed_db in (
            min(settings.single_degradation_db, settings.total_degradation_db),
            np.where(margins_db > 0, margins_db, np.inf),
            settings.total_degradation_db,
        )
    )
    load = (sums_mw / floats([single_mw, short_mw, single_mw])).max(axis=1)
    return _Cases(tx, rx, load, sums_mw[:, 0] / total_mw)
