"""Zone plate antennas, with the rings to build them by."""

from linkplan.documents.results.hardware import FlatRing
from linkplan.documents.results.outline import Block, columns, note, present, table
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.plate_text import plate_facts, plates_of

_MOST_RINGS = 40


def zone_plates(subject: Subject) -> list[Block]:
    plates = {end.upper(): plate for end, plate in plates_of(subject.analysis).items()}
    if not plates:
        return []
    facts = {f"At {end}": plate_facts(plate, subject.lengths) for end, plate in plates.items()}
    blocks = present(
        columns(["Zone plate", *facts], *facts.values(), align="left"),
        note("The computed gain is that of a perfect plate. The build loss allows for a real one."),
        subject.picture(
            "plates", "Each plate's pattern. Reflections are weighted by the envelope."
        ),
    )
    rings = {end: plate.rings for end, plate in plates.items()}
    if rings.get("A") == rings.get("B"):
        rings = {"A and B": rings["A"]}
    for end, each in rings.items():
        blocks += _rings(subject, end, each)
    return blocks


def _rings(subject: Subject, end: str, rings: list[FlatRing]) -> list[Block]:
    if len(rings) > _MOST_RINGS:
        return present(note(f"The {len(rings)} rings at {end} are too many to list here."))
    heading = [f"Rings at {end}", "Thickness", "Outer radius"]
    if is_offset := rings[0].outer_semi_major_mm is not None:
        heading[2:] = ["Minor semi-axis", "Major semi-axis", "Center shift"]

    def row(ring: FlatRing) -> list[str]:
        sizes_mm = [ring.thickness_mm or None, ring.outer_radius_mm]
        sizes_mm += [ring.outer_semi_major_mm, ring.outer_center_shift_mm] * is_offset
        material = ring.material.replace("eps_r", "permittivity")
        return [f"{ring.zone}: {material}", *(subject.lengths.mm(mm, 3) for mm in sizes_mm)]

    return present(table(heading, map(row, rings)))
