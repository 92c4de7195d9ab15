"""A cold analysis imports none of the libraries that take long to load."""

import subprocess
import sys

from linkplan.core.settings import resource_dir

SLOW = {
    "scipy.special",
    "scipy.linalg",
    "numba",
    "matplotlib",
    "flask",
    "sqlalchemy",
    "pandas",
    "pyogrio",
    "itur",
}


def test_an_analysis_of_a_blocked_hop_loads_no_slow_library():
    script = "import sys; from linkplan.cli import main\n"
    script += "main(standalone_mode=False); print(*sys.modules, file=sys.stderr)"
    link = resource_dir("data") / "links" / "blocked.toml"
    command = [sys.executable, "-c", script, "analyze", link, "--dem", "demo", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(done.stderr.splitlines()[-1].split())
    assert "numpy" in loaded
    assert not loaded & SLOW
