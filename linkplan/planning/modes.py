"""The modes in which one radio can send to another."""

from typing import NamedTuple

from linkplan.documents.equipment import CrossPolar, Mode, Radio, Signature
from linkplan.documents.link import Link
from linkplan.errors import InputError


class Setting(NamedTuple):
    """A transmitter and a receiver in one mode. A plain radio's mode has no name or throughput."""

    name: str | None
    throughput_mbps: float | None
    tx_power_dbm: float | None
    rx_threshold_dbm: float | None
    signature: Signature | None
    cross_polar: CrossPolar | None

    @property
    def system_gain_db(self) -> float:
        return (self.tx_power_dbm or 0) - (self.rx_threshold_dbm or 0)


def settings_between(link: Link, start: str, end: str) -> list[Setting]:
    """Return one or more settings from end ``start`` to end ``end``, the sturdiest first.

    Where both radios have modes, they are paired by name.
    """
    sender, receiver = link.ends[start].radio or Radio(), link.ends[end].radio or Radio()
    sent = {mode.name: mode for mode in sender.modes}
    if not receiver.modes:
        slowest = min(sender.modes, key=lambda mode: mode.throughput_mbps, default=None)
        power_dbm, threshold_dbm = _power_dbm(sender, slowest), receiver.rx_threshold_dbm
        return [
            Setting(None, None, power_dbm, threshold_dbm, receiver.signature, receiver.cross_polar)
        ]
    settings = [
        Setting(
            name=mode.name,
            throughput_mbps=min(mode.throughput_mbps, sent.get(mode.name, mode).throughput_mbps),
            tx_power_dbm=_power_dbm(sender, sent.get(mode.name)),
            rx_threshold_dbm=mode.rx_threshold_dbm,
            signature=mode.signature or receiver.signature,
            cross_polar=mode.cross_polar or receiver.cross_polar,
        )
        for mode in receiver.modes
        if mode.name in sent or not sent
    ]
    if not settings:
        raise InputError("b.radio.modes", "has no name in common with a's; name like modes alike")
    if len({setting.tx_power_dbm is None for setting in settings}) > 1:
        raise InputError(f"{start}.radio.tx_power_dbm", "is needed by the modes that have none")
    return sorted(settings, key=lambda setting: -setting.system_gain_db)


def _power_dbm(radio: Radio, mode: Mode | None) -> float | None:
    limits_dbm = (radio.tx_power_dbm, mode.tx_power_dbm if mode else None)
    return min((limit for limit in limits_dbm if limit is not None), default=None)
