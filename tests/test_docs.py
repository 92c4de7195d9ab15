"""The manual's examples work, and it names what the code can say."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

import linkplan
from linkplan.documents.catalog import Catalog
from linkplan.documents.link import End, Link
from linkplan.terrain.source import Source

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
MANUAL = "\n".join(PAGES.values())


def blocks(language, text=MANUAL):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


TABLES = [tomllib.loads(block) for block in blocks("toml")]


def test_the_readme_from_its_link_to_its_answer(run, tmp_path, capsys):
    readme = PAGES[ROOT / "README.md"]
    (tmp_path / "hop.toml").write_text(blocks("toml", readme)[0])
    assert run("analyze", "hop.toml", "-o", "hop.png").stdout.startswith(blocks("text", readme)[0])
    exec(blocks("python", readme)[0])
    assert capsys.readouterr().out.startswith("marginal 57.8")


@pytest.mark.parametrize("fields", [table for table in TABLES if {"a", "b"} <= table.keys()])
def test_each_link_can_be_analyzed(fields):
    assert linkplan.analyze(fields).length_km > 0


def test_the_catalog_and_the_list_of_sources_are_valid():
    (catalog,) = [table for table in TABLES if "radios" in table]
    (listing,) = [table for table in TABLES if "source" in table]
    assert list(Catalog(**catalog).radios) == ["ours"]
    assert [Source(**source).kind for source in listing["source"]][-1] == "land_cover"


def test_the_commands_that_need_no_files(run):
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    commands = [line for line in lines if re.match(r"linkplan (terrain demo|analyze --)", line)]
    assert [run(*shlex.split(line, comments=True)[1:]).exit_code for line in commands] == [0] * 3


def test_every_field_and_setting_is_in_the_manual():
    fields = [*Link.model_fields, *End.model_fields, *Source.model_fields]
    assert [
        field for field in fields if not re.search(rf"`{field}`|^{field} =", MANUAL, re.M)
    ] == []


def test_every_warning_code_is_in_the_manual():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("linkplan/**/*.py"))
    codes = set(re.findall(r'Notice\(\s*"(\w+)"', source))
    assert len(codes) > 50
    assert [code for code in codes if f"`{code}`" not in MANUAL] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_cross_references_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        if file.endswith(".png"):
            assert (page.parent / file).exists()
            continue
        headings = re.findall(r"^#+ (.*)", PAGES[(page.parent / file) if file else page], re.M)
        anchors = [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
        assert not anchor or anchor in anchors, f"{file}#{anchor}"
