"""The CPU time and the memory that reading a table of hops takes, without any analysis."""

import random
import resource
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from linkplan.formats.tables.reader import open_hops

HEADINGS = "name,frequency_ghz,a_lat,a_lon,a_antenna_agl_m,b_lat,b_lon,b_antenna_agl_m"


def decimal(degrees: int, share: float) -> str:
    """Write an angle as a plain number."""
    return f"{degrees + share:.6f}"


def sexagesimal(degrees: int, share: float) -> str:
    """Write an angle with minutes and seconds."""
    minutes, seconds = divmod(3599 * share, 60)
    return f"{degrees}°{minutes:.0f}'{seconds:.2f}\""


def measure(label: str, count: int, angle: Callable[[int, float], str], marks: str = ",.") -> None:
    """Write a table with a delimiter and a decimal mark, and time reading it."""
    rng, spelling = random.Random(1), str.maketrans(",.", marks)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "hops.csv"
        with path.open("w", encoding="utf-8") as file:
            print(HEADINGS.translate(spelling), file=file)
            for number in range(count):
                a, b = (f"{angle(44, rng.random())},{angle(-72, rng.random())},30.5" for _ in "ab")
                print(f"hop {number},11,{a},{b}".translate(spelling), file=file)
        start_s = time.process_time()
        for chunk in open_hops(path).chunks(2000):
            assert len(chunk.plain_cells()) == len(chunk)
            assert not chunk.errors
        each_us = 1e6 * (time.process_time() - start_s) / count
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{label:16} {count:8,} rows {each_us:6.1f} µs a row, peak {peak_mb:.0f} MB")


if __name__ == "__main__":
    measure("plain", 50_000, decimal)
    measure("plain", 500_000, decimal)
    measure("decimal commas", 50_000, decimal, ";,")
    measure("DMS", 20_000, sexagesimal)
