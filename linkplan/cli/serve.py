"""``linkplan serve``."""

import ipaddress
from typing import Any

import click

from linkplan.cli import options
from linkplan.errors import InputError, LinkplanError
from linkplan.files import MOST_BYTES


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="A loopback address.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one."
)
@click.option("--database", metavar="URL", help="Such as sqlite:///plans.sqlite.")
@options.terrain_options
@options.catalog_option
def serve(host: str, port: int, database: str | None, **given: Any) -> None:
    """Run the HTTP service on this machine."""
    from waitress.server import create_server

    from linkplan.web.app import create_app

    host = "127.0.0.1" if host == "localhost" else host
    if not _is_loopback(host):
        remedy = "use 127.0.0.1, or run wsgi.py behind a proxy that checks who is calling"
        raise InputError("--host", f"{host} would let anyone change the saved links; {remedy}")
    app = create_app(
        dem=options.open_terrain(given), database_url=database, catalogs=given["catalogs"]
    )
    address = f"[{host}]" if ":" in host else host
    # A web page could otherwise reach the service through a name of its own that points here.
    app.config["TRUSTED_HOSTS"] = [address, "localhost"]
    try:
        # Up to twice the limit, the service itself refuses a body, with a problem document.
        server: Any = create_server(app, host=host, port=port, max_request_body_size=2 * MOST_BYTES)
    except (OSError, ValueError) as error:
        raise LinkplanError(f"Cannot listen on {address}:{port} ({error}); try --port 0") from None
    click.echo(f"Serving on http://{address}:{server.effective_port} (Ctrl+C stops it)", err=True)
    server.run()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
