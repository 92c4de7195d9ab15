"""A coverage map on the page: asking for it, reading it, and opening its hops."""

import io

import rasterio
from playwright.sync_api import expect

from tests.builders import example
from tests.page.test_words import open_link, raw_names

HOMES = "name,lat,lon\nFarm,36.3600,-84.1300\nBehind the ridge,36.4020,-84.1660\nTypo,north,-84.1\n"


def mapped(visit, tmp_path=None):
    planner, hub = visit(), example("hub")
    open_link(planner, {**hub, "b": {**hub["b"], "lat": 36.35, "lon": -84.12}})
    planner.sees_path("clear")
    planner.press("Map the coverage of site A")
    card = planner.page.get_by_role("region", name="Coverage")
    if tmp_path:
        (tmp_path / "homes.csv").write_text(HOMES)
        card.get_by_label("File of customers").set_input_files(tmp_path / "homes.csv")
        expect(card).to_contain_text("2 customers from homes.csv")
    for label, text in {"Sectors' azimuths": "60 150, 240", "Downtilt": "4", "Radius": "4"}.items():
        card.get_by_label(label).fill(text)
    card.get_by_role("button", name="Map", exact=True).click()
    expect(card).to_contain_text("of the area passes")
    return planner, card


def test_a_click_on_a_cell_opens_the_hop_from_its_best_sector(visit):
    planner, card = mapped(visit)
    page, legend = planner.page, planner.page.get_by_role("group", name="Coverage legend")
    expect(legend).to_contain_text("Check: clear, but not sure")
    card.get_by_label("Show").select_option("server")
    expect(legend).to_contain_text("Ridge 240°")

    x, y = planner.middle_of("#map")
    page.mouse.move(x + 110, y - 30)
    expect(page.locator(".leaflet-tooltip")).to_contain_text("Ridge 60°")
    with page.expect_request("**/drawings?*") as asked:
        page.mouse.click(x + 110, y - 30)
    hop = asked.value.post_data_json
    assert hop["a"]["pointing"] == {"azimuth_deg": 60, "tilt_deg": -4}
    assert hop["b"]["lat"] > hop["a"]["lat"]
    assert hop["b"]["lon"] > hop["a"]["lon"]
    planner.sees_path("clear")
    expect(card).to_contain_text("of the area passes")

    with rasterio.open(io.BytesIO(planner.download("GeoTIFF").path().read_bytes())) as file:
        (cell,) = file.sample([(hop["b"]["lon"], hop["b"]["lat"])], indexes=[1, 8])
    level_dbm = planner.api.post("/api/v1/analyses", json=hop).json["b"]["rx_level_dbm"]
    assert abs(cell[0] - level_dbm) < 0.1
    assert cell[1] == 1


def test_a_map_fades_when_the_hub_changes_and_goes_with_its_link(visit):
    planner, card = mapped(visit)
    planner.tab("Sites")
    planner.enter("Antenna height above ground of site A", "12")
    expect(card).to_contain_text("Map it again")
    expect(planner.page.locator(".leaflet-reach-pane.outdated")).to_be_attached()
    planner.press("New link")
    expect(card).to_be_hidden()
    expect(planner.page.locator(".leaflet-reach-pane canvas")).to_have_count(0)


def test_listed_customers_are_served_and_counted(visit, tmp_path):
    planner, card = mapped(visit, tmp_path)
    expect(card).to_contain_text("line 4")
    expect(card).to_contain_text("1 fail")
    assert raw_names(planner) == []
    planner.page.locator("#map .customer").last.click()
    planner.sees("Fail")
    expect(planner.field("Name of the link")).to_have_attribute(
        "placeholder", "Ridge to Behind the ridge"
    )
    assert "Farm,36.36,-84.13," in planner.download("Customers").path().read_text()
