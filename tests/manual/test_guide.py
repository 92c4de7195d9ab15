"""The planning guide's commands, run in order, print what it quotes."""

import re
import shlex

import pytest

import linkplan
from tests.manual.pages import PAGES, ROOT, blocks

GUIDE = PAGES[ROOT / "docs" / "guides" / "planning.md"]


def pattern(quoted):
    """Match whole lines, where a line of three dots stands for any number of them."""
    return "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + r"\n" for line in quoted)


@pytest.mark.slow
def test_the_guide_from_its_sites_to_its_report(run, tmp_path):
    (tmp_path / "ridge.toml").write_text(blocks("toml", GUIDE)[0])
    for block in blocks("console", GUIDE):
        command, *quoted = block.replace("\\\n", "").splitlines()
        result = run(*shlex.split(command.removeprefix("$ linkplan ")))
        assert result.exit_code == 0, result.stderr
        assert re.fullmatch(pattern(quoted), result.stdout), f"{command}\n{result.stdout}"

    final = linkplan.analyze(linkplan.read_link(tmp_path / "final.json"))
    assert (final.status, len(final.legs), final.meets_target) == ("pass", 2, True)
    assert "within_terrain_error" not in [warning.code for warning in final.warnings]
    for name, start in {
        "profile.png": b"\x89PNG",
        "ridge.pdf": b"%PDF",
        "ridge.kmz": b"PK",
    }.items():
        assert (tmp_path / name).read_bytes().startswith(start)
