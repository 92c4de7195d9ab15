"""The zone plates of a link, in words and figures."""

from linkplan.core.units import METERS, Lengths, figure
from linkplan.documents.inputs.zone_plate import PlateKind
from linkplan.documents.results.analysis import Analysis
from linkplan.documents.results.hardware import ZonePlateResult

_KINDS: dict[PlateKind, str] = {
    "soret": "Soret, open center",
    "soret_negative": "Soret, opaque center",
    "ideal_phase": "Ideal phase steps",
    "dielectric_rings": "Dielectric rings",
    "grooved": "Grooved sheet",
    "layered": "Layered rings",
    "reflector": "Reflector",
}


def plates_of(analysis: Analysis) -> dict[str, ZonePlateResult]:
    """Return the plates by the ends that have one."""
    ends = {"a": analysis.a, "b": analysis.b}
    return {name: end.zone_plate for name, end in ends.items() if end.zone_plate}


def plate_facts(plate: ZonePlateResult, lengths: Lengths = METERS) -> dict[str, str]:
    sidelobes_db = [db for db in (plate.peak_sidelobe_e_db, plate.peak_sidelobe_h_db) if db]
    widths = [figure(deg, "°", 2) or "?" for deg in (plate.hpbw_e_deg, plate.hpbw_h_deg)]
    return {
        "Kind": _KINDS[plate.kind],
        "Cut for": f"{plate.design_frequency_ghz:.5g} GHz",
        "Diameter": lengths.mm(plate.diameter_mm),
        "Focal length": lengths.mm(plate.focal_length_mm),
        "Thickness": lengths.mm(plate.thickness_mm or None, 2),
        "Zones": str(plate.zone_count),
        "Feed": f"{plate.feed_gain_dbi:.1f} dBi, {plate.feed_hpbw_deg:.0f}° wide",
        "Efficiency": figure(plate.efficiency_percent, " %"),
        "Beamwidth, E and H plane": ", ".join(widths),
        "Highest sidelobe": figure(max(sidelobes_db, default=None), " dB"),
        f"Computed gain at {plate.frequency_ghz:.5g} GHz": figure(plate.gain_dbi, " dBi"),
        "Build loss": figure(plate.build_loss_db, " dB"),
        "Gain in the budget": figure(plate.gain_dbi - plate.build_loss_db, " dBi"),
    }
