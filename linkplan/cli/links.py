"""``linkplan links``, ``refresh`` and ``restore``."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output
from linkplan.core.errors import InputError, LinkplanError, NotFoundError, StaleRevisionError

if TYPE_CHECKING:
    from linkplan.documents.saved import SavedLink
    from linkplan.services.saved.edit import Editing


@click.command()
@click.argument("words", nargs=-1)
@click.option("--status", type=click.Choice(["pass", "check", "fail"]), help="Only such links.")
@click.option("--verdict", help="clear, marginal, obstructed or unknown.")
@click.option("--project", "project_id", type=int, metavar="ID", help="Only those of a project.")
@click.option("--stale", is_flag=True, help="Only those analyzed on another terrain or version.")
@click.option("--deleted", is_flag=True, help="List the deleted links instead.")
@click.option("--limit", type=int, help="The most to list, up to 1,000.  [100]")
@click.option("--after", type=int, metavar="ID", help="Start after this link.")
@options.json_option
@options.database_option
@options.terrain_options
def links(words: tuple[str, ...], deleted: bool, as_json: bool, **given: Any) -> None:
    """List the saved links, or those with all of some WORDS in their names.

    Name the service's terrain, so that the stale ones can be told.
    """
    from linkplan.documents.saved import LinkQuery, Paging

    fields = {name: given[name] for name in ("status", "verdict", "project_id", "limit", "after")}
    fields |= {"q": " ".join(words) or None, "stale": given["stale"] or None}
    fields = {name: value for name, value in fields.items() if value is not None}
    if deleted and fields.keys() - Paging.model_fields.keys():
        raise InputError("--deleted", "lists all the deleted links; leave out words and filters")
    query, store = LinkQuery.model_validate(fields), open_editing(given).store
    found = store.find_deleted(query) if deleted else store.find(query)
    if as_json:
        output.show_json(found)
        return
    for saved in found.links:
        click.echo(_line(saved))
    total = f" of {found.total:,}" if hasattr(found, "total") else ""
    more = f"; --after {found.next_after} lists more" if found.next_after else ""
    click.echo(f"{len(found.links):,}{total} listed{more}.", err=True)
    if not deleted and any(saved.is_stale for saved in found.links):
        basis = f"this version on {store.basis.terrain}"
        click.echo(f"Stale: not analyzed by {basis}. `linkplan refresh` does that.", err=True)


@click.command()
@click.argument("ids", nargs=-1, type=click.IntRange(min=1))
@options.json_option
@options.database_option
@options.terrain_options
def refresh(ids: tuple[int, ...], as_json: bool, **given: Any) -> None:
    """Analyze the stale saved links again, or only those with some IDS.

    Name the service's terrain. Each link gets a new revision.
    """
    from linkplan.services.links import stale_links
    from linkplan.services.saved.links import refresh_link

    store = (editing := open_editing(given)).store
    stale = (
        [each for each in map(store.get, ids) if each.is_stale] if ids else [*stale_links(store)]
    )
    done, failures = [], []
    for saved in options.progress_bars().each("Analyzing", stale, "link"):
        try:
            done.append(editing.apply(partial(refresh_link, link_id=saved.id, expected=None)))
        except (InputError, NotFoundError, StaleRevisionError) as error:
            failures.append(
                f"Link {saved.id} stays as it was: {'; '.join(str(error).splitlines())}"
            )
    _show(done, as_json)
    click.echo(f"Brought {len(done):,} of {len(stale):,} stale links up to date.", err=True)
    if failures:
        raise LinkplanError("\n".join(failures))


@click.command()
@click.argument("ids", nargs=-1, required=True, type=click.IntRange(min=1))
@options.json_option
@options.database_option
@options.terrain_options
def restore(ids: tuple[int, ...], as_json: bool, **given: Any) -> None:
    """Bring back the deleted links with some IDS, analyzed anew on the service's terrain."""
    from linkplan.services.saved.links import restore_link

    editing = open_editing(given)
    _show([editing.apply(partial(restore_link, link_id=each)) for each in ids], as_json)


def open_editing(given: Mapping[str, Any], *, is_preview: bool = False) -> "Editing":
    """Open the database and the terrain that the options name."""
    from linkplan.services.links import basis_of
    from linkplan.services.saved.edit import Editing
    from linkplan.store.links import LinkStore

    terrain = options.open_terrain(given)
    store = LinkStore(options.open_database(given["database"]), basis_of(terrain))
    return Editing(store, terrain, None, is_preview, options.progress_bars())


def _show(found: "list[SavedLink]", as_json: bool) -> None:
    from linkplan.documents.saved import SavedLinks

    if as_json:
        output.show_json(SavedLinks(links=found, total=len(found), next_after=None))
    for saved in () if as_json else found:
        click.echo(_line(saved))


def _line(saved: "SavedLink") -> str:
    from linkplan.documents.results.analysis import status_words
    from linkplan.documents.saved import DeletedLink

    status = status_words(saved.status, saved.status_scope) if saved.status else "No status"
    reasons = f" ({saved.status_reasons})" if saved.status_reasons else ""
    notes = reasons + " [stale]" * saved.is_stale
    if isinstance(saved, DeletedLink):
        by = f" by {saved.deleted_by}" if saved.deleted_by else ""
        on = f" on {saved.deleted_at:%Y-%m-%d}" if saved.deleted_at else ""
        notes = f" [deleted{by}{on}]"
    path = f"{saved.verdict:<10} {saved.length_km:7.2f} km"
    return f"{saved.id:>5}  {status:<16}  {path}  {saved.link.name or ''}{notes}".rstrip()
