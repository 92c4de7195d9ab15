"""``linkplan db``."""

from contextlib import closing
from pathlib import Path

import click

from linkplan.cli import options, output
from linkplan.core.errors import InputError
from linkplan.core.files import replacing


@click.group()
def db() -> None:
    """Upgrade, export and import the service's database."""


@db.command()
@options.database_option
def upgrade(database: str) -> None:
    """Create the tables, or bring them up to date. The service does this at each start."""
    from linkplan.store.database import Database
    from linkplan.store.engine import shown

    click.echo(f"{shown(Database(database).engine)} is up to date.", err=True)


@db.command(name="export")
@click.argument("file", type=options.FILE)
@options.database_option
def export_all(file: Path, database: str) -> None:
    """Write all links, revisions, reports and tokens to FILE. The service may keep running."""
    from linkplan.store.database import Database
    from linkplan.store.engine import sqlite_file
    from linkplan.store.transfer import export_lines

    stored = sqlite_file(database)
    if stored and not stored.exists():
        raise InputError("database", f"{stored} does not exist; check --database")
    output.check_target(file, flag="FILE", inputs=[stored])
    try:
        with (
            closing(Database(database)) as source,
            replacing(file) as scratch,
            scratch.open("w", encoding="ascii", newline="\n") as target,
        ):
            target.writelines(f"{line}\n" for line in export_lines(source))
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
    counts = ", ".join(f"{rows[t]:,} {t}" for t in ("links", "revisions", "reports", "tokens"))
    click.echo(f"Imported {counts}.", err=True)
