import os
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from linkplan.web.app import create_app
from tests.page.browser import CHROMIUM, chromium
from tests.page.planner import Planner
from tests.servers import serving

PATIENCE_MS = 60_000  # only a failing test waits this long


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop while it runs
def browser():
    if not CHROMIUM:
        required = os.environ.get("LINKPLAN_TEST_CHROMIUM") == "required"
        (pytest.fail if required else pytest.skip)("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as running:
        yield running


@pytest.fixture
def service(tmp_path):
    """Return a starter of services with an empty database. They need no token unless told."""
    with ExitStack() as stack:

        def start(wrap=lambda app: app, **options):
            url = f"sqlite:///{tmp_path / 'links.sqlite'}"
            app = create_app(**{"require_token": False, **options}, database_url=url)
            stack.callback(app.extensions["linkplan"].close)
            return app, stack.enter_context(serving(wrap(app)))

        yield start


@pytest.fixture
def visit(service, browser):
    """Return an opener of the page. Afterwards, none may have had an error or left its host."""
    planners = []

    def open_page(place="", *, window=None, **options):
        app, address = service(**options)
        context = browser.new_context(
            **{"viewport": {"width": 1280, "height": 800}, **(window or {})}
        )
        context.set_default_timeout(PATIENCE_MS)
        planners.append(Planner(context.new_page(), app, address))
        planners[-1].page.goto(f"{address}/{place}")
        return planners[-1]

    yield open_page
    found = [planner.surprises() for planner in planners]
    for planner in planners:
        planner.page.context.close()
    assert found == [[]] * len(planners)
