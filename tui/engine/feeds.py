"""The configured feeds, each started when it is first needed."""

import asyncio

from tui.adapters.registry import AdapterError, blaming, spec_of
from tui.config.simulator import reaches_only_the_simulator
from tui.domain.status import LinkState
from tui.engine.adapter_context import AdapterHost, SectionContext
from tui.ports.broker import BarProvider
from tui.ports.checkpoint import Resumable
from tui.ports.feed import Feed
from tui.ports.sections import FeedConfig
from tui.replay.feed import CaptureError, RecordedClock, ReplayFeed, check_capture

__all__ = ["CaptureError", "Feeds", "check_capture"]


class Feeds:
    """Creates and starts the feeds, or the replay. One that cannot be built shows as failed."""

    def __init__(self, host: AdapterHost, clock: RecordedClock | None) -> None:
        options = host.options
        self._store = store = host.store
        self._tasks = host.tasks
        self._started = False
        self._running: set[str] = set()
        self._feeds: dict[str, Feed] = {}
        self._is_simulator = reaches_only_the_simulator(options.config)
        # The first release's simulator wrote neither `simulated` nor `simulated_time`.
        self._is_unmarked_simulator = self._is_simulator and not options.config.simulated
        for name, config in options.config.feeds.items():
            self._add(host, name, config)
        self.replay: ReplayFeed | None = None
        if options.replay is not None:
            self.replay = ReplayFeed(
                "replay", store, options.replay, options.speed, clock, options.between_packets
            )

    def _add(self, host: AdapterHost, name: str, config: FeedConfig) -> None:
        create = spec_of(config).feed
        assert create
        try:
            with blaming(config.kind):
                feed = create(config, SectionContext(host, name, config))
                host.sinks[name] = feed.sink
                self._feeds[name] = feed
            delay = self._store.market.feed(name).delay
            delay.is_measured = not (config.simulated_time or self._is_unmarked_simulator)
            delay.has_own_clock = self._is_simulator and not delay.is_measured
        except AdapterError as error:
            self._store.links.add(name, is_feed=True).set(LinkState.FAILED, str(error))

    def __contains__(self, name: str) -> bool:
        return name in self._feeds

    def bar_providers(self) -> list[BarProvider]:
        """Return the feeds that are up and give past bars."""
        links = self._store.links.feeds
        return [
            feed
            for name, feed in self._feeds.items()
            if isinstance(feed, BarProvider) and links[name].state is LinkState.UP
        ]

    def resumable(self) -> Resumable | None:
        """Return the feed, if it can go on from a checkpoint and no other shares its tapes."""
        only = next(iter(self._feeds.values())) if len(self._feeds) == 1 else None
        return only if len(self._store.links.feeds) == 1 and isinstance(only, Resumable) else None

    def start(self, only: str | None = None) -> None:
        for name, feed in self._feeds.items():
            if name not in self._running and only in (None, name):
                self._running.add(name)
                self._store.links.feed_starting(name)
                self._tasks.start(feed.run())
        if not self._started:
            self._started = True
            if self.replay:
                for name in self.replay.names:
                    self._store.links.feed_starting(name)
                self._tasks.start(self.replay.run())

    async def retry(self, name: str) -> None:
        self.start()
        self._feeds[name].retry()
        await asyncio.sleep(0.05)
