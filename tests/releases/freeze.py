"""Record what this version promises: ``python -m tests.releases.freeze``, once for each release."""

import json
import sqlite3
import tempfile
import tomllib
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from linkplan import Terrain
from linkplan.store.database import Database
from linkplan.store.tokens import TokenStore
from linkplan.store.transfer import export_lines
from linkplan.web.app import create_app
from tests.releases.names import public_names

HERE, API = Path(__file__).parent, "/api/v1"
READS = [
    *(f"{API}/links{query}" for query in ("", "?q=ρύζι", "?bbox=-84.24,36.19,-84.22,36.21")),
    *(f"{API}/{path}" for path in ("links/1/revisions", "reports", "reports/1", "reports/2")),
    *(f"/ogc/collections/{name}/items" for name in ("links", "sites")),
]


def freeze(folder):
    folder.mkdir()  # a release's record is never written again
    with tempfile.TemporaryDirectory() as scratch:
        url = f"sqlite:///{scratch}/plans.sqlite"
        with closing(Database(url)) as database:
            store = TokenStore(database)
            tokens = {role: store.create(role, role) for role in ("write", "read")}
            tokens["revoked"] = store.create("revoked", "write")
            store.revoke("revoked")
            client = create_app(dem=Terrain.open("demo"), database_url=url).test_client()
            client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {tokens['write']}"
            _plan(client)
            (folder / "plans.jsonl").write_text("\n".join([*export_lines(database), ""]), "ascii")
        answers = {path: client.get(path).json for path in READS}
        with closing(sqlite3.connect(f"{scratch}/plans.sqlite")) as connection:
            connection.execute("VACUUM INTO ?", [str(folder / "plans.sqlite")])
        documents = {
            "openapi": client.get(f"{API}/openapi.json").json,
            "openapi-ogc": client.get("/ogc/api").json,
            "answers": answers,
            "tokens": tokens,
        }
    for name, document in documents.items():
        (folder / f"{name}.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")
    (folder / "names.json").write_text(json.dumps(public_names(), indent=1) + "\n")


def _plan(client):
    """Save links, change the first, report on two, and delete the last."""
    links = tomllib.loads((HERE / "links.toml").read_text(encoding="utf-8"))["link"]
    answers = [client.post(f"{API}/links", json=link) for link in links]
    answers.append(client.put(f"{API}/links/1", json=links[0] | {"terrain_margin_m": 3}))
    answers += [client.post(f"{API}/links/{number}/reports") for number in (2, len(links))]
    answers.append(client.delete(f"{API}/links/{len(links)}"))
    assert [answer.json for answer in answers if answer.status_code >= 300] == []


if __name__ == "__main__":
    freeze(HERE / version("linkplan"))
