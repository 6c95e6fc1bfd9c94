"""AlgoLab's socket: order events always, and market data when it serves as a feed."""

import asyncio
import logging
from contextlib import suppress
from datetime import datetime

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import InvalidStatus, WebSocketException

from tui.connections.algolab.http import Http
from tui.connections.algolab.session import Session
from tui.connections.backoff import Backoff
from tui.connections.tap import Tap
from tui.domain.broker import BrokerError, Listener, OrderReport, Priority
from tui.domain.events import FeedTime, MarketEvent
from tui.domain.json_rows import Unreadable
from tui.domain.reports import LinkState
from tui.domain.text import _
from tui.protocols.algolab import requests
from tui.protocols.algolab.pushes import read_push
from tui.protocols.recording.format import Kind
from tui.store.links import LinkWriter
from tui.store.store import Store
from tui.system.hosts import describe

log = logging.getLogger(__name__)
LONGEST_MESSAGE = 1_000_000
# Without the live-data agreement, prices come a quarter of an hour late.
DELAYED_SECONDS = 600


class _Direct(connect):
    def process_redirect(self, exc: Exception) -> Exception | str:
        """The API key goes to the configured address and nowhere else."""
        return exc


class PushSocket:
    def __init__(self, session: Session, store: Store) -> None:
        self._session, self._store = session, store
        self.listeners: list[Listener] = []
        self._feed: LinkWriter | None = None
        self._books_changed = asyncio.Event()
        self._newest: datetime | None = None
        self.tap = Tap("algolab")
        """Market data alone: order events are the account's business."""

    def serve_as_feed(self) -> str:
        """Gives the feed's name."""
        if self._feed is None:
            self._feed = self._store.links.add(f"{self._session.name}.data", is_feed=True)
            self._store.market.on_wanted(self._books_changed.set)
        return self._feed.link.name

    async def run(self) -> None:
        session, backoff = self._session, Backoff(self._session.timing.reconnect)
        while True:
            if session.token is None and self._feed:
                self._feed.set(LinkState.LOGIN_NEEDED, _("Log in to AlgoLab for its prices."))
            await session.changes.until(lambda: session.token)
            token, began = session.token, self._store.clock.monotonic()
            assert token and session.http
            problem = await self._connect(session.http, token)
            if self._feed:
                self._feed.set(LinkState.DOWN, problem)
                self.tap.write(Kind.LOST)
                self._store.market.feed_lost(self._feed.link.name)
            if session.token != token:
                continue
            log.warning("%s: the socket is down: %s", session.name, problem)
            message = _("No order events ({error}). Fills show late, from the order list.")
            session.show(LinkState.LAGGING, message.format(error=problem))
            self._reconcile()
            if self._store.clock.monotonic() - began > 30 * session.timing.reconnect:
                backoff.reset()
            await asyncio.sleep(backoff.next())

    def _reconcile(self) -> None:
        for listener in self.listeners:
            listener.connected()

    async def _connect(self, http: Http, token: str) -> str:
        """Until it ends; gives the reason."""
        timing = self._session.timing
        try:
            async with _Direct(
                f"ws{http.url.removeprefix('http')}/ws",
                additional_headers=http.signer.headers("/ws", "", token),
                ssl=http.tls if http.url.startswith("https") else None,
                proxy=None if http.local else True,
                max_size=LONGEST_MESSAGE,
                open_timeout=timing.reply,
                ping_interval=timing.ping,
                ping_timeout=timing.ping,
                close_timeout=0.2,
            ) as socket:
                await self._converse(socket, token)
        except InvalidStatus as error:
            if error.response.status_code in (401, 403) and self._session.token == token:
                with suppress(BrokerError):
                    await self._session.check_login(Priority.SETTLE)
            return f"HTTP {error.response.status_code}"
        except (OSError, WebSocketException) as error:
            return describe(error)
        return _("closed")

    async def _converse(self, socket: ClientConnection, token: str) -> None:
        session = self._session
        parts = [
            asyncio.create_task(self._speak(socket, token)),
            asyncio.create_task(self._listen(socket)),
            asyncio.create_task(session.changes.until(lambda: session.token != token)),
        ]
        if session.token == token:
            session.show(LinkState.UP)
        if self._feed:
            self._feed.set(LinkState.UP)
        self._reconcile()
        try:
            done, _rest = await asyncio.wait(parts, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for part in parts:
                part.cancel()
            await asyncio.gather(*parts, return_exceptions=True)

    async def _speak(self, socket: ClientConnection, token: str) -> None:
        await socket.send(requests.heartbeat(token))
        if self._feed:
            await socket.send(requests.subscription("T", token, ["ALL"]))
        books: set[str] = set()
        while True:
            self._books_changed.clear()
            wanted = {code for _market, code in self._store.market.wanted_books()}
            if self._feed and wanted != books:
                self._outdate(self._feed.link.name, books - wanted)
                books = wanted
                await socket.send(requests.subscription("D", token, books))
            with suppress(TimeoutError):
                async with asyncio.timeout(self._session.timing.heartbeat):
                    await self._books_changed.wait()
            await socket.send(requests.heartbeat(token))

    def _outdate(self, feed: str, codes: set[str]) -> None:
        """A book that is no longer sent must not pass for a current one."""
        self.tap.write(Kind.OUTDATED, [code.encode() for code in codes])
        for instrument in filter(None, map(self._store.market.find, codes)):
            if source := instrument.sources.get(feed):
                source.book.outdate()

    async def _listen(self, socket: ClientConnection) -> None:
        async for message in socket:
            try:
                push = read_push(message)
            except Unreadable:
                link = self._feed or self._session.links[0]
                link.update(bad_packets=link.link.bad_packets + 1)
                continue
            if isinstance(push, OrderReport):
                for listener in self.listeners:
                    listener.order_reported(push)
            elif self._feed and push:
                self._note_delay(self._feed, push[0])
                raw = message.encode() if isinstance(message, str) else message
                self.tap.write(Kind.DATA, [raw])
                self._store.market.apply(self._feed.link.name, push)

    def _note_delay(self, feed: LinkWriter, event: MarketEvent) -> None:
        if not isinstance(event, FeedTime) or not isinstance(event.moment, datetime):
            return
        # A quiet symbol's last trade may be old, so the newest time seen is what counts.
        self._newest = max(self._newest or event.moment, event.moment)
        if (self._store.clock.now() - self._newest).total_seconds() > DELAYED_SECONDS:
            detail = _("Prices are delayed. Live ones need AlgoLab's live-data agreement.")
            feed.set(LinkState.LAGGING, detail)
        else:
            feed.set(LinkState.UP)
