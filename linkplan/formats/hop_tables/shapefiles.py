"""ESRI Shapefiles, beside each other in a folder or in a zip archive."""

import io
import re
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path

import shapefile

from linkplan.errors import Notice
from linkplan.formats.hop_tables.encodings import choose_encoding
from linkplan.formats.hop_tables.features import Feature, VectorLayer
from linkplan.formats.hop_tables.sheet import ReadOptions

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def parts_beside(path: Path) -> dict[str, bytes]:
    """Return a .shp file and its companions, whatever the case of their endings."""
    beside = (path.with_suffix(spelled) for part in _PARTS[1:] for spelled in (part, part.upper()))
    parts = {each.name: each.read_bytes() for each in beside if each.is_file()}
    return parts | {f"{path.stem}.shp": path.read_bytes()}


def read_shapefiles(
    members: Mapping[str, bytes], reading: ReadOptions
) -> tuple[dict[str, VectorLayer], list[Notice]]:
    """Return the layer that was asked for, or all."""
    files = {name.lower(): content for name, content in members.items()}
    paths = [name[:-4] for name in members if name.lower().endswith(".shp")]
    short = {path.rpartition("/")[2]: path for path in paths}
    stems = short if len(short) == len(paths) else {path: path for path in paths}
    layers, notices = {}, []
    for name, stem in reading.named_layer(stems).items():
        shp, shx, dbf, prj, cpg = (files.get(stem.lower() + part, b"") for part in _PARTS)
        if not dbf:
            remedy = "keep its .dbf and .prj files beside it, or put them all in one zip archive"
            raise reading.refusal(f"is only a part of a Shapefile; {remedy}")
        encoding, doubts = _encoding(dbf, cpg, reading)
        crs = prj.decode("utf-8-sig", errors="replace").strip()
        layers[name] = VectorLayer(_features(shp, shx, dbf, encoding, reading), crs)
        notices += doubts
    return layers, notices


def _encoding(dbf: bytes, cpg: bytes, reading: ReadOptions) -> tuple[str, list[Notice]]:
    declared = re.sub(r"^(ANSI |OEM )?(?=\d{3,4}$)", "cp", cpg[:40].decode("latin-1").strip())
    declared = re.sub(r"^8859-?", "iso8859-", declared)
    records = b"  " + dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\0", b" ")
    return choose_encoding(lambda: [records], reading, declared=declared or None)


def _features(
    shp: bytes, shx: bytes, dbf: bytes, encoding: str, reading: ReadOptions
) -> list[Feature]:
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(
                shp=io.BytesIO(shp),
                shx=io.BytesIO(shx) if shx else None,
                dbf=io.BytesIO(dbf),
                encoding=encoding,
                encodingErrors="replace",
            )
            reading.check_features(len(reader))
            reading.check_size(rows=len(reader), columns=len(reader.fields))
            pairs = zip(reader.iterShapes(), reader.iterRecords(deleted_as_None=True), strict=True)
            return [
                Feature(record.as_dict()).add(_geometry(shape))
                for shape, record in pairs
                if shape is not None and record is not None
            ]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OverflowError):
        raise reading.refusal("is a damaged Shapefile; save it again") from None


def _geometry(shape: shapefile.Shape) -> object:
    if shape.shapeTypeName.startswith(("POLYGON", "MULTIPATCH")):
        return {"type": "Polygon"}
    return shape.__geo_interface__ if shape.points else None
