import base64
import io

import pytest
from PIL import Image

from linkplan import Link, Project, analyze, project_from_links, read_project
from linkplan.core.errors import InputError
from linkplan.documents.inputs.project import ProjectLink
from linkplan.documents.inputs.title_block import logo_url
from linkplan.formats.link_file import parse_fields
from linkplan.formats.project_file import PROJECT_FILES
from tests.builders import link
from tests.projects import DEMO_PROJECT, hop, logo_png, network, place

REFLECTOR = {"kind": "flat_reflector", "agl_m": 9, "face_width_m": 6, "face_height_m": 4}


def problems(fields):
    with pytest.raises(InputError) as caught:
        Project(**fields)
    return dict(caught.value.problems)


def test_a_link_takes_what_its_sites_know_and_gives_it_back():
    sites = {"A": {"ground_m": 900, "max_agl_m": 50}, "B": {"max_agl_m": 50}, "C": {"ground_m": 7}}
    planned = hop("AB", b={"max_agl_m": 40}, repeaters=[{**REFLECTOR, "site": "C"}], profile=None)
    project = Project(**network(planned, sites=sites))
    (found,) = project.resolved_links().values()
    assert (found.a.site, found.a.name, found.a.lat) == ("A", "A", place("A")["lat"])
    assert (found.a.ground_m, found.a.max_agl_m, found.b.max_agl_m) == (900, 50, 40)
    assert (found.repeaters[0].lon, found.repeaters[0].ground_m) == (place("C")["lon"], 7)
    assert ProjectLink.of(found, project.sites_by_name) == project.links[0]
    assert Project(sites=project.sites, links=[found]).resolved_links() == {"AB": found}


def test_a_site_that_is_moved_in_python_moves_its_links():
    project = Project(**network("AB", "AC"))
    project.sites[0].lat = 36.0
    assert [each.a.lat for each in Project(**dict(project)).resolved_links().values()] == [36, 36]


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"a": {"site": "a "}}, "links[0].a.site", 'did you mean "A"?'),
        ({"a": {"site": "B"}}, "links[0].b.site", "join two sites"),
        ({"a": {"lat": 36.2804}}, "links[0].a.lat", "but 'A' has 36.28"),
        ({"a": {"ground_m": 5}}, "links[0].a.ground_m", "but 'A' has none"),
        ({"a": {"name": "Other"}}, "links[0].a.name", "change the site"),
        ({"a": {"site": None}}, "links[0].a.lat", "is required"),
        ({"a": {"antenna_agl_m": "high"}}, "links[0].a.antenna_agl_m", "must be a number"),
        ({"repeaters": [{**REFLECTOR, "site": "Z"}]}, "links[0].repeaters[0].site", "not a site"),
    ],
)
def test_a_link_that_contradicts_its_sites_is_refused(changes, field, words):
    fields = network("AB") | {"links": [hop("AB", **changes)]}
    assert words in problems(fields)[field]


@pytest.mark.parametrize("kind", ["sites", "links", "routes"])
def test_two_of_one_name_are_refused(kind):
    fields = network("AB")
    fields[kind].insert(0, fields[kind][0])
    assert f"is the name of {kind}[0] too" in problems(fields)[f"{kind}[1].name"]


def test_an_accent_names_one_site_however_it_is_encoded():
    fields = network("AB", route="")
    fields["sites"][0]["name"], fields["links"][0]["a"]["site"] = "Cr\u00eate", "Cre\u0302te"
    assert Project(**fields).resolved_links()["AB"].a.lat == place("A")["lat"]


def test_a_route_needs_two_known_sites():
    for b, words in (("Z", "not a site"), ("A", "name another")):
        fields = network("AB") | {"routes": [{"name": "R", "a": "A", "b": b}]}
        assert words in problems(fields)["routes[0].b"]


