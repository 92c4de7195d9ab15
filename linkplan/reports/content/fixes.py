"""The table and the sentences of a comparison of fixes."""

import math

from linkplan.core.units import figure
from linkplan.core.warnings import legs_label
from linkplan.core.wording import Phrase, Wording, isolated, percent_text
from linkplan.documents.fixes import FixComparison, FixOption, FixWords
from linkplan.documents.results.analysis import status_words
from linkplan.documents.results.outline import (
    Block,
    Paragraph,
    Picture,
    Section,
    Table,
    listing,
    note,
    present,
)
from linkplan.reports.content.subject import View, qualified
from linkplan.reports.content.survey import chance_text

_MOST_REASONS = 2


def said(text: str, wording: Wording) -> str:
    return text.said(wording) if isinstance(text, Phrase) else text


def options_table(comparison: FixComparison, view: View) -> Table | None:
    """Return a row for each option, the best first. One that fails is a fault."""
    currency = f", {isolated(comparison.currency)}" if comparison.currency else ""

    def cells(rank: int, option: FixOption) -> dict[str, str | None]:
        margin_db, percent = option.fade_margin_db, option.annual_percent
        availability = None
        if percent is not None:
            shown = qualified(percent_text(percent, None), option.bound, view)
            availability = shown if percent else ""
        return {
            "Remedy": option.title if view == "page" else f"{rank}. {option.title}",
            "Status": None if view == "page" else _status(option),
            "Sight": chance_text(option.line_of_sight_chance).replace("under ", "< ") or None,
            "Margin": None if margin_db is None else figure(math.floor(10 * margin_db) / 10, " dB"),
            "Availability": availability,
            "Effort": f"{option.effort:,.0f}" if option.cost is None else None,
            f"Cost{currency}": None if option.cost is None else f"{option.cost:,.0f}",
        }

    failing = [n for n, each in enumerate(comparison.options) if each.status == "fail"]
    return listing([cells(*each) for each in enumerate(comparison.options, 1)], faults=failing)


def _status(option: FixOption) -> str:
    return status_words(option.status, option.status_scope)


def _key(comparison: FixComparison) -> str:
    """Say what the options were sized for, and what the table's columns mean."""
    sentences = []
    if (aim_db := comparison.target_fade_margin_db) is not None:
        sentences.append(f"The options aim at a fade margin of {aim_db:g} dB, and at any target.")
    if any(each.line_of_sight_chance is not None for each in comparison.options):
        sentences.append("Sight is the chance of a line of sight.")
    if any(each.cost is None for each in comparison.options):
        sentences.append("Effort weighs what must be built; it is no price.")
    return " ".join(sentences)


def _remarks(option: FixOption, wording: Wording) -> list[str]:
    """Return why an option does not pass, and then its notes."""
    reasons = [
        legs_label([each.leg]) + each.sentence(wording, with_remedy=False)
        for each in option.status_reasons[:_MOST_REASONS]
    ]
    if option.reaches_margin is False and option.status == "pass":
        reasons.append("Its margin is short of the aim.")
    return [*reasons, *(said(each, wording) for each in option.notes)]


def comparison_sections(comparison: FixComparison, view: View, wording: Wording) -> list[Section]:
    """Return the table, each option in words, and the remedies that do not apply."""
    details: list[Block] = []
    for rank, option in enumerate(comparison.options, start=1):
        details += present(
            Paragraph(f"{rank}. {option.title}: {_status(option).lower()}", "subheading"),
            *(Paragraph(said(each.description, wording)) for each in option.build),
            note(*_remarks(option, wording)),
        )
    caption = "The routes of the options, by their numbers, over shaded relief."
    table = options_table(comparison, view)
    unused = [f"{x.title}: {said(x.reason, wording)}" for x in comparison.not_applicable]
    return [
        Section(
            "The options",
            present(table, note(_key(comparison)), Picture("map", caption)) if table else [],
        ),
        Section("What to build", details),
        Section("Remedies that do not apply", [*map(Paragraph, unused)]),
    ]


def page_words(comparison: FixComparison, wording: Wording) -> FixWords:
    return FixWords(
        summary=said(comparison.summary, wording),
        key=_key(comparison) if comparison.options else "",
        table=options_table(comparison, "page"),
        build=[[said(x.description, wording) for x in each.build] for each in comparison.options],
        remarks=[_remarks(each, wording) for each in comparison.options],
        not_applicable=[said(each.reason, wording) for each in comparison.not_applicable],
        warnings=[each.sentence(wording) for each in comparison.warnings],
    )
