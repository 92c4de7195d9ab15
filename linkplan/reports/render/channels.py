"""What ``linkplan channels`` prints."""

from collections.abc import Sequence

from linkplan.core.units import figure
from linkplan.core.wording import isolated
from linkplan.documents.inputs.channels import ChannelPlan
from linkplan.documents.results.channels import AssignedChannel, ChannelAssignment
from linkplan.documents.results.outline import Block, Paragraph, Section, listing, note, present
from linkplan.reports.render.terminal import sections_text, wrapped

_BASES = (
    "Basis. Rule: read from 47 CFR 101.147. Regulator: read from a regulator's table. Licenses:"
    " from memory, with only the raster and the duplex spacing confirmed by licensed links."
    " Given: your own. Countries trim these plans, so check yours with your regulator."
)


def assignment_text(found: ChannelAssignment) -> str:
    """Return everything but the warnings, which belong on standard error."""
    links, channels, left = len(found.assignments), found.channel_count, len(found.unresolved)
    summary = (
        f"{links:,} of {len(found.project.links):,} links are on {channels:,}"
        f" channel{'s' * (channels != 1)}. After the full study of interference,"
        f" {f'{left:,} things are' if left > 1 else 'one thing is' if left else 'nothing is'}"
        " unresolved."
    )
    if count := sum(each.status != "pass" for each in found.assignments):
        summary += f" Of those links, {count:,} {'does' if count == 1 else 'do'} not pass."
    rows = [*map(_row, found.assignments)]
    sections: dict[str, list[Block]] = {
        "Unresolved": [Paragraph(f"{isolated(x.link)}: {x.message}") for x in found.unresolved],
        "Assignments": present(listing(rows)) if rows else [],
    }
    shown = [Section(heading, blocks) for heading, blocks in sections.items() if blocks]
    first = f"{found.status.upper()}  Channels\n{wrapped(summary)}"
    return "\n\n".join(filter(None, [first, sections_text(shown)]))


def _row(each: AssignedChannel) -> dict[str, str | None]:
    was = f"\n(was {each.status_before})" * (each.status_before not in (None, each.status))
    return {
        "Link": isolated(each.link),
        "Channel": f"{isolated(each.plan)} #{each.channel} {each.polarization[0].upper()}"
        + "\nlocked" * each.locked,
        "Sends on": f"A {1000 * each.a_tx_frequency_ghz:.8g} MHz\n"
        f"B {1000 * each.b_tx_frequency_ghz:.8g} MHz",
        "Degradation": figure(each.degradation_db, " dB"),
        "Status": (each.status or "not analyzed").capitalize() + was,
    }


def plans_text(plans: Sequence[ChannelPlan]) -> str:
    rows = [
        {
            "Plan": isolated(plan.name),
            "Band (MHz)": "{:.0f} to {:.0f}".format(*plan.span_mhz),
            "Width": f"{plan.width_mhz:g}",
            "Duplex": f"{max(plan.runs, key=lambda run: run.count).duplex_mhz:g}",
            "Channels": f"{len(plan.channels)}",
            "Basis": plan.basis.capitalize(),
        }
        for plan in plans
    ]
    return sections_text([Section("Channel plans", present(listing(rows), note(_BASES)))])


def channels_text(plan: ChannelPlan) -> str:
    """List one plan's channels by their numbers."""
    rows = [
        {"Channel": f"{n}", "Low (MHz)": f"{low_mhz:.9g}", "High (MHz)": f"{high_mhz:.9g}"}
        for n, (low_mhz, high_mhz) in enumerate(plan.channels, start=1)
    ]
    source = plan.document and f"The plan is after {isolated(plan.document)}."
    return sections_text([Section(isolated(plan.name), present(listing(rows), note(source)))])
