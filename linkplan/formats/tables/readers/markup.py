"""KML and GPX. Only the file itself is read: no network link, icon or entity is followed."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from linkplan.core.validation import quoted
from linkplan.core.warnings import ResultWarning, warn
from linkplan.formats.tables.raw import ReadOptions
from linkplan.formats.tables.readers.encodings import decoded
from linkplan.formats.tables.readers.features import Feature, VectorLayer, Vertex

_DECLARED = re.compile(rb"<\?xml[^>]*encoding=[\"']([-\w]+)")
_GPX_LAYERS = {"wpt": "waypoints", "rtept": "routes", "trkpt": "tracks"}
_FOLDERS = ("Folder", "Document")
_MOST_UPLOADED_TAGS = 5_000_000
_MOST_DEPTH = 100
#: GPS heights are too inaccurate to serve as the ground, so ``gps_ele`` is no known heading.
_GPX_FIELDS = {"name": "name", "desc": "description", "cmt": "comment", "ele": "gps_ele"}


def read_markup(
    contents: Iterable[bytes], options: ReadOptions
) -> tuple[VectorLayer, list[ResultWarning]]:
    """Return the features of one document, or of those in a KMZ, from all folders or from one."""
    collector, warnings = _Collector(options), []
    for content in contents:
        declared = _DECLARED.match(content.lstrip()[:200])
        text, file_warnings = decoded(content, options, declared=declared and declared[1].decode())
        collector.parse(text.lstrip())
        warnings += file_warnings
    found = collector.found
    folders = options.named_layer({name: None for names, _ in found for name in names})
    if options.layer:
        found = [(names, feature) for names, feature in found if folders.keys() & set(names)]
    elif collector.root == "gpx":
        found = [each for each in found if each[0] != ("tracks",)] or found
    if options.of_hops and any(feature.lines for _, feature in found):  # a batch marks its ends
        found = [
            each for each in found if each[1].properties.get("role") != "site" or each[1].lines
        ]
    if collector.has_links:
        if not found:
            raise options.error("only links to other files; save the places themselves")
        warnings.append(warn("features_passed_over", case="links", file=options.name))
    lines = [line for _, feature in found for line in (feature.points, *feature.lines)]
    altitudes = {vertex[2:] for line in lines for vertex in line}
    has_option = all(f"{end}antenna_agl_m" in options.defaults for end in options.ends)
    # With one altitude everywhere, the option can only be meant to replace it.
    if len(altitudes) == 1 and has_option and altitudes != {(None, None)}:
        for line in lines:
            line[:] = [Vertex(vertex.x, vertex.y) for vertex in line]
        warnings.append(warn("height_from_altitude", case="drawing", file=options.name))
    elif altitudes - {(None, None)}:
        warnings.append(warn("height_from_altitude", file=options.name))
    return VectorLayer([feature for _, feature in found], "EPSG:4326"), warnings


class _Collector:
    """Builds one placemark at a time. Prefixes are dropped, since many files never declare them."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._tags = options, 0
        #: Each feature, and the folders that it is in.
        self.found: list[tuple[tuple[str, ...], Feature]] = []
        self.root, self.has_links = "", False
        self._open: list[str] = []
        self._folders: list[str] = []
        self._builder: TreeBuilder | None = None
        self._depth = 0  # of the element that is being built

    def parse(self, text: str) -> None:
        self._tags += text.count("<")
        if self._options.uploaded and self._tags > _MOST_UPLOADED_TAGS:
            problem = f"is past the limit of {_MOST_UPLOADED_TAGS:,} tags"
            raise self._options.error(f"{problem}; split it")
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text, self._refuse_entities
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise self._options.error(f"is not valid XML; correct it: {error}") from None

    def _refuse_entities(self, *_: object) -> None:
        raise self._options.error("declares XML entities, which are not read; remove its DOCTYPE")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._open:
            if tag not in ("kml", "gpx", "Placemark", *_FOLDERS):
                problem = f"is XML of the kind {quoted(tag)}, not KML or GPX"
                raise self._options.error(f"{problem}; save it as one of those, xlsx or CSV")
            self.root = tag
        self._open.append(tag)
        if len(self._open) > _MOST_DEPTH:
            raise self._options.error(f"is nested past the limit of {_MOST_DEPTH}; flatten it")
        if not self._builder and (tag == "Placemark" or tag in _GPX_LAYERS):
            self._builder, self._depth = TreeBuilder(), len(self._open)
        if self._builder:
            self._builder.start(tag, attributes)
        elif tag in _FOLDERS:
            self._folders.append("")

    def _text(self, text: str) -> None:
        if self._builder:
            self._builder.data(text)
        elif self._open[-2:] in (["Folder", "name"], ["Document", "name"]):
            self._folders[-1] += text
        elif self._open[-1] == "href" and "NetworkLink" in self._open:
            # The files of a KMZ are all read anyway.
            self.has_links |= ":" in text or not text.strip().startswith("layers/")

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if not self._builder:
            if tag in _FOLDERS:
                self._folders.pop()
            return
        element = self._builder.end(tag)
        if len(self._open) < self._depth:
            self._builder = None
            self._options.check_features(len(self.found) + 1)
            if tag in _GPX_LAYERS:
                self.found.append(((_GPX_LAYERS[tag],), _gpx_point(element)))
            else:
                folders = tuple(filter(None, map(str.strip, self._folders)))
                self.found.append((folders, _placemark(element)))


def _gpx_point(element: Element) -> Feature:
    fields = {_GPX_FIELDS[x.tag]: x.text for x in element if x.tag in _GPX_FIELDS}
    more = {x.tag: x.text for x in element.iterfind("extensions//*") if not len(x)}
    point = {"type": "Point", "coordinates": [element.get("lon"), element.get("lat")]}
    return Feature(more | fields).add(point)


def _placemark(element: Element) -> Feature:
    data = {x.get("name", ""): x.findtext("value") for x in element.iter("Data")}
    data |= {x.get("name", ""): x.text for x in element.iter("SimpleData")}
    has_a_name = any(name.lower() == "name" for name in data)
    feature = Feature(data if has_a_name else {"name": element.findtext("name"), **data})
    feature.has_other_shapes = any(x.tag in ("Polygon", "Track", "Model") for x in element.iter())
    try:
        for point in element.iter("Point"):
            feature.points += _vertices(point)
        feature.lines += filter(None, (list(_vertices(x)) for x in element.iter("LineString")))
    except ValueError:
        feature.error = "has coordinates that cannot be read; write longitude,latitude,altitude"
    return feature


def _vertices(shape: Element) -> Iterator[Vertex]:
    """Yield a shape's vertices. An altitude counts only if its mode says so and it is not zero."""
    mode = (shape.findtext("altitudeMode") or "").strip()
    offset_m = 0.0
    with suppress(ValueError):
        offset_m = float(shape.findtext("altitudeOffset") or 0)
    text = shape.findtext("coordinates") or ""
    for vertex in ",".join(map(str.strip, text.split(","))).split():
        lon, lat, *more = map(float, vertex.rstrip(",").split(","))
        if len(more) > 1 or not math.isfinite(sum(more) + offset_m):
            raise ValueError(vertex)
        altitude_m = (sum(more) + offset_m) or None
        is_relative = mode in ("relativeToGround", "relativeToSeaFloor")
        amsl_m = altitude_m if mode == "absolute" else None
        yield Vertex(lon, lat, altitude_m if is_relative else None, amsl_m)
