"""One hop, and ways to see what a table of hops is read as."""

import io
import zipfile

import pytest

from linkplan.formats.tables.reader import open_hops

HOP = {
    "frequency_ghz": 5.8,
    "a_lat": 36.25,
    "a_lon": -84.125,
    "a_antenna_agl_m": 30.48,
    "b_lat": 36.5,
    "b_lon": -84.375,
    "b_antenna_agl_m": 15.24,
}
HEADINGS, ROW = ",".join(HOP), ",".join(map(str, HOP.values()))


def rows_of(path, size=100, **options):
    """Return each row's fields, or else its error, by its line."""
    chunks = open_hops(path, **options).chunks(size)
    return {
        line: chunk.errors.get(row) or chunk.row(row)
        for chunk in chunks
        for row, line in enumerate(chunk.lines)
    }


def only_hop(path, **options):
    (hop,) = rows_of(path, **options).values()
    return hop


def the_hop(**changes):
    """The hop, to the 0.1 m that a converted position keeps."""
    return pytest.approx(HOP | changes, abs=1e-6)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def codes(table):
    return {warning.code for warning in table.warnings}
