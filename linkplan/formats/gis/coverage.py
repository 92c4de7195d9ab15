"""A coverage map for a GIS and for Google Earth."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from linkplan.documents.coverage import BANDS, CoverageMap, CustomerResult, Grade, ServerResult
from linkplan.documents.coverage_themes import OUTSIDE, ThemedMap, grade_labels, themed
from linkplan.formats.gis import kml
from linkplan.formats.gis.geotiff import write_geotiff
from linkplan.formats.gis.styles import class_style
from linkplan.formats.output import OutputColumn, columns_of
from linkplan.formats.zipped import as_xml

_CAUTION = "Each cell stands for its center. Analyze a customer's own hop before building on it."
_STATUSES = {Grade.FAIL: "fail", Grade.DOUBTFUL: "check", Grade.CLEAR: "check", Grade.PASS: "pass"}
_AREA_COLUMNS: dict[str, type] = {
    "legend": str,
    "color": str,
    "status": str,
    "grade": int,
    "server": str,
    "mode": str,
    "throughput_mbps": float,
}
_SERVER_STYLE, _UNKNOWN_COLOR = kml.Style("ffffff", label_scale=0.9), "9b8cff"


def write_coverage_geotiff(found: CoverageMap) -> bytes:
    """Return all the ``BANDS``. Tags name the grades, the modes and the servers."""
    coverage = found.coverage
    tags = {
        **{f"grade_{grade:d}": label for grade, label in grade_labels(found).items()},
        **{f"best_mode_{n}": name for n, name in enumerate(coverage.modes, start=1)},
        **{f"server_{n}": each.name for n, each in enumerate(coverage.servers, start=1)},
        "customer_agl_m": coverage.customer_agl_m,
        "warnings": " ".join(warning.code for warning in coverage.warnings),
        "caution": _CAUTION,
    }
    return write_geotiff(found.bands, BANDS, found.edges, tags)


def write_coverage_qml(found: CoverageMap) -> bytes:
    """Return the colors of the GeoTIFF's grades, which QGIS takes from a file beside it."""
    shown = {
        each.label: (each.label, each.color, each.opacity)
        for each in themed(found, "status").legend
    }
    classes = {
        int(grade): shown[label] for grade, label in grade_labels(found).items() if label in shown
    }
    return class_style([*BANDS].index("grade") + 1, classes).encode()


def write_coverage_gpkg(found: CoverageMap, shown: ThemedMap) -> bytes:
    """Return the layers ``coverage``, ``servers`` and ``customers``."""
    from linkplan.formats.gis.geopackage import LayerRows, write_layers

    def points(layer: str, columns: list[OutputColumn], rows: list[dict[str, Any]]) -> LayerRows:
        values = [[row[column.name] for row in rows] for column in columns]
        places = [[] if row["lat"] is None else [(row["lon"], row["lat"])] for row in rows]
        return LayerRows(layer, "Point", columns, [c.kind for c in columns], values, places)

    areas = list(_areas(found, shown))
    columns = [OutputColumn(*each) for each in _AREA_COLUMNS.items()]
    values = [[row[name] for row, _ in areas] for name in _AREA_COLUMNS]
    layers = [
        LayerRows(
            "coverage",
            "MultiPolygon",
            columns,
            [*_AREA_COLUMNS.values()],
            values,
            [wkb for _, wkb in areas],
        ),
        points(
            "servers", columns_of(ServerResult), [dict(each) for each in found.coverage.servers]
        ),
    ]
    if customers := found.coverage.customers:
        layers.append(points("customers", columns_of(CustomerResult), [*map(dict, customers)]))
    write_layers(layers, file := io.BytesIO())
    return file.getvalue()


def _areas(found: CoverageMap, shown: ThemedMap) -> Iterator[tuple[dict[str, Any], bytes]]:
    """Yield the cells that agree in class, grade, server and mode, as one shape each."""
    import shapely  # these are slow to import
    from rasterio.features import shapes

    grade = found["grade"]
    parts: list[Any] = [shown.classes, np.nan_to_num(grade, nan=len(Grade))]
    parts += [np.nan_to_num(found[band]) * (grade > Grade.FAIL) for band in ("server", "best_mode")]
    keys = np.ravel_multi_index(
        [each.astype(np.intp) for each in parts], (256, len(Grade) + 1, 256, 8192)
    )
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    polygons = defaultdict(list)
    numbers = numbers.reshape(grade.shape).astype(np.int32)
    for shape, number in shapes(numbers, shown.classes != OUTSIDE, transform=found.transform):
        polygons[int(number)].append(shapely.geometry.shape(shape))
    for number, own in sorted(polygons.items()):
        place, graded, server, mode = (int(each.flat[firsts[number]]) for each in parts)
        entry, is_known = shown.legend[place - 1], graded < len(Grade)
        yield (
            {
                "legend": entry.label,
                "color": entry.color,
                "status": _STATUSES[Grade(graded)] if is_known else None,
                "grade": graded if is_known else None,
                "server": found.coverage.servers[server - 1].name if server else None,
                "mode": found.coverage.modes[mode - 1] if mode else None,
                "throughput_mbps": float(found["throughput_mbps"].flat[firsts[number]])
                if mode
                else None,
            },
            shapely.to_wkb(shapely.multipolygons(_within_180(own, found.edges))),
        )


