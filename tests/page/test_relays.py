"""The search for relays on the page."""

from playwright.sync_api import expect

from tests.page.test_projects import at_revision, fill_in, region, stored

TABLE = "name,lat,lon\nWest,36.2101,-84.1697\nEast,36.2161,-84.0912\nFar,37.5,-84.1\n"


def test_a_list_of_sites_opens_as_a_project_that_names_what_is_not_joined(visit, tmp_path):
    (table := tmp_path / "valleys.csv").write_text(TABLE)
    planner = visit("#new")
    planner.tab("Projects")
    planner.press("Join sites through relays")
    planner.page.locator("dialog [name=sites]").set_input_files(table)
    fill_in(planner, "Search", frequency_ghz="11", max_hop_km="6")
    asked = planner.page.get_by_role("dialog", name="The network is not whole")
    expect(asked).to_contain_text("Far is not joined", timeout=120_000)
    planner.confirm("Open it anyway")
    step = region(planner, "Last change")
    expect(step).to_contain_text("the terrain has no height there", timeout=60_000)
    expect(step).to_contain_text("no channels yet")
    at_revision(planner, 1)
    project = stored(planner)
    assert project["name"] == "valleys"
    assert "Relay 1" in [site["name"] for site in project["sites"]]
    planner.page.wait_for_timeout(2000)
