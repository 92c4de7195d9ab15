"""An analysis as GeoJSON (RFC 7946)."""

import json
from typing import Any

from linkplan.documents.analysis import Analysis
from linkplan.documents.installation import RepeaterResult
from linkplan.formats.gis.layers import layers_of


def write_geojson(analysis: Analysis) -> bytes:
    """Return the link's line and then its points, each with a ``role`` that says what it is.

    The line has a member ``link`` with the inputs that its properties have no column for.
    """
    found = [(layer.role, *feature) for layer in layers_of(analysis) for feature in layer.features]
    features = [
        {
            "type": "Feature",
            "id": number,
            "geometry": geometry,
            "properties": {**row.model_dump(mode="json"), "role": role},
        }
        for number, (role, geometry, row) in enumerate(found, start=1)
    ]
    features[0]["link"] = {
        "k_factor": analysis.k_factor,
        "terrain_margin_m": analysis.terrain_margin_m,
        "repeaters": [_as_input(repeater) for repeater in analysis.repeaters],
    }
    collection = {"type": "FeatureCollection", "features": features}
    return f"{json.dumps(collection, ensure_ascii=False)}\n".encode()


def _as_input(repeater: RepeaterResult) -> dict[str, Any]:
    """Describe a repeater as a link does. The line's vertices give its position."""
    fields = repeater.model_dump(include={"kind", "name"}, exclude_none=True)
    if repeater.kind == "ring_segment":
        return fields | {"count": len(repeater.segments)}
    if repeater.kind == "flat_reflector":
        return fields | repeater.model_dump(include={"agl_m", "face_width_m", "face_height_m"})
    return fields | {
        "agl_m": repeater.agl_m,
        "antenna": {"kind": "gain", "gain_dbi": repeater.gain_dbi},
        "feeder_loss_db": round(abs(2 * repeater.gain_dbi - repeater.far_field_gain_db), 6),
    }
