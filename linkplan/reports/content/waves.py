"""What the ground does to the wave: diffraction by method, and reflection."""

from linkplan.core.units import figure
from linkplan.core.wording import method_name, site_label
from linkplan.documents.results.analysis import LegResult
from linkplan.documents.results.outline import Block, Paragraph, Row, columns, note, present, table
from linkplan.documents.results.path import LevelAgainstHeight
from linkplan.reports.content.subject import Subject
from linkplan.reports.render.leg_text import ridge_notes

_WORTH_TELLING_DB = 0.05


def diffraction(subject: Subject) -> list[Block]:
    return subject.by_leg(_diffraction)


def reflection(subject: Subject) -> list[Block]:
    return subject.by_leg(_reflection)


def _diffraction(subject: Subject, leg: LegResult) -> list[Block]:
    found, m = leg.diffraction, subject.m
    if not (found.crests or found.split_step or abs(found.loss_db or 0) >= _WORTH_TELLING_DB):
        return []
    methods = [
        Row([f"{method_name(name)}, in the budget", figure(loss_db, " dB")], "total")
        if name == found.method
        else Row([method_name(name), figure(loss_db, " dB")])
        for name, loss_db in found.by_method.items()
    ]
    hills = [
        [
            f"{number}: {'sharp' if hill.sharp else 'wide'} crest",
            subject.km(hill.distance_km, 2),
            m(hill.top_amsl_m, 0),
            m(hill.crest_radius_m, 0),
            figure(hill.nu, "", 2),
            figure(hill.loss_db, " dB"),
        ]
        for number, hill in enumerate(found.crests, start=1)
    ]
    start = f"From {site_label(leg.start)}"
    return present(
        table(["Obstacle", start, "Height", "Radius", "ν", "As a knife edge"], hills),
        table(["Method", "Loss"], methods),
        note(*ridge_notes(found)),
        subject.picture("field", "The field over the terrain, by the split-step method.", leg),
    )


def _reflection(subject: Subject, leg: LegResult) -> list[Block]:
    def heights(study: LevelAgainstHeight) -> dict[str, str]:
        return {
            "From null to null": subject.m(study.null_spacing_m),
            "Nearest height clear of nulls": subject.m(study.best_agl_m),
            "Best diversity spacing": subject.m(study.diversity_spacing_m),
            "Deepest fade with that diversity": figure(study.diversity_null_depth_db, " dB"),
        }

    found, start, end = leg.reflection, site_label(leg.start), site_label(leg.end)
    if not (found and found.significant):
        return []
    points = [
        [
            f"{subject.km(point.distance_km, 2)} from {start}" + ", shielded" * point.shielded,
            subject.m(point.surface_amsl_m),
            figure(point.grazing_deg, "°", 2),
            figure(point.delay_ns, " ns", 2),
            figure(point.amplitude, "", 2),
        ]
        for point in found.points
    ]
    remedies = [heights(study) for study in (found.a, found.b) if study]
    counted = "counts" if subject.analysis.losses.reflection_db else "does not count"
    caption = "The level as each antenna moves and as the air changes."
    if any(study and study.safe for study in (found.a, found.b)):
        caption += " Shading marks safe heights."
    return present(
        Paragraph(
            f"A ray reflected from the ground can fade the signal by up to"
            f" {found.null_depth_db:.0f} dB as the air changes. The budget {counted} its effect at"
            " the planned heights."
        ),
        table(["Point", "Height", "Grazing angle", "Delay", "Share of direct field"], points),
        columns(["Remedies", start, end], *remedies) if remedies[1:] else None,
        subject.picture("reflection", caption, leg),
    )
