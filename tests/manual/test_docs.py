"""The manual's examples work, and it names what the code can say."""

import os
import re
import runpy
import tomllib
from pathlib import Path

import pytest

import linkplan
from linkplan.documents.inputs.catalog import Catalog
from linkplan.documents.inputs.link import End, Link
from linkplan.terrain.sources.source import Source
from tests.manual.pages import MANUAL, PAGES, ROOT, blocks, page_name, warning_codes

TABLES = [tomllib.loads(block) for block in blocks("toml")]


def test_the_readme_from_its_link_to_its_answer(run, tmp_path, capsys):
    readme = PAGES[ROOT / "README.md"]
    (tmp_path / "hop.toml").write_text(blocks("toml", readme)[0])
    assert run("analyze", "hop.toml", "-o", "hop.png").stdout.startswith(blocks("text", readme)[0])
    exec(blocks("python", readme)[0])
    assert capsys.readouterr().out.startswith("pass 29.2")


@pytest.mark.parametrize("fields", [table for table in TABLES if {"a", "b"} <= table.keys()])
def test_each_link_can_be_analyzed(fields):
    assert linkplan.analyze(fields).length_km > 0


def test_the_catalog_and_the_list_of_sources_are_valid():
    (catalog,) = [table for table in TABLES if "radios" in table]
    (listing,) = [table for table in TABLES if "source" in table]
    assert list(Catalog(**catalog).radios) == ["ours"]
    assert [Source(**source).kind for source in listing["source"]][-1] == "land_cover"


def test_every_field_and_setting_is_in_the_manual():
    fields = [*Link.model_fields, *End.model_fields, *Source.model_fields]
    assert [
        field for field in fields if not re.search(rf"`{field}`|^{field} =", MANUAL, re.M)
    ] == []


def test_the_page_of_warnings_is_current():
    script = "docs/contributing/write_warnings.py"
    written = runpy.run_path(str(ROOT / script))["page"]()
    assert len(warning_codes()) > 50
    assert [code for code in warning_codes() if f"### `{code}`" not in written] == []
    is_current = PAGES[ROOT / "docs" / "reference" / "warnings.md"] == written
    assert is_current, f"The page and the table of warnings differ. Run: python {script}"


def test_the_index_lists_every_page():
    docs = ROOT / "docs"
    listed = {docs / file for file in re.findall(r"\]\((.*?)\)", PAGES[docs / "README.md"])}
    assert set(docs.glob("*/**/*.md")) - listed == set()


def test_the_modules_and_tests_that_the_manual_names_exist():
    paths = re.findall(r"(?<![\w/.])(?:tests/[\w/.]*\w|\w+/[\w/]+\.py)", MANUAL)
    folders = [ROOT, ROOT / "linkplan"]
    assert len(paths) > 20
    assert [path for path in paths if not any((each / path).exists() for each in folders)] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_cross_references_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = Path(os.path.normpath(page.parent / file)) if file else page
        if file.endswith(".png"):
            assert target.exists()
            continue
        headings = re.findall(r"^#+ (.*)", PAGES[target], re.M)
        anchors = [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]
        assert not anchor or anchor in anchors, f"{file}#{anchor}"


def test_the_geojson_line_and_the_pattern_can_be_used(tmp_path):
    (line,) = blocks("json", PAGES[ROOT / "docs" / "guides" / "gis.md"])
    (tmp_path / "hop.geojson").write_text(line)
    link = linkplan.read_link(tmp_path / "hop.geojson").model_dump()
    (link["a"]["antenna"],) = [table for table in TABLES if table.get("kind") == "pattern"]
    assert linkplan.analyze(link).a.gain_dbi == 34.5


def test_the_guides_network_from_its_file_to_its_answer(run, tmp_path, capsys):
    guide = PAGES[ROOT / "docs" / "guides" / "projects.md"]
    (tmp_path / "network.toml").write_text(blocks("toml", guide)[0])
    assert run("project", "network.toml").stdout.startswith(blocks("text", guide)[0])
    exec(blocks("python", guide)[0])
    assert re.match(r"(pass|check) 99\.99", capsys.readouterr().out)


def test_the_guide_to_interference_shows_what_is_found(run, tmp_path, capsys):
    guide = PAGES[ROOT / "docs" / "guides" / "interference.md"]
    project, settings, _ = blocks("toml", guide)
    (tmp_path / "two-hops.toml").write_text(project)
    (tmp_path / "register.csv").write_text(blocks("csv", guide)[0])
    assert run("interference", "two-hops.toml").stdout.startswith(blocks("text", guide)[0])
    exec(blocks("python", guide)[0])
    assert capsys.readouterr().out.startswith("fail")
    assert linkplan.Project(**tomllib.loads(settings)) == linkplan.Project()
