import pytest

from linkplan.web.app import create_app


@pytest.fixture
def make_app(database_url):
    """Return a maker of apps that share one empty database. They need no token unless told."""
    apps = []

    def make(**options):
        apps.append(create_app(**{"require_token": False, **options}, database_url=database_url))
        return apps[-1]

    yield make
    for app in apps:
        app.extensions["linkplan"].close()


@pytest.fixture
def client(make_app):
    return make_app().test_client()
