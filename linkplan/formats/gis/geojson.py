"""An analysis as GeoJSON."""

import json
from typing import Any

from linkplan.documents.inputs.link import Link
from linkplan.documents.results.analysis import Analysis
from linkplan.formats.gis.layers import layers_of, line_within_180


def write_geojson(analysis: Analysis, link: Link) -> bytes:
    """Return the link's line and then its points, each with a ``role`` that says what it is.

    The line's property ``link`` is the whole link as JSON text. The other properties have no
    column for obstacles or rules, and without those it could be read back as a clearer link.
    """
    features: list[dict[str, Any]] = []
    for layer in layers_of(analysis):
        for geometry, row in layer.features:
            properties = {**row.model_dump(mode="json"), "role": layer.role}
            heading = {"type": "Feature", "id": len(features) + 1}
            features.append({**heading, "geometry": geometry, "properties": properties})
    features[0]["geometry"] = line_within_180(features[0]["geometry"]["coordinates"])
    features[0]["properties"]["link"] = link.model_dump_json(exclude_defaults=True)
    collection = {"type": "FeatureCollection", "features": features}
    return f"{json.dumps(collection, ensure_ascii=False)}\n".encode()
