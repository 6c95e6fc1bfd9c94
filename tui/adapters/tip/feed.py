"""A TIP feed: the market's connection, and the analytics' beside it."""

import asyncio
import logging
from collections.abc import Sequence
from functools import partial
from hashlib import sha256

from tui.adapters.common.reconnect import Reconnector
from tui.adapters.tip import checkpoint
from tui.adapters.tip.channel import Channel, Endpoint, Login
from tui.adapters.tip.codec import soupbintcp
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.receivers import AnalyticsReceiver, BatchingReceiver
from tui.adapters.tip.session import WrongPasswordError
from tui.adapters.tip.timeouts import TipTiming
from tui.core.text import _
from tui.domain.status import LinkState
from tui.ports.checkpoint import CheckpointSource
from tui.ports.feed import FeedContext
from tui.ports.recording_sink import RecordingSink
from tui.system.secrets import Secret, SecretError

log = logging.getLogger(__name__)
USUAL_TIMING = TipTiming()


class TipFeed:
    """A TIP feed: one channel for market data and, optionally, one for the analytics."""

    def __init__(
        self,
        name: str,
        context: FeedContext,
        *,
        endpoints: Sequence[Endpoint],
        analytics_endpoints: Sequence[Endpoint] = (),
        username: str,
        password: Secret,
        timing: TipTiming = USUAL_TIMING,
    ) -> None:
        self._name = name
        self._context = context
        self._username = username
        self._password = password
        feed = context.open_feed(name)
        clock = context.clock
        self._link = feed.link
        # One decoder, because the analytics use the market's ids.
        self._decoder = decoder = Decoder()
        self.sink = RecordingSink("tip")
        self._market = BatchingReceiver(feed, clock, decoder, timing, self.sink)
        self._analytics = AnalyticsReceiver(feed, clock, decoder, timing, self.sink)
        self._market_channel = Channel(self._market, endpoints, clock, timing)
        self._analytics_channel = Channel(self._analytics, analytics_endpoints, clock, timing)
        self._has_analytics = bool(analytics_endpoints)
        self._reconnector = Reconnector()
        self._analytics_reconnector = Reconnector()
        if self._has_analytics:
            self._analytics.report(LinkState.IDLE)
        servers = repr((username, sorted(endpoints), sorted(analytics_endpoints)))
        self.identity = sha256(servers.encode()).hexdigest()
        self._unread_checkpoint: CheckpointSource | None = None

    def use_checkpoints(self, source: CheckpointSource) -> None:
        self._unread_checkpoint = source
        self._market.begun.subscribe(source.discard)

    @property
    def messages(self) -> int:
        point = self._market_channel.resume_point
        return point.position.sequence - 1 if self._market.is_settled and not point.restore else 0

    def place(self) -> bytes:
        return checkpoint.write_place(self._market_channel.resume_point)

    def state(self) -> bytes:
        return checkpoint.write_state(self._decoder, self._market)

    async def run(self) -> None:
        """Keep the feed connected until cancelled."""
        await self._reconnector.run(self._run_until_refused)

    def retry(self) -> None:
        """Reconnect now at the user's request, even after a failure that is otherwise final."""
        self._reconnector.retry()
        self._analytics_reconnector.retry()
        self._market_channel.retry()
        self._analytics_channel.retry()

    async def _run_until_refused(self) -> None:
        """Run the channels, which reconnect by themselves, until the login is refused."""
        try:
            await self._connect()
        except (SecretError, soupbintcp.UnsendableError) as error:
            self._fail(str(error))
        except WrongPasswordError:
            message = _("Wrong username or password. Correct them under [feeds.{feed}].")
            self._fail(message.format(feed=self._name))

    def _fail(self, cause: str) -> None:
        log.error("The feed %s has failed: %s", self._name, cause)
        self._password.forget()
        self._market.report(LinkState.FAILED, cause)
        if self._has_analytics:
            self._analytics.report(LinkState.FAILED, cause)

    async def _connect(self) -> None:
        password = await self._password.reveal(self._ask_password)
        login = partial(soupbintcp.login, self._username, password)
        # Encoding a login checks the credentials before any server is contacted.
        login(soupbintcp.Position())
        await self._read_checkpoint()
        analytics = asyncio.create_task(self._keep_analytics(login))
        try:
            await self._market_channel.run(login)
        finally:
            analytics.cancel()
            await asyncio.wait([analytics])

    async def _read_checkpoint(self) -> None:
        """Read it before the first login. It reaches the store only if the server confirms it."""
        source = self._unread_checkpoint
        self._unread_checkpoint = None
        if source is None or self.sink.is_recording:
            return
        self._market.report(LinkState.CONNECTING)
        read_state = partial(checkpoint.read_state, self._decoder, self._market)
        if found := await source.read(self.identity, read_state):
            install = found.install

            def restore() -> bool:
                # A recording that has begun should hold the whole day.
                return not self.sink.is_recording and install()

            self._market_channel.resume_from(checkpoint.read_place(found.place, restore))

    async def _keep_analytics(self, login: Login) -> None:
        """Connect the analytics second, so a wrong password is tried once and ids are known."""
        if not self._has_analytics:
            return
        self._market.has_ids.clear()
        self._analytics.report(LinkState.CONNECTING)
        await self._market.has_ids.wait()
        await self._analytics_reconnector.run(partial(self._run_analytics, login))

    async def _run_analytics(self, login: Login) -> None:
        """Run the analytics channel until its login is refused."""
        try:
            await self._analytics_channel.run(login)
        except WrongPasswordError:
            message = _(
                "The analytics server refused the login. Ask the exchange, or remove "
                "analytics_endpoints from [feeds.{feed}]."
            )
            self._analytics.report(LinkState.FAILED, message.format(feed=self._name))

    async def _ask_password(self) -> str | None:
        self._link.set(LinkState.LOGIN_NEEDED, _("Type the password."))
        return await self._context.notices.ask(
            _("Password for {feed}").format(feed=self._name),
            _("The password of {user} at the exchange:").format(user=self._username),
            secret=True,
            account=self._name,
        )
