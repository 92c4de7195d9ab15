"""The rules of the package's layout that import-linter does not check."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

import linkplan

PACKAGE = Path(linkplan.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
MOST_MODULES = 15


def test_no_public_class_name_is_defined_twice():
    homes = defaultdict(list)
    for path, source in SOURCES.items():
        for node in ast.parse(source).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.as_posix())
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_a_large_folder_is_grouped_by_subject():
    counts = Counter(path.parent.as_posix() for path in SOURCES if path.stem != "__init__")
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_only_the_commands_draw_progress_bars():
    assert [path.as_posix() for path in SOURCES if "tqdm" in SOURCES[path]] == ["cli/options.py"]
