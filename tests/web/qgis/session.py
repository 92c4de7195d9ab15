"""What a planner does in QGIS. It runs in QGIS's own Python: ``session.py ADDRESS WRITE READ``."""

import sys
import tempfile

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsNetworkAccessManager,
    QgsPointXY,
    QgsVectorLayer,
    edit,
)

address, write_token, read_token = sys.argv[1:]
app = QgsApplication([], False, tempfile.mkdtemp())
app.initQgis()


def layer(name, token=write_token):
    QgsNetworkAccessManager.instance().cache().clear()
    source = f"url='{address}/ogc' typename='{name}' user='gis' password='{token}'"
    opened = QgsVectorLayer(source, name, "OAPIF")
    assert opened.isValid()
    return opened


def named(features, name):
    return next(each for each in features.getFeatures() if each["name"] == name)


def add(features, geometry, **fields):
    new = QgsFeature(features.fields())
    new.setGeometry(geometry)
    for name, value in fields.items():
        new[name] = value
    with edit(features):
        assert features.addFeature(new)


assert not layer("links", read_token).startEditing()
sites, links = layer("sites"), layer("links")
assert links.editFormConfig().readOnly(links.fields().indexOf("verdict"))
hop = named(links, "Cross-Jacksboro")  # and not read again, so that QGIS has the old line

with edit(sites):
    hub = named(sites, "Jacksboro").id()
    sites.changeGeometry(hub, QgsGeometry.fromPointXY(QgsPointXY(-84.183812345, 36.330512345)))
    sites.changeAttributeValue(hub, sites.fields().indexOf("call_sign"), "WQ2")

with edit(links):
    links.changeAttributeValue(hop.id(), links.fields().indexOf("a_antenna_agl_m"), 45.5)
with edit(links):
    links.moveVertex(-84.2309, 36.1985, hop.id(), 0)

add(sites, QgsGeometry.fromPointXY(QgsPointXY(-84.15, 36.35)), name="Knob", project_id=1)
ends = [named(sites, name).geometry().asPoint() for name in ("Cross", "Knob")]
ends[0] = QgsPointXY(-84.2309, 36.1985)
heights = {"a_antenna_agl_m": 30, "b_antenna_agl_m": 40}
add(links, QgsGeometry.fromPolylineXY(ends), frequency_ghz=6, **heights)

with edit(links):
    assert links.deleteFeature(named(links, "LaFollette-Jacksboro").id())

for condition, count in (("project_id = 1", 2), ("project_id = 2", 0), ("status = 'fail'", 0)):
    chosen = layer("links")
    assert chosen.setSubsetString(condition)
    assert len(list(chosen.getFeatures())) == count
chosen = layer("sites")
chosen.setSubsetString("verdict = 'clear'")
assert "Cross" in [each["name"] for each in chosen.getFeatures()]
print(Qgis.version())
