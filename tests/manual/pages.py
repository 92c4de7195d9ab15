"""The README and the docs, and the examples in them."""

import re
from pathlib import Path

from linkplan.core.warnings import TABLE

ROOT = Path(__file__).parents[2]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
MANUAL = "\n".join(PAGES.values())


def page_name(path):
    return path.relative_to(ROOT).as_posix()


def blocks(language, text=MANUAL):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def source_text():
    return "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("linkplan/**/*.py"))


def warning_codes():
    return set(TABLE)
