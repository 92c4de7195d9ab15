"""The styles that QGIS applies when it opens a GeoPackage: colors by status, and labels."""

import sqlite3
from collections.abc import Callable, Collection, Mapping
from xml.sax.saxutils import quoteattr

from linkplan.formats.gis.kml import SURVEY_STYLES
from linkplan.formats.zipped import as_xml

_STATUSES = {"pass": "1b9a4b", "check": "f29900", "fail": "d7191c"}
_VERDICTS = {"clear": "44566b", "marginal": "f29900", "obstructed": "d7191c", "unknown": "5b5fa8"}
_UNKNOWN, _INK = "8a8f98", "1f2933"
#: The shape and color of each layer of points, and the field that labels it.
_POINTS = {
    "sites": ("triangle", _INK, "name"),
    "servers": ("triangle", _INK, "hub"),
    "repeaters": ("square", "0b5fb0", "name"),
    "worst_points": ("circle", "44566b", ""),
    "crests": ("diamond", "7d6643", ""),
    "reflection_points": ("diamond", "2f8fb8", ""),
    "surveyed_points": ("square", SURVEY_STYLES["surveyed"].color, "label"),
    "survey_points": ("circle", SURVEY_STYLES["to_survey"].color, "label"),
}
_MARK = "<!-- Made by linkplan, which writes it again with its raster. -->\n"
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME)"""


def add_styles(database: sqlite3.Connection) -> None:
    """Give each layer of a finished GeoPackage its default style."""
    database.execute(_TABLE)
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)"
        " VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
    )
    listed = "SELECT table_name, column_name, geometry_type_name FROM gpkg_geometry_columns"
    for layer, column, geometry_type in database.execute(listed).fetchall():
        fields = dict(database.execute("SELECT name, type FROM pragma_table_info(?)", [layer]))
        if geometry_type == "POINT":
            qml = _of_points(layer, fields)
        elif geometry_type == "MULTIPOLYGON":
            qml = _of_areas(database, layer)
        else:
            qml = _of_lines(database, layer, fields)
        database.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name,"
            " f_geometry_column, styleName, styleQML, useAsDefault) VALUES ('', '', ?, ?, ?, ?, 1)",
            [layer, column, "linkplan", qml],
        )


def _of_lines(database: sqlite3.Connection, layer: str, fields: Collection[str]) -> str:
    """Color by status. A report made by 0.1.0 has only a verdict, and its clear is not green."""
    field, colors = "status", _STATUSES
    if "status" in fields and "verdict" in fields:
        only_verdicts = f'SELECT count(verdict) AND NOT count(status) FROM "{layer}"'
        if database.execute(only_verdicts).fetchone()[0]:
            field, colors = "verdict", _VERDICTS
    renderer = _by_value(
        field,
        _graded(colors),
        lambda n, color: _symbol(
            n, "line", "SimpleLine", {"line_color": _rgba(color), "line_width": "0.8"}
        ),
    )
    name = next((each for each in fields if each.lower() == "name"), "")
    return _style(
        renderer,
        name,
        placement='placement="2" placementFlags="10" layerType="LineGeometry"',
        size=8,
    )


def _of_points(layer: str, fields: Collection[str]) -> str:
    shape, color, label = _POINTS.get(layer, ("circle", _INK, ""))
    size = "4" if shape == "triangle" else "2.4"

    def marker(number: int, color: str) -> str:
        look = {
            "name": shape,
            "color": _rgba(color),
            "outline_color": _rgba("ffffff"),
            "size": size,
        }
        return _symbol(number, "marker", "SimpleMarker", look)

    renderer = (
        f'<renderer-v2 type="singleSymbol"><symbols>{marker(0, color)}</symbols></renderer-v2>'
    )
    if layer == "customers":
        renderer = _by_value("status", _graded(_STATUSES), marker)
    label = label if label in fields else ""
    return _style(renderer, label, placement='placement="6" dist="2.2" priority="9"', size=10)


def _of_areas(database: sqlite3.Connection, layer: str) -> str:
    """Each area has its own entry in the legend, with its color."""
    listed = (
        f'SELECT legend, color FROM "{layer}" GROUP BY legend ORDER BY min(fid)'  # our own name
    )

    def fill(number: int, color: str) -> str:
        return _symbol(number, "fill", "SimpleFill", {"color": _rgba(color), "outline_style": "no"})

    classes = {label: (label, color[1:]) for label, color in database.execute(listed)}
    return f"<qgis>{_by_value('legend', classes, fill)}<layerOpacity>0.7</layerOpacity></qgis>"


def _graded(colors: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    classes = {value: (value.capitalize(), color) for value, color in colors.items()}
    return classes | {"": ("Not analyzed", _UNKNOWN)}


def _by_value(
    field: str, classes: Mapping[str, tuple[str, str]], symbol: Callable[[int, str], str]
) -> str:
    """Return a renderer, given the label and the color of each value of a field."""
    categories = "".join(
        f'<category value="{as_xml(value)}" label="{as_xml(label)}"'
        f' symbol="{number}" render="true"/>'
        for number, (value, (label, _)) in enumerate(classes.items())
    )
    symbols = "".join(symbol(number, color) for number, (_, color) in enumerate(classes.values()))
    return (
        f'<renderer-v2 type="categorizedSymbol" attr="{field}">'
        f"<categories>{categories}</categories><symbols>{symbols}</symbols></renderer-v2>"
    )


def _symbol(number: int, kind: str, layer_class: str, look: Mapping[str, str]) -> str:
    properties = "".join(f'<prop k="{key}" v="{value}"/>' for key, value in look.items())
    layer = f'<layer class="{layer_class}">{properties}</layer>'
    return f'<symbol name="{number}" type="{kind}">{layer}</symbol>'


def _style(renderer: str, label_field: str, *, placement: str, size: int) -> str:
    labels = (
        f'<labeling type="simple"><settings><text-style fieldName={quoteattr(label_field)}'
        f' fontSize="{size}" textColor="{_rgba(_INK)}" textOpacity="1">'
        f'<text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="{_rgba("ffffff")}"'
        f' bufferOpacity="1"/></text-style><placement {placement}/>'
        '<rendering drawLabels="1"/></settings></labeling>'
    )
    return f'<qgis labelsEnabled="{bool(label_field):d}">{renderer}{label_field and labels}</qgis>'


def _rgba(color: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(color), 255]))


def raster_style(low: float, high: float, *, is_high_good: bool) -> str:
    """Return the QML that colors a raster's first band, its best values brightest."""
    ramp = ["0d0887", "7e03a8", "cc4778", "f89540", "f0f921"][:: 1 if is_high_good else -1]
    items = "".join(
        f'<item value="{value:.6g}" label="{value:.1f}" color="#{color}" alpha="255"/>'
        for step, color in enumerate(ramp)
        for value in [low + (high - low) * step / (len(ramp) - 1)]
    )
    return (
        f'{_MARK}<qgis><pipe><rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85"'
        f' alphaBand="-1" classificationMin="{low:.6g}" classificationMax="{high:.6g}">'
        f'<rastershader><colorrampshader colorRampType="INTERPOLATED" minimumValue="{low:.6g}"'
        f' maximumValue="{high:.6g}">{items}</colorrampshader></rastershader>'
        "</rasterrenderer></pipe></qgis>\n"
    )


def class_style(band: int, classes: Mapping[int, tuple[str, str, float]]) -> str:
    """Return the QML that gives each value of a raster's band its label, color and opacity."""
    entries = "".join(
        f'<paletteEntry value="{value}" label="{as_xml(label)}" color="{color}"'
        f' alpha="{round(255 * opacity)}"/>'
        for value, (label, color, opacity) in classes.items()
    )
    return (
        f'{_MARK}<qgis><pipe><rasterrenderer type="paletted" band="{band}" opacity="1"'
        f' alphaBand="-1"><colorPalette>{entries}</colorPalette></rasterrenderer></pipe></qgis>\n'
    )
