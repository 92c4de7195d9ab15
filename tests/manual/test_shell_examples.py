"""Each page's shell commands work when they are typed in order, in a folder of a user's files.

Only the addresses are changed, to servers on loopback.
"""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import openpyxl
import pytest
import rasterio

from tests import databases
from tests.bucket import stand_in
from tests.manual.pages import PAGES, ROOT, blocks, page_name
from tests.servers import Process

pytestmark = pytest.mark.slow

NOT_RUN = re.compile(r"make |pip install |\.ci/|(\w+=\w+ )?python benchmarks/")
SERVICE, SCHEDULER = "http://127.0.0.1:8000", "tcp://scheduler:8786"
POSTGRESQL = "postgresql://linkplan@db.example/plans"
DASK_ON_LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
SITES = {"Cross Mountain": (36.1983, -84.2308), "LaFollette": (36.3829, -84.1199)}


def commands(text):
    """Yield the commands of a page. One goes on after a backslash, and within quotes."""
    command = ""
    for line in "".join(blocks("sh", text)).replace("\\\n", "").splitlines():
        command += line
        try:
            words = shlex.split(command, comments=True)
        except ValueError:
            continue
        if words and not NOT_RUN.match(command):
            yield command
        command = ""


def write_users_files(folder):
    shutil.copytree(ROOT / "data" / "links", folder / "data" / "links")
    shutil.copy(ROOT / "data" / "project.toml", folder / "data")
    shutil.copy(ROOT / "data" / "villages.csv", folder / "data")
    (network,) = blocks("toml", PAGES[ROOT / "docs" / "guides" / "projects.md"])
    (folder / "network.toml").write_text(network)
    (demo,) = (ROOT / "data" / "terrain").glob("*.tif")
    for name in ("tiles", "my-tiles", "srtm"):
        (folder / name).mkdir()
        shutil.copy(demo, folder / name)
    (folder / "sources.toml").write_text('[[source]]\npath = "tiles/"')
    with rasterio.open(demo) as meters:
        profile = meters.profile | {"dtype": "float32"}
        with rasterio.open(folder / "lidar.tif", "w", **profile) as feet:
            feet.write(meters.read(masked=True) / 0.3048)

    (folder / "hop.toml").write_text(blocks("toml", PAGES[ROOT / "README.md"])[0])
    (hops,) = blocks("csv", PAGES[ROOT / "docs" / "guides" / "batches.md"])
    (folder / "hops.csv").write_text(hops)
    workbook = openpyxl.Workbook()
    for line in hops.splitlines():
        workbook.active.append(line.split(","))
    workbook.save(folder / "hops.xlsx")

    guide = PAGES[ROOT / "docs" / "guides" / "interference.md"]
    (folder / "two-hops.toml").write_text(blocks("toml", guide)[0])
    (folder / "register.csv").write_text(blocks("csv", guide)[0])

    (plans,) = blocks("csv", PAGES[ROOT / "docs" / "guides" / "channels.md"])
    (folder / "plans.csv").write_text(plans)

    heading = "name,lat,lon,antenna_agl_m\n"
    (folder / "homes.csv").write_text(f"{heading}Jacksboro,36.3301,-84.1838,8")
    rows = (f"{name},{lat},{lon},30" for name, (lat, lon) in SITES.items())
    (folder / "towers.csv").write_text(heading + "\n".join(rows))
    placemarks = "".join(
        f"<Placemark><name>{name}</name><Point><altitudeMode>relativeToGround</altitudeMode>"
        f"<coordinates>{lon},{lat},30</coordinates></Point></Placemark>"
        for name, (lat, lon) in SITES.items()
    )
    for name in ("sites.kmz", "towers.kmz"):
        with zipfile.ZipFile(folder / name, "w") as kmz:
            kmz.writestr("doc.kml", f"<kml><Document>{placemarks}</Document></kml>")


class Terminal:
    """Runs commands in the current folder. Servers keep running until the ``stack`` is closed."""

    def __init__(self, stack, patch, folder):
        self.stack, self.patch, self.folder = stack, patch, folder
        self.service, self.scheduler_port = None, None

    def type(self, command):
        command = self._on_loopback(command)
        words = shlex.split(command, comments=True)
        if words[0] == "export":
            self.patch.setenv(*words[1].split("=", 1))
        elif words[:2] == ["linkplan", "serve"]:
            self.service = self.stack.enter_context(Process(*words[2:])).address
        elif words[0] == "dask":
            server = subprocess.Popen(words + DASK_ON_LOOPBACK.split(), start_new_session=True)
            self.stack.callback(server.wait)
            self.stack.callback(os.killpg, server.pid, signal.SIGKILL)  # with its own workers
        else:
            done = subprocess.run(["bash", "-uc", command], capture_output=True, timeout=300)
            assert done.returncode == 0, f"{command}\n{done.stderr.decode()}"
            assert b"with an error" not in done.stderr, command
            assert not re.search(rb'"error_count": ?[1-9]', done.stdout), command
            return done.stdout.decode()
        return ""

    def _on_loopback(self, command):
        if SERVICE in command and not self.service:
            self.type("linkplan batch hops.csv --save")
            self.patch.setenv("TOKEN", self.type("linkplan token create gis").strip())
            self.type("linkplan serve")
        if POSTGRESQL in command:
            empty = databases.empty(databases.KINDS[-1], self.folder)
            command = command.replace(POSTGRESQL, shlex.quote(self.stack.enter_context(empty)))
        if "db export" in command:
            self.type("linkplan batch hops.csv --save --database sqlite:///plans.sqlite")
        if command == "dask scheduler":
            with socket.create_server(("127.0.0.1", 0)) as free:
                self.scheduler_port = free.getsockname()[1]
            command += f" --port {self.scheduler_port}"
        for written, here in {
            SERVICE: self.service,
            SCHEDULER: f"tcp://127.0.0.1:{self.scheduler_port}",
            "--host 0.0.0.0": "--require-token",
            "--nworkers auto": "--nworkers 2",
            "/shared/tiles": self.folder / "tiles",
            "/srv/terrain": self.folder,
            "curl ": "curl --fail ",
        }.items():
            command = command.replace(written, str(here))
        return command


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(commands(PAGES[page]))], ids=page_name
)
def test_the_commands_of_a_page(page, tmp_path, monkeypatch):
    write_users_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("LINKPLAN_DATABASE_URL", f"sqlite:///{tmp_path / 'links.sqlite'}")
    with ExitStack() as stack:
        stack.enter_context(stand_in(tmp_path, monkeypatch)).add(36, -85)
        terminal = Terminal(stack, monkeypatch, tmp_path)
        for command in commands(PAGES[page]):
            terminal.type(command)
            for name in re.findall(r"(?:-o|--link-out|>) (\S+)", command):
                assert Path(name).stat().st_size > 100, command
