"""Nasdaq's own SoupBinTCP server on two ports, with a list of messages to serve."""

import asyncio
from contextlib import asynccontextmanager

from nasdaq_protocols import soup

from tui.adapters.tip.feed import TipFeed
from tui.adapters.tip.timeouts import TipTiming
from tui.state.store import Store
from tui.system.clock import Clock
from tui.system.secrets import Secret

QUICK = TipTiming(tick=0.005, heartbeat=0.02, first_retry=0.01, longest_retry=0.05)


class _Session(soup.SoupServerSession):
    async def on_login(self, msg):
        peer = self.peer
        session, sequence = msg.session.strip(), int(msg.sequence)
        peer.logins.append((self.port, session, sequence))
        if msg.password.strip() != peer.password:
            return soup.LoginRejected(soup.LoginRejectReason.NOT_AUTHORIZED)
        if session not in ("", peer.name):
            return soup.LoginRejected(soup.LoginRejectReason.SESSION_NOT_AVAILABLE)
        self.next = min(sequence, len(peer.messages) + 1)
        peer.session = self
        asyncio.get_running_loop().call_soon(peer.publish)
        return soup.LoginAccepted(peer.name, self.next)

    async def on_unsequenced(self, msg):
        pass

    async def close(self, drain=False):
        # Its draining swallows a cancellation and then never ends, which would hang the teardown.
        await super().close()


class Peer:
    username, password = "ali", "hunter-two"

    def __init__(self, messages, beat=0.03):
        self.messages, self.name, self.logins, self.session = list(messages), "DAY1", [], None
        self._beat, self._sessions = beat, []

    async def __aenter__(self):
        loop = asyncio.get_running_loop()
        self.servers = [
            await loop.create_server(lambda port=port: self._open(port), "127.0.0.1", 0)
            for port in ("primary", "backup")
        ]
        self.ports = [server.sockets[0].getsockname()[1] for server in self.servers]
        return self

    async def __aexit__(self, *_error):
        for server in self.servers:
            server.close()
        for session in self._sessions:
            await session.close()

    def _open(self, port):
        # It hangs up on a client that sends no heartbeat for the second interval.
        session = _Session(client_heartbeat_interval=self._beat, server_heartbeat_interval=2)
        session.peer, session.port = self, port
        self._sessions.append(session)
        return session

    def publish(self, *messages):
        self.messages += messages
        if session := self.session:
            for message in self.messages[session.next - 1 :]:
                session.send_seq_msg(message.encode())
            session.next = len(self.messages) + 1

    async def drop(self):
        session, self.session = self.session, None
        await session.close()


@asynccontextmanager
async def running(*feeds):
    tasks = [asyncio.create_task(feed.run()) for feed in feeds]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        ends = await asyncio.gather(*tasks, return_exceptions=True)
        assert all(isinstance(end, asyncio.CancelledError) for end in ends), ends


def tip_feed(store, server, timing=QUICK, password=None):
    analytics = getattr(server, "analytics_port", None)
    return TipFeed(
        "tip",
        store,
        endpoints=[("127.0.0.1", port) for port in server.ports],
        analytics_endpoints=[("127.0.0.1", analytics)] if analytics else [],
        username=server.username,
        password=Secret("feeds.tip.password", password or server.password),
        timing=timing,
    )


@asynccontextmanager
async def connected(server, **how):
    store = Store(Clock())
    async with running(tip_feed(store, server, **how)):
        yield store
