"""A link's channel in the editor."""

from playwright.sync_api import expect


def test_a_channel_takes_the_place_of_the_frequency_and_is_saved(visit):
    planner = visit()
    planner.sees_path("marginal")
    planner.tab("Sites")
    planner.field("Channel plan").select_option("fcc-11-40")
    planner.field("Channel").select_option(label="2: 10775 and 11265 MHz")
    planner.field("Sends high").select_option("a")
    planner.field("When assigning").select_option(label="Locked")
    expect(planner.field("Frequency")).to_have_count(0)
    expect(planner.page.locator("body")).to_contain_text("10.775 GHz")
    planner.save(1)
    channel = {"plan": "fcc-11-40", "number": 2, "high_end": "a", "locked": True}
    assert planner.stored()["link"]["channel"] == channel
    planner.field("Channel plan").select_option("")
    expect(planner.field("Frequency")).to_have_value("10.775")