def test_a_link_cannot_be_analyzed_without_the_project_that_places_it():
    with pytest.raises(InputError, match=r"a\.site: only a project knows where 'A' is"):
        analyze(hop("AB"))


def test_a_link_without_a_site_is_written_as_it_always_was():
    assert "site" not in Link(**link((36, -84), (36.1, -84))).model_dump()["a"]


def test_a_logo_is_bounded_picture_data_and_never_a_file_in_a_request(tmp_path):
    (tmp_path / "logo.png").write_bytes(logo_png())
    Image.new("1", (5000, 5000)).save(huge := io.BytesIO(), "png")
    for logo, words in {
        str(tmp_path / "logo.png"): "own data",
        logo_url(logo_png()[:60]): "not a whole PNG",
        f"data:image/png;base64,{base64.b64encode(b'<svg/>').decode()}": "not a whole PNG",
        "data:image/png;base64,é": "not a whole PNG",
        logo_url(logo_png() + bytes(600_000)): "500 kB",
        logo_url(huge.getvalue()): "4,000 pixels",
    }.items():
        assert words in problems({"logo": logo})["logo"]
    (tmp_path / "project.toml").write_text('logo = "logo.png"\nrevision = 2')
    project = read_project(tmp_path / "project.toml")
    assert (project.logo, project.revision) == (logo_url(logo_png()), "2")


def test_a_file_may_use_a_catalog_and_errors_name_their_link(tmp_path):
    (tmp_path / "ours.toml").write_text('antennas.ours = { kind = "dish", diameter_m = 2 }')
    fields = network("AB", hop("BC", b={"antenna": "ours"}))
    assert (
        read_project(fields, catalogs=[tmp_path / "ours.toml"]).links[1].b.antenna.diameter_m == 2
    )
    with pytest.raises(InputError, match=r"links\[1\]\.b\.antenna: 'ours' is not in the catalog"):
        read_project(fields)


@pytest.mark.parametrize("ending", PROJECT_FILES)
def test_a_written_project_reads_back_the_same(ending):
    odd = network(hop("AB", installation_date="2027-03-01"))
    odd |= {"name": 'Ørsted "東" \\ 😀', "logo": logo_url(logo_png())}
    for project in (read_project(DEMO_PROJECT), Project(**odd), Project()):
        text = PROJECT_FILES[ending](project).decode()
        assert read_project(parse_fields(text, name=f"project{ending}")) == project


P, Q, R = (36.0, -84.0), (36.1, -84.0), (36.1, -84.1)


def test_ends_at_one_place_become_one_site():
    draft = project_from_links(
        [
            link(P, Q, a_more={"name": "Site 1", "max_agl_m": 60}, b_more={"name": "Hill"}),
            link((36.10001, -84.0), R, a_more={"name": "The hill", "ground_m": 500}, name="Feed"),
            link(R, P, b_more={"max_agl_m": 60}, name="Feed"),
        ]
    )
    sites = [(s.name, s.lat, s.ground_m, s.max_agl_m) for s in draft.project.sites]
    assert sites == [
        ("Site 1", 36, None, 60),
        ("Hill", 36.1, 500, None),
        ("Site 2", 36.1, None, None),
    ]
    assert [each.name for each in draft.project.links] == ["Site 1-Hill", "Feed", "Feed (2)"]
    assert [each.code for each in draft.warnings] == ["ends_merged"] * 2


def test_a_tower_moved_in_one_of_its_hops_does_not_become_a_second_tower():
    hill = {"name": "Hill"}
    with pytest.raises(InputError, match="'Hill' stands for two places, 40 m apart, in hop 1 and"):
        project_from_links([link(P, Q, b_more=hill), link((36.10036, -84.0), R, a_more=hill)])
    with pytest.raises(InputError, match=r"ground of 5\.0 m in hop 1 and of 9\.0 m in hop 2"):
        project_from_links([link(P, Q, b_more={"ground_m": 5}), link(Q, R, a_more={"ground_m": 9})])
