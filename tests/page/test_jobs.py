"""Long work on the page, and the page under a proxy's sub-path."""

import threading

import pytest
from playwright.sync_api import expect
from werkzeug.exceptions import NotFound
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from linkplan.web.api import analyses, batches
from tests.page.test_keeping import HOPS
from tests.servers import wait_until


@pytest.fixture
def stuck(monkeypatch):
    """Make uploads and searches stay at 40 % until they are cancelled. Yield whether one was."""
    stopped = threading.Event()

    def stay(progress):
        try:
            with progress.stage("Analyzing", 10, "hop") as advance:
                advance(4)
                wait_until(lambda: progress.check())
        finally:
            stopped.set()

    monkeypatch.setattr(batches, "_reply", lambda hops, given, place: stay(place.progress))
    monkeypatch.setattr(analyses, "map_repeaters", lambda *given: stay(given[-1]))
    return stopped


@pytest.mark.parametrize("way_out", ["Cancel", "Close"])
def test_an_upload_shows_its_progress_and_can_be_cancelled(visit, stuck, tmp_path, way_out):
    planner = visit("#new")
    (tmp_path / "hops.csv").write_text(HOPS)
    planner.upload(tmp_path / "hops.csv")
    expect(planner.page.locator("dialog .job")).to_contain_text("Analyzing, 40 %")
    planner.confirm(way_out)
    wait_until(lambda: planner.page.wait_for_timeout(20) or stuck.is_set())
    expect(planner.page.locator(".job, .toast, .table .entry")).to_have_count(0)


def test_a_search_can_be_cancelled(visit, stuck):
    planner = visit("#demo=blocked")
    planner.press("Find a repeater site")
    expect(planner.page.get_by_role("progressbar")).to_have_attribute("value", "13")
    planner.press("Cancel")
    expect(planner.page.get_by_role("region", name="Repeater sites")).to_be_hidden()
    wait_until(stuck.is_set)


def test_the_page_works_under_a_sub_path(visit, tmp_path):
    planner = visit(
        "plans", wrap=lambda app: DispatcherMiddleware(NotFound(), {"/plans": _at(app)})
    )
    planner.sees_path("marginal")
    planner.save(revision=1)
    (tmp_path / "hops.csv").write_text(HOPS)
    planner.upload(tmp_path / "hops.csv")
    expect(planner.page.locator(".table .entry")).to_have_count(4)
    planner.tab("Projects")
    planner.press("Try the demo project")
    expect(planner.page.locator(".tower")).to_have_count(4)


def _at(app):
    """Pass on the bare prefix as the root, as a proxy does."""
    return lambda environ, start: app(environ | {"PATH_INFO": environ["PATH_INFO"] or "/"}, start)
