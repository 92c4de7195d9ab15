"""Fetching a file over HTTP, with time-outs and retries. It is imported only when needed."""

import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3

from linkplan.core.errors import UnavailableError
from linkplan.core.progress import Progress
from linkplan.core.wording import Phrase

TIMEOUT_S = 20.0
PAUSES_S = (0.5, 2.0, 5.0)  # one before each further attempt

_MOST_BYTES = 500 * 2**20
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


def download(url: str, path: Path, progress: Progress) -> bool:
    """Save a file. Return false if the server has none."""

    def save(response: urllib3.BaseHTTPResponse) -> None:
        name, size = url.rpartition("/")[2], response.length_remaining
        with progress.stage(name, size, "B") as advance, path.open("wb") as file:
            for chunk in response.stream(2**18):
                file.write(chunk)
                advance(len(chunk))
                if file.tell() > _MOST_BYTES:
                    raise UnavailableError(f"{url} is far too large for a tile; check the address")

    return request(url, save)


def request(url: str, read: Callable[[urllib3.BaseHTTPResponse], None]) -> bool:
    """Hand the answer to ``read``, with retries. Return false if the server has nothing there."""
    reason = ""
    for pause_s in (0, *PAUSES_S):
        time.sleep(pause_s)
        try:
            with _pool(url) as pool, pool.request("GET", url, preload_content=False) as response:
                if response.status == 200:
                    read(response)
                    return True
                if response.status == 404:
                    return False
                reason = f"the server answered {response.status}"
                if response.status not in _WORTH_RETRYING:
                    break
        except urllib3.exceptions.ProtocolError:
            reason = "the connection broke off"
        except urllib3.exceptions.HTTPError:
            reason = "the server did not answer"
    raise UnavailableError(
        Phrase(
            "{url} could not be fetched: {reason}. Check the connection and try again[, or fetch"
            " the area ahead with `linkplan terrain --fetch`]",
            url=url,
            reason=reason,
        )
    )


def _pool(url: str) -> urllib3.PoolManager:
    address = urlsplit(url)
    proxy = None if proxy_bypass(address.netloc) else getproxies().get(address.scheme)
    only_redirects = urllib3.Retry(connect=0, read=0, other=0, status=0, redirect=3)
    if not proxy:
        return urllib3.PoolManager(timeout=TIMEOUT_S, retries=only_redirects)
    # Unlike curl, urllib3 needs the scheme spelled out and ignores a password in the address.
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = urllib3.util.parse_url(proxy).auth
    headers = urllib3.make_headers(proxy_basic_auth=unquote(login, "latin-1")) if login else None
    return urllib3.ProxyManager(
        proxy, proxy_headers=headers, timeout=TIMEOUT_S, retries=only_redirects
    )
