"""The application factory."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import flask_swagger_ui
from apiflask import APIFlask
from flask import Response, send_from_directory

from linkplan.core import settings
from linkplan.core.files import MOST_BYTES
from linkplan.core.validation import Document
from linkplan.documents.maps import read_layers
from linkplan.formats.link_file import read_catalogs
from linkplan.services.jobs.board import JobBoard
from linkplan.services.jobs.runner import Runner
from linkplan.services.links import basis_of
from linkplan.store.answers import AnswerStore
from linkplan.store.database import Database, DatabaseState
from linkplan.store.features import FeatureStore
from linkplan.store.jobs import JobStore
from linkplan.store.links import LinkStore
from linkplan.store.packages import PackageStore
from linkplan.store.projects import ProjectStore
from linkplan.store.reports import ReportStore
from linkplan.store.sites import SiteStore
from linkplan.store.tokens import TokenStore
from linkplan.terrain.terrain import Terrain
from linkplan.web import access, ogc, openapi, page, problems
from linkplan.web.api import (
    analyses,
    batches,
    calculators,
    edited_files,
    equipment,
    interference,
    jobs,
    links,
    maps,
    packages,
    projects,
    reports,
    saved_projects,
    sites,
    surveys,
)
from linkplan.web.api.areas import coverage, relays
from linkplan.web.conditional import honor_if_none_match
from linkplan.web.context import API, Context, watch_callers
from linkplan.web.idempotency import answer_repeats
from linkplan.web.logs import log_requests
from linkplan.web.requests import JsonRequest, allow_large_tables

_BLUEPRINTS = (
    analyses.analyses,
    batches.blueprint,
    calculators.blueprint,
    coverage.blueprint,
    relays.blueprint,
    analyses.drawings,
    edited_files.blueprint,
    equipment.blueprint,
    reports.exports,
    interference.blueprint,
    jobs.blueprint,
    links.files,
    links.imports,
    links.links,
    maps.maps,
    packages.blueprint,
    maps.positions,
    projects.blueprint,
    saved_projects.blueprint,
    reports.blueprint,
    analyses.searches,
    analyses.fixes,
    sites.blueprint,
    surveys.blueprint,
    maps.terrain,
)
_SWAGGER_FILES = Path(flask_swagger_ui.__file__).parent / "dist"


class Health(Document):
    status: Literal["ok", "degraded"]
    """It is ``degraded`` while the database is not ``ok``."""
    version: str
    database: DatabaseState
    """``locked`` while a change is kept waiting; ``unavailable`` if it cannot be read in 1 s."""


def create_app(
    *,
    dem: Terrain | None = None,
    database_url: str | None = None,
    catalogs: Iterable[Path] = (),
    map_settings: Mapping[str, str | None] | None = None,
    require_token: bool = True,
    loopback: str = "127.0.0.1",
    workers: int = 0,
    scheduler: str | None = None,
) -> APIFlask:
    """Return the service. By default the ``LINKPLAN_`` variables set it up.

    Without ``require_token`` it answers only to ``localhost`` and to the ``loopback`` address.
    With ``workers``, long work runs in that many processes and not in threads. They pass it on to
    a Dask ``scheduler``, if there is one.
    """
    app = APIFlask(
        __name__,
        static_folder=None,  # type: ignore[arg-type]  # as Flask allows
        title="linkplan",
        version=version("linkplan"),
        spec_path=f"{API}/openapi.json",
        docs_path=f"{API}/docs",
        docs_oauth2_redirect_path=None,
    )
    app.request_class = JsonRequest
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_BYTES,
        MAX_FORM_MEMORY_SIZE=MOST_BYTES,
        OPENAPI_VERSION="3.1.0",
        AUTO_SERVERS=False,
        DESCRIPTION="Radio link planning on real terrain.",
        SWAGGER_UI_CSS=f"{API}/docs/swagger-ui.css",
        SWAGGER_UI_BUNDLE_JS=f"{API}/docs/swagger-ui-bundle.js",
        SWAGGER_UI_STANDALONE_PRESET_JS=f"{API}/docs/swagger-ui-standalone-preset.js",
        SWAGGER_UI_CONFIG={"validatorUrl": None},
        DOCS_FAVICON=f"{API}/docs/favicon-32x32.png",
    )
    map_layers = read_layers(map_settings or {})
    database = Database(database_url or settings.database_url())
    terrain = dem or Terrain.open()
    catalog = read_catalogs(catalogs)
    runner = Runner(terrain, catalog, workers, scheduler)
    app.extensions["linkplan"] = Context(
        terrain=terrain,
        catalog=catalog,
        links=(saved_links := LinkStore(database, basis_of(terrain))),
        features=FeatureStore(database),
        reports=ReportStore(database),
        sites=SiteStore(database),
        projects=ProjectStore(saved_links),
        packages=PackageStore(database),
        map_layers=map_layers,
        runner=runner,
        jobs=JobBoard(JobStore(database), runner, lambda e: problems.explain(e).model_dump_json()),
    )
    log_requests(app)
    if require_token:
        access.require_tokens(app, TokenStore(database))
    else:
        access.trust_this_machine(app, loopback)
    watch_callers(app)
    allow_large_tables(app)
    honor_if_none_match(app)
    answer_repeats(app, AnswerStore(database))
    for blueprint in _BLUEPRINTS:
        app.register_blueprint(blueprint, url_prefix=API)
    app.register_blueprint(page.blueprint)
    app.register_blueprint(ogc.blueprint)
    problems.install(app)
    openapi.install(app)

    @app.get("/health")
    @app.output(Health)
    def health() -> Health:
        """Report that the service is running, and whether its database answers."""
        state = database.state()
        return Health(
            status="ok" if state == "ok" else "degraded", version=app.version, database=state
        )

    @app.get(f"{API}/docs/<name>")
    @app.doc(hide=True)
    def swagger_file(name: str) -> Response:
        return send_from_directory(_SWAGGER_FILES, name)

    @app.after_request
    def forbid_sniffing(response: Response) -> Response:
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return app
