"""Commands draw progress bars on a terminal, and nowhere else."""

import io
import sys
import time

import pytest

from linkplan.cli.options import progress_bars


@pytest.mark.parametrize(
    ("is_terminal", "quietly", "is_drawn"),
    [(True, False, True), (True, True, False), (False, False, False)],
)
def test_a_long_stage_has_a_bar(monkeypatch, is_terminal, quietly, is_drawn):
    class Screen(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with progress_bars(quietly=quietly).stage("tile.tif", 40_000_000, "B") as advance:
        time.sleep(0.6)  # a stage that ends sooner shows nothing
        advance(10_000_000)

    assert ("tile.tif:  25%" in screen.getvalue()) == is_drawn
