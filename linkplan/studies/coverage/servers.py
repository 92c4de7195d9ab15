"""The antennas of the hubs, and what each makes of the paths from its mast."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linkplan.analysis.budget.levels import one_way, reaches, shared_modes
from linkplan.analysis.hardware.antennas import PointingLoss, pointing_loss
from linkplan.analysis.path.clearance import verdicts
from linkplan.analysis.status import quick_statuses
from linkplan.core.arrays import Floats, Indices
from linkplan.core.errors import InputError, Problem, within
from linkplan.core.wording import Phrase
from linkplan.documents.coverage import MOST_SERVERS, PLACE_FIELDS, CoverageRequest, Grade
from linkplan.documents.inputs.equipment import Sector
from linkplan.documents.inputs.link import End, Link
from linkplan.geo.bearing import Bearing
from linkplan.propagation.reflection.echo import DEEPEST_NULL_DB
from linkplan.studies.batch.links import equipment_of
from linkplan.studies.coverage.fading import NeededMargins
from linkplan.studies.coverage.paths import CellPaths

#: A map does not look for reflections, so a pass must have this much to spare: over rough
#: ground, and over water or level ground.
RESERVES_DB = (20.0, DEEPEST_NULL_DB)


class Rates(NamedTuple):
    """The modes in which both ends can send, the slowest first."""

    names: list[str]
    mbps: Floats
    #: How much less the margin is than in the most robust mode: at ``a`` and at ``b``, by mode.
    penalty_db: Floats

    @classmethod
    def of(cls, link: Link) -> "Rates":
        ways = []
        for start, end in ("ba", "ab"):
            modes = shared_modes(
                link, start, end, one_way(link, start, end, 0.0, {}).tx_power_cap_dbm
            )
            ways.append(
                {
                    m.name: (m.throughput_mbps, modes[0].system_gain_db - m.system_gain_db)
                    for m in modes
                    if m.name
                }
            )
        at_a, at_b = ways
        names = sorted((name for name in at_b if name in at_a), key=lambda name: at_b[name])
        penalties_db = [[way[name][1] for name in names] for way in ways]
        return cls(names, np.array([at_b[name][0] for name in names]), np.array(penalties_db))

    def fastest(self, margins_db: Floats, wanted_db: float) -> Indices:
        """Return the fastest mode that keeps a margin both ways, counted from 1; or 0 for none."""
        best = np.zeros(margins_db.shape[1], np.intp)
        for number, penalty_db in enumerate(self.penalty_db.T, start=1):
            best[reaches(margins_db - penalty_db[:, None], wanted_db=wanted_db).all(axis=0)] = (
                number
            )
        return best


class Service(NamedTuple):
    """What one antenna gives some cells."""

    grade: Indices
    #: At ``a`` and at ``b``.
    level_dbm: Floats
    margins_db: Floats
    #: Greater is better, among cells of one grade.
    strength_db: Floats


class HubAntenna:
    """One antenna of a hub. The ``b`` of its link has no position."""

    def __init__(self, name: str, hub: str, field: str, link: Link) -> None:
        self.name, self.hub, self.field, self.link = name, hub, field, link
        self.equipment = equipment_of(link, link.frequency_ghz)
        self.wanted_db = link.target.fade_margin_db or 0.0

    @cached_property
    def rates(self) -> Rates:
        return Rates.of(self.link)

    @property
    def mast(self) -> tuple[object, ...]:
        """Servers that agree in this have the same paths."""
        hub = self.link.a
        return hub.lat, hub.lon, hub.antenna_agl_m, hub.ground_m, self.link.tx_frequency_ghz("a")

    def pointing_loss(self, toward: Bearing) -> PointingLoss:
        """Return the losses at ``a`` and at ``b``, and whether the main beam holds each."""
        hub, frequencies_ghz = self.link.a, self.equipment.tx_frequency_ghz
        found = {f: pointing_loss(hub.antenna, hub.pointing, f, toward) for f in {*frequencies_ghz}}
        losses_db = np.array([found[ghz].loss_db for ghz in frequencies_ghz])
        return PointingLoss(losses_db, found[max(frequencies_ghz)].in_beam)

    def serve(
        self, paths: CellPaths, pointing: PointingLoss, needs: NeededMargins | None
    ) -> Service:
        """Grade some hops by the rule for any link."""
        link, equipment = self.link, self.equipment
        lossless_dbm, threshold_dbm, penalty_db, overload_dbm = np.array(
            [
                equipment.lossless_level_dbm,
                equipment.threshold_dbm,
                equipment.penalty_db,
                equipment.overload_dbm,
            ]
        )[..., None]
        loss_db = paths.loss_db + pointing.loss_db
        margins_db = (level_dbm := lossless_dbm - loss_db) - threshold_dbm
        wanted_db = assured_db = np.full_like(margins_db, self.wanted_db)
        if needs:
            wanted_db, assured_db = np.maximum(needs.at(paths), wanted_db)
        assured_db = assured_db + np.where(paths.may_reflect, *RESERVES_DB[::-1])
        everywhere = np.ones(paths.cells.size, bool)
        status, reasons = quick_statuses(
            verdict=verdicts(
                grades := paths.is_clear * 1 + (paths.fresnel_ratio >= 0),
                grades,
                has_open_gap=False,
            ),
            margins_db=margins_db,
            penalties_db=penalty_db,
            wanted_db=wanted_db,
            expects_budget=everywhere & (link.has_radios or link.target.is_set),
            warned={
                "within_terrain_error": ~paths.is_sure,
                "outside_main_beam": ~pointing.in_beam,
                "margin_not_assured": (margins_db - penalty_db < assured_db).any(axis=0),
                "receiver_overload": (level_dbm > overload_dbm).any(axis=0),
                "antenna_near_field": paths.length_m < equipment.far_field_m,
                **dict.fromkeys(equipment.codes.split(), everywhere),
            },
        )
        del reasons["not_checked"]  # the reserve stands for that
        grade = np.select(
            [
                status == "fail",
                ~(paths.is_clear & pointing.in_beam),
                np.any([*reasons.values()], axis=0),
            ],
            [Grade.FAIL, Grade.DOUBTFUL, Grade.CLEAR],
            Grade.PASS,
        )
        strength_db = np.fmin(*margins_db)
        return Service(
            grade, level_dbm, margins_db, np.where(np.isnan(strength_db), -loss_db[1], strength_db)
        )


def servers_of(request: CoverageRequest) -> list[HubAntenna]:
    """Return each antenna of each hub, under a name of its own."""
    usual = request.link
    customer = usual.b.model_copy(update=dict.fromkeys([*PLACE_FIELDS, "pointing"]))
    hubs = {} if request.hubs else {"a": usual.a}
    for number, listed in enumerate(request.hubs):
        with within(field := f"hubs[{number}]"):
            hubs[field] = listed.over(usual.a)
    if missing := [
        axis for axis in ("lat", "lon") if "a" in hubs and getattr(usual.a, axis) is None
    ]:
        raise InputError.of(
            Problem(f"a.{axis}", "is required; give the hub's position") for axis in missing
        )
    own = [bool(listed.pointing) for listed in request.hubs] or [False]

    servers, taken = list[HubAntenna](), Counter[str]()
    for number, ((field, hub), has_own) in enumerate(zip(hubs.items(), own, strict=True), start=1):
        for pointing in [hub.pointing] if has_own or not request.sectors else request.sectors:
            _check_antenna(field, pointed := hub.model_copy(update={"pointing": pointing}))
            name = hub_name = hub.name or ("Hub" if len(hubs) == 1 else f"Hub {number}")
            name += f" {pointing.azimuth_deg:g}°" if pointing else ""
            taken[name] += 1
            name += f" ({taken[name]})" if taken[name] > 1 else ""
            fields: dict[str, Any] = dict(usual) | {"a": pointed, "b": customer}
            link = Link.model_construct(**fields)
            servers.append(HubAntenna(name, hub_name, field, link))
            if len(servers) > MOST_SERVERS:
                raise InputError(
                    "hubs", f"have more than the limit of {MOST_SERVERS} sectors; map them in parts"
                )
    return servers


def _check_antenna(field: str, hub: End) -> None:
    """Refuse a hub that would be taken to send its full gain every way."""
    if hub.pointing and not hub.antenna:
        raise InputError(
            f"{field}.antenna", "is required for a pointing; give the hub a sector antenna"
        )
    if (
        isinstance(hub.antenna, Sector)
        and hub.antenna.azimuth_beamwidth_deg < 360
        and not hub.pointing
    ):
        text = "is required for a sector antenna; add it, or list the <sectors>[ with `--sector`]"
        raise InputError(f"{field}.pointing", Phrase(text))
