"""``linkplan serve``."""

import ipaddress
from typing import Any

import click

from linkplan.cli import options
from linkplan.core.errors import LinkplanError


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="On any address but loopback, callers need a token.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks one."
)
@click.option("--require-token", is_flag=True, help="Ask for tokens on loopback too.")
@click.option(
    "--proxy",
    type=ipaddress.ip_address,
    metavar="ADDRESS",
    help="Believe the X-Forwarded headers of the proxy at this IP address, and ask for tokens.",
)
@click.option("--street-tiles", metavar="URL", help="A street map for the page, with {z}/{x}/{y}.")
@click.option("--street-credit", metavar="TEXT", help="The credit that its provider asks for.")
@click.option("--satellite-tiles", metavar="URL", help="Likewise for aerial pictures.")
@click.option("--satellite-credit", metavar="TEXT")
@options.database_option
@options.terrain_options
@options.catalog_option
def serve(
    host: str, port: int, require_token: bool, proxy: Any, database: str, **given: Any
) -> None:
    """Run the planner's page and the HTTP API."""
    from linkplan.web.app import create_app
    from linkplan.web.logs import log_to_stderr
    from linkplan.web.server import listen

    host = "127.0.0.1" if host == "localhost" else host
    address = f"[{host}]" if ":" in host else host
    require_token = require_token or proxy is not None or not is_loopback(host)
    app = create_app(
        dem=options.open_terrain(given),
        database_url=database,
        catalogs=given["catalogs"],
        map_settings=given,
        require_token=require_token,
        loopback=address,
    )
    try:
        server = listen(app, host=host, port=port, proxy=proxy and str(proxy))
    except (OSError, ValueError) as error:
        raise LinkplanError(f"Cannot listen on {address}:{port} ({error}); try --port 0") from None
    port = getattr(server, "effective_port", port)  # a name with several addresses has none
    click.echo(f"Serving on http://{address}:{port} (Ctrl+C stops it)", err=True)
    if require_token:
        click.echo("Callers need a token: make one with `linkplan token create NAME`.", err=True)
    log_to_stderr()
    server.run()


def is_loopback(host: str) -> bool:
    """Tell whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
