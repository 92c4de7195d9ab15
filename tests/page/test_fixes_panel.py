import json

from playwright.sync_api import expect

from linkplan import analyze, analyze_project
from tests.builders import given


def test_each_option_can_be_tried_and_undone(visit):
    planner = visit()
    page = planner.page
    planner.press("Across the ridge")
    planner.sees("Fail")
    planner.press("Compare fixes")
    panel = page.get_by_role("region", name="Fixes")
    reflector, active = (panel.get_by_label(name) for name in ("Flat reflector", "Active repeater"))

    reflector.get_by_role("button", name="Apply").click()
    planner.sees("Pass")
    reflector.get_by_role("button", name="Undo").click()
    planner.sees("Fail")
    active.get_by_role("button", name="Show hop 2").click()
    planner.sees("Pass")
    project = json.loads(planner.download("Download project").path().read_text())
    assert analyze_project(project).status == "pass"

    planner.press("Feet")
    expect(reflector).to_contain_text("reflector of 10\u00a0ft")
    panel.get_by_text("Remedies that do not apply").click()
    expect(panel).to_contain_text("Even 328\u00a0ft at site A")
    expect(panel).not_to_contain_text("max_agl_m")

    reflector.get_by_role("button", name="Apply").click()
    planner.sees("Pass")
    planner.save(revision=1)
    assert analyze(planner.stored()["link"]).status == "pass"


def test_the_comparison_as_a_report(visit):
    planner = visit("#new")
    planner.opens_saved(given([0, 5, 10], [100, 140, 100]))
    planner.sees("Fail")
    planner.press("Compare fixes")

    assert planner.download("Download as PDF").path().read_bytes().startswith(b"%PDF")
