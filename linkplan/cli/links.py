"""``linkplan links``."""

from typing import TYPE_CHECKING, Any

import click

from linkplan.cli import options, output

if TYPE_CHECKING:
    from linkplan.documents.saved import SavedLink


@click.command()
@click.argument("words", nargs=-1)
@click.option("--status", type=click.Choice(["pass", "check", "fail"]), help="Only such links.")
@click.option("--verdict", help="clear, marginal, obstructed or unknown.")
@click.option("--limit", type=int, help="The most to list, up to 1,000.  [100]")
@click.option("--after", type=int, metavar="ID", help="Start after this link.")
@options.json_option
@options.database_option
def links(words: tuple[str, ...], as_json: bool, database: str, **given: Any) -> None:
    """List the saved links, or those with all of some WORDS in their names."""
    from linkplan.documents.saved import LinkQuery
    from linkplan.store.links import LinkStore

    fields = {**given, "q": " ".join(words) or None}
    query = LinkQuery.model_validate({n: value for n, value in fields.items() if value is not None})
    found = LinkStore(options.open_database(database)).find(query)
    if as_json:
        output.show_json(found)
        return
    for saved in found.links:
        click.echo(_line(saved))
    more = f"; --after {found.next_after} lists more" if found.next_after else ""
    click.echo(f"{len(found.links):,} of {found.total:,} listed{more}.", err=True)


def _line(saved: "SavedLink") -> str:
    from linkplan.documents.results.analysis import status_words

    status = status_words(saved.status, saved.status_scope) if saved.status else "No status"
    reasons = f" ({saved.status_reasons})" if saved.status_reasons else ""
    path = f"{saved.verdict:<10} {saved.length_km:7.2f} km"
    return f"{saved.id:>5}  {status:<16}  {path}  {saved.link.name or ''}{reasons}".rstrip()
