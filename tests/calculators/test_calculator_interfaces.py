"""The command and the route: what they print, what they warn of and what they refuse."""

import json
import re
import shlex
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner
from openapi_schema_validator import OAS31Validator

from linkplan.calculators import CALCULATORS
from linkplan.cli import main
from linkplan.core.validation import Document

DOCS = Path(__file__).parents[2] / "docs" / "reference"
ROUTE = "/api/v1/calculators"
STRIP = {"lower_edge_height_m": 350, "width_m": 1, "length_m": 20}


def example(name, **changes):
    return {**CALCULATORS[name].input.example, **changes}


def saved(name, **changes):
    Path("input.json").write_text(json.dumps(example(name, **changes)), encoding="utf-8")
    return "input.json"


def edges(*tops):
    return [{"distance_km": km, "height_m": m} for km, m in tops]


@pytest.mark.slow
@pytest.mark.parametrize("name", CALCULATORS)
def test_each_example_runs_alike_everywhere_and_fits_its_schemas(name, run, calc, service):
    printed = run("calc", name, "--example").stdout
    Path("input.json").write_text(printed, encoding="utf-8")
    result = run("calc", name, "input.json", "--json", "-o", "output.json")
    found = json.loads(result.stdout)

    assert (result.exit_code, found["warnings"]) == (0, [])
    assert found == calc(name, json.loads(printed))
    assert Path("output.json").read_text(encoding="utf-8") == result.stdout
    assert len(result.stdout.splitlines()) < 100  # an array takes one line
    assert name in run("calc").stdout

    document = service.get("/api/v1/openapi.json").json
    operation = document["paths"][f"{ROUTE}/{name}"]["post"]
    bodies = (operation["requestBody"], json.loads(printed)), (operation["responses"]["200"], found)
    for described, body in bodies:
        schema = OAS31Validator({**document, **described["content"]["application/json"]["schema"]})
        schema.validate(body)
        assert not schema.is_valid({})


def test_no_two_documents_share_a_schema_name(service):
    """The OpenAPI document knows a model by its class name alone."""

    def family(model):
        return {model}.union(*map(family, model.__subclasses__()))

    published = service.get("/api/v1/openapi.json").json["components"]["schemas"]
    counts = Counter(model.__name__ for model in family(Document))
    assert [name for name in published if counts[name] > 1] == []


@pytest.mark.parametrize(
    "text",
    [
        '{"frequency_ghz": 1, "length_km": 1, "distance_km": 0.5}',
        "\ufefffrequency_ghz = 1\r\nlength_km = 1\r\ndistance_km = 0.5",
    ],
)
def test_standard_input(text):
    # Orfanidis, Example 17.14.2.
    result = CliRunner().invoke(main, ["calc", "fresnel", "-"], input=text)
    assert json.loads(result.stdout)["zone_radius_m"] == pytest.approx(8.66, abs=0.005)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ring-director", ["With the ring", "Without"]),
        ("ring-segment", ["Horizontal", "Vertical"]),
        ("flat-reflector", ["Horizontal", "Vertical"]),
    ],
)
def test_figures(run, name, words):
    assert run("calc", name, saved(name), "-o", "figure.SVG").exit_code == 0
    assert all(word in Path("figure.SVG").read_text(encoding="utf-8") for word in words)


