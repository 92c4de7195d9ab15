"""What a change did to saved sites and links, as text."""

from collections.abc import Iterator
from typing import Any

from linkplan.documents.results.analysis import status_words
from linkplan.documents.saved_projects import Changes, LinkChange, SiteChange
from linkplan.reports.render.terminal import wrapped


def changes_text(changes: Changes) -> str:
    """Return each change with its fields, and last the links whose status is new."""
    if not (changes.sites or changes.links):
        return "Nothing changes."
    changed: list[SiteChange | LinkChange] = [*changes.sites, *changes.links]
    lines = [line for change in changed for line in _lines(change)]
    if turned := [link for link in changes.links if link.has_new_status]:
        lines += ["", "With a new status or verdict:"]
        for link in turned:
            before = ", ".join(filter(None, (link.status_before, link.verdict_before)))
            lines.append(f"  {_title(link)}: {link.status}, {link.verdict} (was {before})")
    return "\n".join(lines)


def _lines(change: SiteChange | LinkChange) -> Iterator[str]:
    result = ""
    if isinstance(change, LinkChange) and change.status:
        result = f": {status_words(change.status, change.status_scope)}, {change.verdict}"
    yield f"{_title(change)} is {change.action}{result}"
    for each in change.fields:
        yield f"  {each.field}: {_value(each.before)} -> {_value(each.after)}"
    for warning in change.warnings:
        yield wrapped(f"  Warning: {warning.message}", "    ")


def _title(change: SiteChange | LinkChange) -> str:
    kind = "Link" if isinstance(change, LinkChange) else "Site"
    return " ".join(filter(None, (kind, str(change.id or ""), change.name and f'"{change.name}"')))


def _value(value: Any) -> str:
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
