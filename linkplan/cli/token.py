"""``linkplan token``."""

from typing import TYPE_CHECKING, Literal

import click

from linkplan.cli import options

if TYPE_CHECKING:
    from linkplan.store.tokens import TokenStore


@click.group()
def token() -> None:
    """Make, list and revoke the service's tokens."""


@token.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(["read", "write"]),
    default="read",
    show_default=True,
    help="A read token may also run analyses, but saves nothing.",
)
@options.database_option
def create(name: str, role: Literal["read", "write"], database: str) -> None:
    """Make a token, and print it this once."""
    click.echo(_tokens(database).create(name, role))
    click.echo(f"That is the {role} token of {name}. Keep it: it cannot be shown again.", err=True)


@token.command(name="list")
@options.database_option
def list_tokens(database: str) -> None:
    """List the tokens by name."""
    for each in _tokens(database).all():
        revoked = f", revoked {each.revoked_at:%Y-%m-%d}" if each.revoked_at else ""
        click.echo(f"{each.name}: {each.role}, made {each.created_at:%Y-%m-%d}{revoked}")


@token.command()
@click.argument("name")
@options.database_option
def revoke(name: str, database: str) -> None:
    """End a token. A running service refuses it from the next request on."""
    _tokens(database).revoke(name)
    click.echo(f"Revoked {name}.", err=True)


def _tokens(url: str) -> "TokenStore":
    from linkplan.store.database import Database
    from linkplan.store.tokens import TokenStore

    database = Database(url)
    click.get_current_context().call_on_close(database.close)
    return TokenStore(database)
