from contextlib import closing

import pytest

from linkplan.store.database import Database
from linkplan.store.links import LinkStore


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as opened:
        yield opened


@pytest.fixture
def store(database):
    return LinkStore(database)
