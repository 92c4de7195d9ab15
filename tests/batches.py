"""Tables of hops and sites on the demo terrain."""

import csv
import io

import numpy as np

HEADINGS = "name,frequency_ghz,a_lat,a_lon,a_antenna_agl_m,b_lat,b_lon,b_antenna_agl_m"
CLEAR = "Cross Mountain,11,36.1983,-84.2308,30,36.3301,-84.1838,55"
MARGINAL = "LaFollette,11,36.3829,-84.1199,50,36.3301,-84.1838,50"
SWAPPED = "swapped,11,136.3829,-84.1199,50,36.3301,-84.1838,50"
FAR = "far,11,0,10,50,0,10.1,50"


def table(*rows, headings=HEADINGS):
    return "\n".join([headings, *rows, ""])


def seeded(count):
    """Return hops of which some are bad, and some lie in other tiles and off the terrain."""
    ends = np.random.default_rng(8).uniform([36.2, -84.4], [36.4, -84.1], (count, 2, 2)).round(5)
    ends[3::5] += [-2, 3]
    ends[5::11, 0, 0] = 95
    return table(
        *(
            f"hop {n},11,{a[0]},{a[1]},40,{b[0]},{b[1]},{20 + n % 90}"
            for n, (a, b) in enumerate(ends)
        )
    )


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def column(rows, name):
    return [row[name] for row in rows]