def test_warnings_also_go_to_standard_error(run):
    result = run("calc", "two-ray", saved("two-ray", length_km=200))
    found = json.loads(result.stdout)
    assert (found["method"], found["reflection_km"]) == ("smooth_earth", None)
    assert "horizon" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["knife-edge", "input.json"], 'did you mean "knife-edges"'),
        (["two-ray"], "--example"),
        (["two-ray", "--example", "-o", "new.json"], "redirect"),
        (["two-ray", "absent.toml"], "cannot be read"),
        (["two-ray", "-"], "frequency_ghz: is required"),
        (["two-ray", "input.json", "-o", "figure.png"], "must end in one of .json"),
        (["two-ray", "input.json", "-o", "input.json"], "also an input"),
        (["four-ray", "input.json"], 'ground: unknown field; did you mean "'),
    ],
)
def test_a_wrong_command(run, words, message):
    saved("two-ray")
    result = run("calc", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_unknown_name_is_a_problem_document(service):
    response = service.post(f"{ROUTE}/two_ray", json={})
    assert (response.status_code, response.mimetype) == (404, "application/problem+json")
    assert 'did you mean "two-ray"' in response.json["detail"]


def test_help_loads_no_physics():
    code = "import sys, linkplan.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


ARCH = [(n / 201, 4e5 * n / 201 * (1 - n / 201)) for n in range(1, 201)]
THICK_WIRES = {"kind": "wire_grid", "pitch_m": 0.01, "wire_radius_m": 0.006}


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("knife-edges", {"edges": edges((5, 9), (30, 9))}, "edges[1].distance_km"),
        ("knife-edges", {"edges": edges((0, 9))}, "edges[0].distance_km"),
        ("knife-edges", {"edges": edges((5, float("nan")))}, "edges[0].height_m"),
        ("knife-edges", {"edges": edges((5, 9)) * 3001}, "edges"),
        ("knife-edges", {"edges": edges((5, 99), (5 + 1e-9, 99))}, "edges"),
        ("knife-edges", {"edges": edges(*ARCH), "length_km": 1, "frequency_ghz": 100}, "edges"),
        ("two-ray", {"frequency_ghz": 5800}, "frequency_ghz"),
        ("two-ray", {"ground": "lava"}, "ground"),
        ("two-ray", {"ground": {"eps_r": 4}}, "ground.conductivity_s_m"),
        ("two-ray", {"a_height_m": -1}, "a_height_m"),
        ("four-ray", {"edge": edges((11, 9))[0]}, "edge.distance_km"),
        ("four-ray", {"edge": edges((4, -9))[0]}, "edge.height_m"),
        ("fresnel", {"distance_km": None}, "distance_km"),
        ("fresnel", {"distance_km": None, "length_km": None}, "length_km"),
        ("fresnel", {"edge": {"nu": 1, "above_ray_m": 1}}, "edge"),
        ("fresnel", {"opening": {"kind": "slit", "bottom_m": 1, "top_m": 1}}, "opening.top_m"),
        ("ring-director", {"distance_m": 25_400}, "distance_m"),
        ("ring-director", {"distance_m": 13_000, "both_ends": True}, "distance_m"),
        ("ring-director", {"inner_radius_m": 6}, "inner_radius_m"),
        ("ring-director", {"outer_radius_m": 1000}, "outer_radius_m"),
        ("ring-director", {"material": THICK_WIRES}, "material.wire_radius_m"),
        ("ring-segment", {"design": None}, "segments"),
        ("ring-segment", {"segments": [STRIP]}, "segments"),
        ("ring-segment", {"design": None, "segments": [STRIP, STRIP]}, "segments"),
        (
            "ring-segment",
            {"design": None, "segments": [{**STRIP, "arc_radius_m": 1}]},
            "segments[0].arc_radius_m",
        ),
        ("ring-segment", {"design": {"count": 17}}, "design.count"),
        ("ring-segment", {"design": {"length_m": 9000}}, "design.length_m"),
        ("ring-segment", {"crest": edges((35, -50))[0]}, "crest.height_m"),
        ("flat-reflector", {"included_angle_deg": 170}, "included_angle_deg"),
        ("flat-reflector", {"included_angle_deg": None}, "included_angle_deg"),
        ("flat-reflector", {"a_azimuth_deg": 0, "b_azimuth_deg": 9}, "included_angle_deg"),
        ("flat-reflector", {"included_angle_deg": None, "b_azimuth_deg": 0}, "a_azimuth_deg"),
        (
            "flat-reflector",
            {"included_angle_deg": None, "a_azimuth_deg": 180, "b_azimuth_deg": 0},
            "b_azimuth_deg",
        ),
    ],
)
def test_bad_input_names_its_field(service, name, changes, field):
    response = service.post(f"{ROUTE}/{name}", json=example(name, **changes))
    assert (response.status_code, response.mimetype) == (422, "application/problem+json")
    assert [error["field"] for error in response.json["errors"]] == [field]


