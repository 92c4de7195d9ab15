"""Where the pieces of a batch are worked out: in this process, or in others."""

import pickle
import secrets
from collections.abc import Callable
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from linkplan.documents.catalog import Catalog
from linkplan.errors import InputError
from linkplan.planning.batch import Fields, Results
from linkplan.terrain import Terrain
from linkplan.terrain.source import BUILT_IN

Job = Callable[[Fields, Terrain, Catalog], Results]
#: Waits for a piece's results, and returns them.
Pending = Callable[[], Results]


class Workers(NamedTuple):
    start: Callable[[Job, Fields], Pending]
    #: How many pieces to start ahead of the one that is waited for.
    lead: int


def this_process(terrain: Terrain, catalog: Catalog) -> Workers:
    """Work each piece out when its results are asked for."""
    return Workers(lambda job, fields: partial(job, fields, terrain, catalog), lead=0)


def setting_of(terrain: Terrain, catalog: Catalog) -> bytes:
    """Return what another process needs to open the same terrain, from any folder."""
    sources = [
        each if each.path in BUILT_IN else each.model_copy(update={"path": _absolute(each.path)})
        for each in terrain.sources
    ]
    run = secrets.token_hex()  # a worker that outlives a run must not keep files that then change
    return pickle.dumps((version("linkplan"), sources, catalog, run))


def packed(job: Job, fields: Fields) -> bytes:
    """Return a piece of work as bytes, which no scheduler will search through value by value."""
    return pickle.dumps((job, fields))


def work(setting: bytes, piece: bytes) -> Any:
    """Work a piece out, in a worker."""
    job, fields = pickle.loads(piece)
    return job(fields, *_opened(setting))


@lru_cache(maxsize=2)
def _opened(setting: bytes) -> tuple[Terrain, Catalog]:
    wanted, sources, catalog, _ = pickle.loads(setting)
    if version("linkplan") != wanted:  # one that joins a running cluster has not been asked
        raise InputError("--scheduler", f"a worker lacks linkplan {wanted}; install it there")
    try:
        return Terrain(sources), catalog
    except InputError as error:
        remedy = "every worker needs the terrain under the same path"
        raise InputError("dem", f"{remedy}, but one reports {error}") from None


def _absolute(path: str) -> str:
    return str(Path(path).absolute())
