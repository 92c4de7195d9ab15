"""ESA WorldCover 2021, the land cover of the world in cells of 10 m.

It has no tile for open sea, but none for Antarctica either, and water would hide no trees. So a
missing tile says nothing: it is sea only where the terrain itself shows sea.
"""

from linkplan.core.settings import worldcover_url
from linkplan.terrain.sources.fetched import FetchedLayer, corner_names


class WorldCoverLayer(FetchedLayer):
    title, size_deg, resolution_m = "WorldCover", 3, 10
    credit = (
        "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021)"
        " processed by ESA WorldCover consortium"
    )

    def urls(self, south: int, west: int) -> list[str]:
        name = f"ESA_WorldCover_10m_2021_v200_{''.join(corner_names(south, west))}_Map.tif"
        return [f"{worldcover_url()}/v200/2021/map/{name}"]
