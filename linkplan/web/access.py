"""Who may do what: tokens, and keeping other web sites out."""

from flask import Flask, g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import BadRequest, Forbidden, Unauthorized

from linkplan.core.wording import Phrase
from linkplan.store.tokens import Token, TokenStore

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# Of the other requests, only these save nothing and so are open to a read token.
_COMPUTING = (
    "analyses",
    "batches",
    "calculators",
    "coverage-maps",
    "relay-searches",
    "drawings",
    "equipment",
    "exports",
    "interference",
    "project-analyses",
    "jobs",
    "link-files",
    "repeater-searches",
    "fixes",
    "surveys",
)


def require_tokens(app: Flask, tokens: TokenStore) -> None:
    """Ask for a token on everything but ``/health`` and the page's files, which hold no data."""

    @app.before_request
    def check_token() -> None:
        g.needs_token = True
        if request.path in ("/", "/health") or request.blueprint == "page":
            return
        g.token = _token(tokens)
        if not only_computes() and request.endpoint and is_read_only():
            raise Forbidden(Phrase("This token may only read[; use one made with `--role write`]"))
        if request.authorization and request.authorization.type != "bearer":
            _refuse_other_sites()  # a browser sends a Basic login along by itself


def trust_this_machine(app: Flask, host: str) -> None:
    """Ask for no token, but answer only to loopback's names and to the service's own pages.

    Any web page can make a browser call loopback, or point its own host name at it (DNS rebinding).
    """

    @app.before_request
    def check_caller() -> None:
        named = request.headers.get("Host", "localhost").lower()
        name = named if named.endswith("]") else named.rpartition(":")[0] or named
        if name not in ("localhost", "127.0.0.1", "[::1]", host):
            raise BadRequest("Without a token this service answers only to localhost")
        _refuse_other_sites()


def only_computes() -> bool:
    """Tell whether the request's route is open to a read token."""
    return request.method in _SAFE_METHODS or request.blueprint in _COMPUTING


def editor() -> str | None:
    """Return the name of the caller's token, if one was needed."""
    return g.token.name if "token" in g else None


def owner() -> str:
    """Return what tells the caller's token from any other, even a later one of the same name."""
    return f"{g.token.name} {g.token.created_at.isoformat()}" if "token" in g else ""


def is_read_only() -> bool:
    """Tell whether the caller has a token that may not save."""
    return "token" in g and g.token.role != "write"


def _token(tokens: TokenStore) -> Token:
    sent = request.authorization
    secret = sent and (sent.token if sent.type == "bearer" else sent.password or sent.username)
    if not (secret and (token := tokens.holder(secret))):
        remedy = "Send a valid token as a Bearer header, or as the password of a Basic login"
        # Offered Basic, a browser would open a login of its own over the page's.
        schemes = ["bearer"] if sent and sent.type == "bearer" else ["basic", "bearer"]
        challenges = [WWWAuthenticate(scheme, {"realm": "linkplan"}) for scheme in schemes]
        raise Unauthorized(remedy, www_authenticate=challenges)
    return token


def _refuse_other_sites() -> None:
    if request.method in _SAFE_METHODS:
        return
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        is_own = site in ("same-origin", "none")
    else:
        is_own = origin is None or origin.partition("://")[2] == request.host
    if not is_own:
        raise Forbidden("A page of another site may not send this request")
