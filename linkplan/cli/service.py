"""The commands that run and manage the service: ``serve``, ``db`` and ``token``."""

import ipaddress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from linkplan.cli import options, output
from linkplan.core import settings
from linkplan.core.errors import InputError, LinkplanError
from linkplan.core.files import create_private, replacing

if TYPE_CHECKING:
    from linkplan.store.tokens import TokenStore


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="On any address but loopback, callers need a token.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one."
)
@click.option("--require-token", is_flag=True, help="Ask for tokens on loopback too.")
@click.option(
    "--proxy",
    type=ipaddress.ip_address,
    metavar="ADDRESS",
    help="Trust the X-Forwarded headers of the proxy at this IP address, and ask for tokens.",
)
@click.option(
    "--workers",
    type=click.IntRange(min=0),
    help="Processes for long work; by default one for each core, up to 8. 0 uses threads instead.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Pass long work on to this Dask scheduler.")
@click.option("--street-tiles", metavar="URL", help="A street map for the page, with {z}/{x}/{y}.")
@click.option("--street-credit", metavar="TEXT", help="The credit that its provider asks for.")
@click.option("--satellite-tiles", metavar="URL", help="The same for aerial imagery.")
@click.option("--satellite-credit", metavar="TEXT")
@options.database_option
@options.terrain_options
@options.catalog_option
def serve(
    host: str, port: int, require_token: bool, proxy: Any, database: str, **given: Any
) -> None:
    """Run the planner's page and the HTTP API."""
    from linkplan.web.app import create_app
    from linkplan.web.logs import log_to_stderr
    from linkplan.web.server import HttpServer

    host = "127.0.0.1" if host == "localhost" else host
    address = f"[{host}]" if ":" in host else host
    require_token = require_token or proxy is not None or not is_loopback(host)
    workers = settings.service_workers() if given["workers"] is None else given["workers"]
    app = create_app(
        dem=options.open_terrain(given, quietly=True),
        database_url=database,
        catalogs=given["catalogs"],
        map_settings=given,
        require_token=require_token,
        loopback=address,
        workers=workers,
        scheduler=given["scheduler"],
    )
    try:
        server = HttpServer(app, host=host, port=port, proxy=proxy and str(proxy))
    except (OSError, ValueError) as error:
        raise LinkplanError(f"Cannot listen on {address}:{port} ({error}); try --port 0") from None
    click.echo(f"Serving on http://{address}:{server.port} (Ctrl+C stops it)", err=True)
    if require_token:
        click.echo("Callers need a token: make one with `linkplan token create NAME`.", err=True)
    log_to_stderr()
    server.run()


def is_loopback(host: str) -> bool:
    """Tell whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@click.group()
def db() -> None:
    """Upgrade, export and import the service's database."""


@db.command()
@options.database_option
def upgrade(database: str) -> None:
    """Create the tables, or bring them up to date. The service does this at each start."""
    from linkplan.store.database import Database, address_without_password

    click.echo(f"{address_without_password(Database(database).engine)} is up to date.", err=True)


@db.command(name="export")
@click.argument("file", type=options.FILE)
@options.database_option
def export_all(file: Path, database: str) -> None:
    """Write all that is saved, and the tokens, to FILE, which only you may read.

    The service may keep running.
    """
    from linkplan.store.database import sqlite_file
    from linkplan.store.transfer import export_lines

    stored = sqlite_file(database)
    if stored and not stored.exists():
        raise InputError("database", f"{stored} does not exist; check --database")
    output.check_target(file, flag="FILE", inputs=[stored])
    lines = export_lines(options.open_database(database))
    try:
        with (
            replacing(file) as scratch,
            create_private(scratch).open("w", encoding="ascii", newline="\n") as out,
        ):
            out.writelines(f"{line}\n" for line in lines)
    except OSError as error:
        raise output.unwritable(file, error) from None
    click.echo(f"Wrote {file}", err=True)


@db.command(name="import")
@click.argument("file", type=options.FILE)
@options.database_option
def import_all(file: Path, database: str) -> None:
    """Fill an empty database, of either kind, from an export."""
    from linkplan.store.transfer import import_lines

    try:
        with file.open(encoding="utf-8-sig") as lines:
            rows = import_lines(database, lines, name=str(file))
    except OSError as error:
        raise InputError(str(file), f"cannot be read ({error.strerror}); check the path") from None
    kinds = ("links", "revisions", "reports", "tokens", *filter(rows.get, ("projects", "packages")))
    counts = ", ".join(f"{rows[kind]:,} {kind}" for kind in kinds)
    click.echo(f"Imported {counts}.", err=True)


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
    """Make a token, and print it. It is shown only once."""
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
    """Revoke a token. A running service refuses it from the next request on."""
    _tokens(database).revoke(name)
    click.echo(f"Revoked {name}.", err=True)


def _tokens(url: str) -> "TokenStore":
    from linkplan.store.tokens import TokenStore

    return TokenStore(options.open_database(url))
