"""The real service, in a process of its own."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager

import urllib3

from tests import reference
from tests.builders import example, reference_hop


@contextmanager
def serving(*options):
    command = [sys.executable, "-m", "linkplan", "serve", "--port", "0", *map(str, options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
            with urllib3.connection_from_url(address) as service:
                yield service
        finally:
            process.kill()


def test_a_saved_link_survives_a_restart(tmp_path):
    database = ("--database", f"sqlite:///{tmp_path}/plans.sqlite")
    with serving(*database) as service:
        saved = service.request("POST", "/api/v1/links", json=example("marginal")).json()
    with serving(*database) as service:
        assert service.request("GET", f"/api/v1/links/{saved['id']}").json() == saved
        assert service.request("GET", "/health", headers={"Host": "other.example"}).status == 400


def test_the_command_and_the_service_give_the_same_numbers(run, tmp_path):
    dem = ("--dem", reference.path("terrain/srtm/N44W072.hgt"))
    with serving(*dem) as service:
        for fields in map(reference_hop, reference.rows("terrain/hops.csv")):
            (tmp_path / "hop.json").write_text(json.dumps(fields))
            printed = json.loads(run("analyze", "hop.json", *dem, "--json").stdout)
            assert service.request("POST", "/api/v1/analyses", json=fields).json() == printed


def test_only_loopback_is_served(run):
    result = run("serve", "--host", "not-an-address")
    assert result.exit_code == 2
    assert "127.0.0.1" in result.stderr
