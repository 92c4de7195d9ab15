"""Everything in a database as JSON Lines, for backups and for moving to another database.

The first line names the version of the tables, the last counts the rows, and each between is
``[table, row]``. An import builds that version's tables and then migrates, so an old export
can still be imported.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import groupby, islice
from typing import Any

from sqlalchemy import Connection, DateTime, MetaData, Table, delete, insert, select
from sqlalchemy.exc import OperationalError, StatementError

from linkplan.core.errors import InputError
from linkplan.store import tables
from linkplan.store.database import (
    Database,
    changing_schema,
    connect,
    is_known_migration,
    migrate,
    schema_version,
)

_KIND = "linkplan export"
_BATCH = 200


def export_lines(database: Database) -> Iterator[str]:
    """Yield the database as it is at one moment."""
    counts: Counter[str] = Counter()
    with database.reading() as connection:
        yield json.dumps({"kind": _KIND, "schema": schema_version(connection)})
        for table in tables.metadata.tables.values():
            if table is tables.jobs:
                continue
            everything = select(table).order_by(*table.primary_key)
            for row in connection.execute(
                everything.execution_options(yield_per=_BATCH)
            ).mappings():
                counts[table.name] += 1
                yield json.dumps([table.name, dict(row)], default=datetime.isoformat)
    yield json.dumps({"rows": counts})


def import_lines(url: str, lines: Iterable[str], *, name: str) -> Counter[str]:
    """Fill an empty database from an export, wholly or not at all. Return the rows by table."""
    engine, records = connect(url), (json.loads(line) for line in lines if line.strip())
    try:
        head = next(records, None)
        if not isinstance(head, dict) or head.get("kind") != _KIND:
            raise ValueError("no heading")
        if not is_known_migration(version := head["schema"]):
            raise InputError(name, "was exported by a newer linkplan; upgrade to import it")
        with changing_schema(engine) as connection:
            counts = _fill(connection, _empty_tables(connection, version), records)
            migrate(connection)
        return counts
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        message = "is not a whole export of linkplan; nothing was imported. Export it again"
        raise InputError(name, message) from error
    finally:
        engine.dispose()


def _empty_tables(connection: Connection, version: str) -> dict[str, Table]:
    if schema_version(connection) not in (None, version):
        raise InputError("database", "has tables of another version; import into a new database")
    migrate(connection, version)
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name in tables.metadata.tables)
    for table in found.tables.values():
        if table.name != "tally" and connection.execute(select(table).limit(1)).first():
            raise InputError("database", "is not empty; import into a new database")
    connection.execute(delete(found.tables["tally"]))
    return dict(found.tables)


def _fill(
    connection: Connection, targets: dict[str, Table], records: Iterator[Any]
) -> Counter[str]:
    counts: Counter[str] = Counter()
    for name, group in groupby(records, lambda record: isinstance(record, list) and record[0]):
        if name is False:
            if [end["rows"] for end in group] != [counts] or next(records, None):
                break
            return counts
        times = [column.name for column in targets[name].c if isinstance(column.type, DateTime)]
        while batch := [row for _, row in islice(group, _BATCH)]:
            for row in batch:
                row.update({key: row[key] and datetime.fromisoformat(row[key]) for key in times})
            try:
                connection.execute(insert(targets[name]), batch)
            except OperationalError:
                raise  # such as a full disk, which is no fault of the export
            except StatementError as error:
                raise ValueError("rows that do not fit") from error
            counts[name] += len(batch)
    raise ValueError("cut short")