GROUNDED = {"a_height_m": 0, "b_height_m": 0}
ROUNDED = {"distance_km": 35, "height_m": 348.2, "radius_m": 5000}
LONG_STRIPS = [{**STRIP, "lower_edge_height_m": 350 + 2 * n, "length_m": 500} for n in range(16)]


@pytest.mark.parametrize(
    ("name", "changes", "codes"),
    [
        ("knife-edges", {"edges": []}, []),
        ("knife-edges", {"edges": edges((9, 99), (15, 60), (20, 99))}, ["three_edge_not_convex"]),
        ("knife-edges", {"edges": edges((9, 99), (9, 60))}, ["edges_merged"]),
        ("knife-edges", {"edges": edges((9, 900))}, ["bend_too_sharp"]),
        ("knife-edges", {"edges": edges((0.0005, 0))}, ["antenna_too_close"]),
        ("knife-edges", {"length_km": 200, "k_factor": 1}, ["earth_in_the_way"]),
        (
            "knife-edges",
            {"edges": edges((5, 300), (12, 500), (18, 500), (25, 300))},
            ["deep_shadow"],
        ),
        ("two-ray", GROUNDED, ["beyond_ray_optics", "antenna_on_ground"]),
        ("two-ray", {**GROUNDED, "k_factor": "flat"}, ["in_a_null", "antenna_on_ground"]),
        ("four-ray", {"edge": edges((4, 1))[0], "a_height_m": 60}, ["edge_below_ray"]),
        ("four-ray", {"length_km": 200, "k_factor": 1}, ["beyond_ray_optics"]),
        ("fresnel", {"opening": {"kind": "circle", "radius_m": 500}}, ["bend_too_sharp"]),
        ("ring-director", {"distance_m": 50}, ["antenna_near_field", "director_outside_beam"]),
        ("ring-segment", {"crest": ROUNDED}, ["segment_crest_rounded", "bare_loss_understated"]),
        ("ring-segment", {"crest": {**ROUNDED, "loss_db": 50}}, ["segment_crest_rounded"]),
        ("flat-reflector", {"a_gain_dbi": 60}, ["reflector_near_field", "antenna_near_field"]),
    ],
)
def test_warnings(calc, name, changes, codes):
    assert [w["code"] for w in calc(name, example(name, **changes))["warnings"]] == codes


def test_patterns_past_the_bounds_leave_the_gain_and_say_so(run):
    changes = {"design": None, "segments": LONG_STRIPS, "k_range": [1, 1]}
    result = run("calc", "ring-segment", saved("ring-segment", **changes), "-o", "figure.png")
    found = json.loads(result.stdout)
    assert (found["patterns"], found["warnings"][-1]["code"]) == (None, "not_computed")
    assert (result.exit_code, Path("figure.png").exists()) == (2, False)


@pytest.mark.slow
def test_the_manual(run):
    """Run each TOML block's ``# linkplan`` line, and hold its ``# gives`` lines to their digits."""
    pages = [(DOCS / f"{page}.md").read_text("utf-8") for page in ("calculators", "zone-plates")]
    blocks = re.findall(r"```toml\n(# linkplan calc.*?)```", "".join(pages), re.DOTALL)
    names = set()
    for block in blocks:
        words = shlex.split(re.match(r"# linkplan (.*)", block)[1])
        names.add(words[1])
        Path(words[2]).write_text(block, encoding="utf-8")
        result = run(*words)
        assert result.exit_code == 0, result.stderr
        claims = re.findall(r"# gives (\S+) = (\S+)", block)
        assert claims
        for field, printed in claims:
            value = json.loads(result.stdout)
            for step in field.split("."):
                value = value[step]
            assert f"{value:.{len(printed.partition('.')[2])}f}" == printed, field
    assert names == set(CALCULATORS)
    assert Path("ring.png").read_bytes().startswith(b"\x89PNG")