def _within_180(polygons: list[Any], edges: Sequence[float]) -> list[Any]:
    import shapely

    if edges[0] >= -180 and edges[2] <= 180:
        return polygons
    kept = []
    for turn in (-360, 0, 360):
        moved = shapely.transform(polygons, lambda points, by=turn: points + np.array([by, 0]))
        parts = shapely.get_parts(shapely.intersection(moved, shapely.box(-180, -90, 180, 90)))
        kept += [part for part in parts if part.area]
    return kept


def write_coverage_kmz(
    found: CoverageMap,
    shown: ThemedMap,
    legend_png: bytes,
    notes: Sequence[str],
    customer_notes: Sequence[Sequence[str]],
) -> bytes:
    """Return the map as a picture on the ground, with its legend, its hubs and its customers."""
    from PIL import Image

    coverage, (west, south, east, north) = found.coverage, found.edges
    content = [
        kml.name_and_balloon(coverage.name or "Coverage", [*notes, _CAUTION], "server"),
        _SERVER_STYLE.kml("server"),
    ]
    colors = {**kml.STATUS_COLORS, "unknown": _UNKNOWN_COLOR}
    content += [kml.Style(color, label_scale=0).kml(name) for name, color in colors.items()]
    rgba, pictures = shown.rgba, {"legend.png": legend_png}
    columns = rgba.shape[1]
    step = (east - west) / columns
    cuts = {round((meridian - west) / step) for meridian in (-180, 180)}
    for first, stop in pairwise(sorted({0, columns} | {cut for cut in cuts if 0 < cut < columns})):
        # Viewers blur a small picture, so each cell gets several pixels.
        times = math.ceil(1024 / max(rgba.shape))
        pixels = rgba[:, first:stop].repeat(times, 0).repeat(times, 1)
        Image.fromarray(pixels).save(picture := io.BytesIO(), "PNG")
        pictures[name := f"coverage-{first}.png"] = picture.getvalue()
        turn = 360 * round((west + step * (first + stop) / 2) / 360)
        left, right = (min(max(west + step * n - turn, -180), 180) for n in (first, stop))
        content.append(
            f"<GroundOverlay><name>{as_xml(shown.title)}</name><Icon><href>{name}</href></Icon>"
            f"<LatLonBox><north>{north}</north><south>{south}</south><east>{right}</east>"
            f"<west>{left}</west></LatLonBox></GroundOverlay>\n"
        )
    corner = 'x="0" y="1" xunits="fraction" yunits="fraction"'
    content.append(
        "<ScreenOverlay><name>Legend</name><Icon><href>legend.png</href></Icon>"
        f"<overlayXY {corner}/><screenXY {corner}/></ScreenOverlay>\n"
    )
    hubs = defaultdict(list)
    for server in coverage.servers:
        hubs[server.hub, server.lon, server.lat].append(server.name)
    content += _folder("Hubs", [(*hub, names, "server") for hub, names in hubs.items()])
    content += _folder(
        "Customers",
        [
            (each.name, each.lon, each.lat, lines, each.status or "unknown")
            for each, lines in zip(coverage.customers, customer_notes, strict=True)
            if each.lon is not None and each.lat is not None
        ],
    )
    kml.write_document(content, file := io.BytesIO(), pictures)
    return file.getvalue()


def _folder(name: str, points: Sequence[tuple[str, float, float, Sequence[str], str]]) -> list[str]:
    placemarks = [
        f"<Placemark>{kml.name_and_balloon(label, notes, style)}"
        f"{kml.geometry([kml.Shape('Point', [(lon, lat, math.nan)])])}</Placemark>\n"
        for label, lon, lat, notes, style in points
    ]
    return [f"<Folder><name>{name}</name>", *placemarks, "</Folder>"] if points else []
