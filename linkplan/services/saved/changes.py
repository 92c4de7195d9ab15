"""What a change to a site means for its links and routes, and describing changes."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from linkplan.core.warnings import ResultWarning, warn
from linkplan.core.wording import PLAIN
from linkplan.documents.inputs.link import Link
from linkplan.documents.inputs.moves import is_at, parts_of, with_parts_changed
from linkplan.documents.inputs.project import ProjectRoute
from linkplan.documents.results.listed import ListedStatus
from linkplan.documents.saved import SavedLink
from linkplan.documents.saved_projects import FieldChange, LinkChange, SiteFields

_MOST_ITEMS = 10  # of a list whose changes are told one by one


def site_after(
    old: Mapping[str, Any], given: Mapping[str, Any]
) -> tuple[SiteFields, list[ResultWarning]]:
    """Return a site with some fields changed. If it moves, a ground that stays is left out."""
    site = SiteFields.model_validate({**old, **given})
    if is_at(old, site.position) or site.ground_m is None or site.ground_m != old["ground_m"]:
        return site, []
    warning = warn("site_moved", case="own", name=site.name or "the site", ground_m=site.ground_m)
    return site.model_copy(update={"ground_m": None}), [warning]


def on_changed_site(link: Link, field: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Link:
    """Give an end or a repeater what has changed at its site. In all else it keeps its own."""
    part = dict(parts_of(link)[field])
    changes = {name: value for name, value in new.items() if value != old[name]}
    if changes.keys() & {"lat", "lon"}:
        changes |= {"lat": new["lat"], "lon": new["lon"]}
    if "name" in changes and part["site"] is not None:
        changes["site"] = new["name"]
    if "max_agl_m" in changes and (own_m := part.get("max_agl_m")) not in (None, old["max_agl_m"]):
        changes["max_agl_m"] = min(x for x in (own_m, new["max_agl_m"]) if x is not None)
    return with_parts_changed(link, {field: changes})


def renamed_routes(routes: Iterable[ProjectRoute], names: Mapping[Any, Any]) -> list[ProjectRoute]:
    """Return routes with their sites' new names, which are given by the old ones."""
    return [
        route.model_copy(
            update={"a": names.get(route.a, route.a), "b": names.get(route.b, route.b)}
        )
        for route in routes
    ]


def changed_fields(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[FieldChange]:
    """Return the fields that differ. Of a long list or a whole table, only that it differs."""
    return [
        FieldChange(field=path, label=PLAIN.field(path), before=_brief(old), after=_brief(new))
        for path, old, new in _differences(before, after, "")
    ]


def changed_link_fields(before: Link, after: Link) -> list[FieldChange]:
    return changed_fields(before.model_dump(mode="json"), after.model_dump(mode="json"))


def link_change(before: SavedLink | None, after: SavedLink | None) -> LinkChange:
    """Describe a link that was added, changed or deleted."""
    last = after or before
    assert last
    results = (*ListedStatus.model_fields, "verdict")
    change = LinkChange(
        id=last.id,
        revision=last.revision,
        name=last.link.name,
        action="deleted" if not after else "changed" if before else "added",
        status_before=before.status if before else None,
        verdict_before=before.verdict if before else None,
        warnings=after.change_warnings if after else [],
        **{name: getattr(after, name, None) for name in results},
    )
    if before and after:
        change.fields = changed_link_fields(before.link, after.link)
        has_other_status = before.status not in (None, after.status)
        change.has_new_status = has_other_status or before.verdict != after.verdict
    return change


def _differences(old: Any, new: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if old == new:
        return
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from _differences(old.get(name), new.get(name), f"{path}.{name}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new) <= _MOST_ITEMS:
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}[{number}]")
    else:
        yield path, old, new


def _brief(value: Any) -> Any:
    if isinstance(value, list):
        return f"{len(value):,} listed"
    return (value.get("name") or "given") if isinstance(value, Mapping) else value
