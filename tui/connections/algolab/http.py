"""One HTTP request to AlgoLab, and never a second: no retry, no redirect, no reused connection."""

import asyncio
import ssl
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from tui.domain.broker import BrokerError
from tui.domain.json_rows import Unreadable
from tui.domain.text import _, clean
from tui.protocols.algolab.replies import Reply, read_reply
from tui.protocols.algolab.requests import Request
from tui.protocols.algolab.signing import Signer
from tui.system.hosts import is_loopback

LONGEST_REPLY = 16_000_000
# The library would unpack a compressed answer with no bound on memory.
_PLAIN_JSON = {"Content-Type": "application/json", "Accept-Encoding": "identity"}


class Unreachable(BrokerError):
    """No connection was made, so no byte of the request left."""


class NoAnswer(BrokerError):
    """The request may have been carried out."""


class Unauthorised(BrokerError):
    pass


class TooFast(BrokerError):
    pass


def tls_context(url: str, ca_file: str | None) -> ssl.SSLContext:
    if url.startswith("http:"):
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context = ssl.create_default_context(cafile=ca_file and Path(ca_file).expanduser())
    except OSError as error:
        message = _("ca_file {path} cannot be used ({error}). It must hold PEM certificates.")
        raise Unreachable(message.format(path=ca_file, error=error.strerror)) from None
    # The service speaks TLS 1.2 with a cipher that Python's own list leaves out.
    context.set_ciphers("DEFAULT")
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    return context


class Http:
    def __init__(self, url: str, signer: Signer, tls: ssl.SSLContext, seconds: float) -> None:
        self.url, self.signer, self.tls = url.rstrip("/"), signer, tls
        self.local = is_loopback(urlsplit(url).hostname or "")
        self._seconds = seconds

    async def post(self, request: Request, token: str | None) -> Reply:
        try:
            async with asyncio.timeout(self._seconds):
                status, data = await self._exchange(request, token)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            raise Unreachable(_explain(self.url, error)) from None
        except (httpx.HTTPError, TimeoutError, OSError):
            message = _("AlgoLab gave no answer to {endpoint}.")
            raise NoAnswer(message.format(endpoint=request.endpoint)) from None
        if status == 401:
            raise Unauthorised(_("AlgoLab refused the login or the API key (401)."))
        if status == 429:
            raise TooFast(_("AlgoLab says too many requests (429). Raise request_interval."))
        try:
            if status == 200:
                return read_reply(data)
        except Unreadable:
            pass
        message = _("AlgoLab's answer to {endpoint} cannot be read (HTTP {status}).")
        raise NoAnswer(message.format(endpoint=request.endpoint, status=status))

    async def _exchange(self, request: Request, token: str | None) -> tuple[int, bytes]:
        headers = self.signer.headers(request.path, request.body, token)
        connecting = httpx.Timeout(None, connect=self._seconds / 2)
        # A client each time: on a kept connection that the server has closed, an order's fate
        # would be unknown, and a request that is cut short can leave its socket in the pool.
        async with (
            httpx.AsyncClient(
                verify=self.tls, trust_env=not self.local, timeout=connecting
            ) as client,
            client.stream(
                "POST",
                self.url + request.path,
                content=request.body or "{}",
                headers=headers | _PLAIN_JSON,
            ) as response,
        ):
            data = bytearray()
            async for chunk in response.aiter_raw():
                data += chunk
                if len(data) > LONGEST_REPLY:
                    return response.status_code, b""
            return response.status_code, bytes(data)


async def reach(url: str, tls: ssl.SSLContext, seconds: float) -> None:
    """Any answer will do. The request carries no key, so it costs no turn."""
    local = is_loopback(urlsplit(url).hostname or "")
    try:
        async with (
            asyncio.timeout(seconds),
            httpx.AsyncClient(verify=tls, trust_env=not local, timeout=seconds) as client,
            client.stream("HEAD", url),
        ):
            pass
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        raise Unreachable(_explain(url, error)) from None


def _explain(url: str, error: Exception) -> str:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        message = _("The certificate of {url} is not trusted. Check the url, or set ca_file.")
    else:
        message = _("Cannot connect to {url} ({error}). Check the url and the network.")
    return message.format(url=url, error=clean(str(error)) or _("timed out"))
