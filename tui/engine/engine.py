"""The engine: builds the store, adapters and trading service, and runs them on one loop."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Collection, Iterable
from contextlib import AsyncExitStack, suppress
from typing import TYPE_CHECKING, Self

from msgspec.structs import replace

from tui.api.base import EngineLost, Topic, V
from tui.api.commands import Command, Result
from tui.api.events import Event, EventFilter
from tui.core.text import _
from tui.domain.orders.order import UNANSWERED
from tui.domain.orders.preview import Refusal
from tui.domain.reference.contract_specs import ContractOverride
from tui.domain.status import Alarm, Severity
from tui.engine.adapter_context import AdapterHost
from tui.engine.brokers import Brokers
from tui.engine.bulletins.service import BulletinService
from tui.engine.feeds import Feeds
from tui.engine.handlers.baskets import BasketCommands
from tui.engine.handlers.connections import ConnectionCommands
from tui.engine.handlers.control import ControlCommands
from tui.engine.handlers.notices import NoticeCommands
from tui.engine.handlers.orders import OrderCommands
from tui.engine.handlers.scripts import ScriptCommands
from tui.engine.handlers.studies import Studies
from tui.engine.handlers.user_data import UserDataService
from tui.engine.history.member_flow import StoredMemberFlow
from tui.engine.history.queries import HistoryQueries
from tui.engine.history.saver import HistorySaver
from tui.engine.host.lifecycle import Lifecycle
from tui.engine.notifier import Notifier
from tui.engine.options import EngineOptions
from tui.engine.recorder import Recorder
from tui.engine.registry import CommandRegistry
from tui.engine.topics import add_reviews, engine_topics
from tui.engine.wanted_symbols import want_needed_symbols
from tui.marketdata.dirty import SECOND
from tui.replay.feed import RecordedClock
from tui.state.store import Store
from tui.storage.journal import Journal
from tui.storage.spill_file import SpillFile
from tui.storage.state import checkpoint_path, journal_path
from tui.system.frame_clock import next_beat
from tui.system.tasks import Tasks
from tui.trading.service import TradingService
from tui.views.publisher import ViewPublisher

if TYPE_CHECKING:
    from tui.engine.checkpoints.keeper import CheckpointKeeper

log = logging.getLogger(__name__)
BEATS_IN_A_FRAME = 3
_BEATS_AT_REST = 8
# By then the feeds have begun their read of the same beat.
_AFTER_THE_FEEDS = 0.001
MAX_REMEMBERED_COMMANDS = 2000


class Engine:
    """The `Api` itself, as an async context manager. Nothing connects until it is asked to.

    Entering raises `StorageError` or `ConfigError`."""

    def __init__(self, options: EngineOptions) -> None:
        self._options = options
        contracts = {
            name: ContractOverride(entry.multiplier, entry.currency, entry.tick)
            for name, entry in options.config.contracts.items()
        }
        self._recorded_clock = RecordedClock(options.clock) if options.replay else None
        self._spill_file = SpillFile(options.state)
        self.store = Store(
            options.clock,
            options.mode,
            contracts,
            options.config.rates,
            self._recorded_clock,
            self._spill_file,
        )
        self.lifecycle = Lifecycle(self.store, options)
        self.store.market.interest_rate = options.config.interest_rate
        self.store.accounts.stop_limit_ticks = options.config.stop_limit_ticks
        self.store.accounts.stop_chase_percent = options.config.stop_chase_percent
        self.store.accounts.rearm_after_restart = options.config.rearm_after_restart
        self._tasks = Tasks(self._on_task_fault)
        self.service = TradingService(self.store, self._tasks, options.trading)
        self._publisher = ViewPublisher(self.store.dirty)
        self._results: dict[str, asyncio.Task[Result]] = {}
        self._notifier: Notifier | None = None
        self._running = False
        self._second = 0

    @property
    def has_unfired_alerts(self) -> bool:
        return any(not one.fired_at for one in self._studies.alerts.evaluator.saved.alerts)

    async def __aenter__(self) -> Self:
        options = self._options
        store = self.store
        async with AsyncExitStack() as stack:
            stack.callback(self._spill_file.close)
            self.journal = Journal(journal_path(options.state))
            stack.callback(self.journal.close)
            store.events.continue_from(self.journal)
            if command := options.config.notify_command:
                self._notifier = Notifier(command, self._notifier_failed, self._notifier_recovered)
                store.notices.urgent.subscribe(self._notifier.on_notice)
            user_data = UserDataService(store, options.state)
            host = AdapterHost(options, store, self._tasks)
            stack.enter_context(host.closing)
            self.feeds = feeds = Feeds(host, self._recorded_clock)
            brokers = Brokers(host, self.service, self.journal)
            self.history = HistoryQueries(store, options, self._tasks)
            stack.callback(self.history.close)
            self._bulletins = BulletinService(store, options, self._tasks, self.history.changed)
            stack.push_async_callback(self._bulletins.close)
            member_flow = StoredMemberFlow(store, self.history)
            self.saver = HistorySaver(store, options, self.lifecycle, self.journal, self.history)
            stack.push_async_callback(self.saver.finish)
            self.checkpoints = self._keep_checkpoints()
            if self.checkpoints:
                stack.push_async_callback(self.checkpoints.finish)
            stack.push_async_callback(self._tasks.close)
            self._recorder = Recorder(store, host.sinks, self._tasks, options.config.simulated)
            stack.push_async_callback(self._recorder.finish)
            self._studies = Studies(
                store, self.service, feeds, self._tasks, options.state, self.history
            )
            want_needed_symbols(store, self._studies.alerts.evaluator)
            self._connections = ConnectionCommands(store, self.service, feeds, brokers)
            orders = OrderCommands(store, self.service, self.journal)
            self.commands = CommandRegistry(
                orders,
                ScriptCommands(self.service, orders, self.lifecycle.over),
                BasketCommands(self.service),
                self._connections,
                NoticeCommands(store, self.service),
                ControlCommands(self.lifecycle, self._recorder),
                self._studies.alerts,
                self._studies.scans,
                user_data,
                self._bulletins,
                self.history,
            )
            self.topics = engine_topics(
                store, self.service, self._studies, feeds, self.lifecycle, self._recorder
            )
            add_reviews(self.topics, store, options.config, self.history)
            member_flow.add_to(self.topics)
            self._warn_of_orphans()
            if self._notifier:
                self._tasks.start(self._notifier.run())
            self._tasks.start(self._publish_frames())
            self._tasks.start(self.saver.run())
            self._stack = stack.pop_all()
            self._running = True
        return self

    async def __aexit__(self, *_exception: object) -> None:
        self._running = False
        self._publisher.end()
        self.store.events.end()
        await self._stack.aclose()

    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        if not self._running:
            raise EngineLost
        if isinstance(symbol := getattr(topic, "symbol", None), str):
            self.store.market.wanted_symbols.ask(symbol)
        return self._publisher.watch(self.topics.projection(topic))

    async def submit(self, command: Command) -> Result:
        """Run a command once. A repeat of its id gets the first result."""
        if not self._running:
            raise EngineLost
        if command.id not in self._results:
            self._results[command.id] = self._tasks.start(self._execute(command))
            if len(self._results) > MAX_REMEMBERED_COMMANDS:
                del self._results[next(iter(self._results))]
        # A command goes on when whoever gave it stops waiting.
        await asyncio.wait([task := self._results[command.id]])
        if task.cancelled():
            raise EngineLost
        return task.result()

    def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        if not self._running:
            raise EngineLost
        return self.store.events.read(EventFilter.of(kinds, symbols, since))

    def follow_clients(self, processes: Collection[int]) -> None:
        self.lifecycle.count_clients(processes)
        self._recorder.follow_clients(processes)

    async def drain(self) -> None:
        """Wait, for a bounded time before stopping, until queued orders and notifications are
        sent."""
        clock = self.store.clock
        deadline = clock.monotonic() + self._options.trading.queue + self._options.trading.answer
        while clock.monotonic() < deadline and self._has_work_to_send():
            await asyncio.sleep(0.02)
        if self._notifier:
            await self._notifier.drain()

    def _keep_checkpoints(self) -> "CheckpointKeeper | None":
        if self._options.mode != "normal":
            return None
        path = checkpoint_path(self._options.state)
        if (feed := self.feeds.resumable()) is None:
            # What this engine saves in the history may replace what the checkpoint relies on.
            with suppress(OSError):
                path.unlink()
            return None
        from tui.engine.checkpoints.keeper import CheckpointKeeper

        return CheckpointKeeper(self.store, path, feed, self.saver, self._spill_file, self._tasks)

    def _has_work_to_send(self) -> bool:
        return any(
            order.status in UNANSWERED
            or (not order.finished and session.execution.change_is_queued(order.id))
            for session in self.service.accounts.values()
            if session.broker.unavailable() is None
            for order in session.account.orders.values()
        )

    async def _execute(self, command: Command) -> Result:
        account = getattr(command, "account", None)
        await self._connections.discover(account)
        result = await self.commands.execute(command)
        if not isinstance(result, Refusal):
            return result
        only = next(iter(self.service.accounts)) if len(self.service.accounts) == 1 else None
        return replace(result, account=account or getattr(command, "name", None) or only)

    async def _publish_frames(self) -> None:
        """Publish changed views on each frame, more often while busy, and run the periodic work."""
        while True:
            if self._publisher.are_busy:
                await next_beat(BEATS_IN_A_FRAME, _AFTER_THE_FEEDS)
                self._publish_frame()
                await next_beat(BEATS_IN_A_FRAME, _AFTER_THE_FEEDS)
            else:
                await next_beat(_BEATS_AT_REST, _AFTER_THE_FEEDS)
            self._tick()
            self._publish_frame()

    def _publish_frame(self) -> None:
        self.store.events.publish_quotes(self.store.dirty)
        self._publisher.publish()

    def _tick(self) -> None:
        second = int(self.store.clock.now().timestamp())
        if is_new_second := second != self._second:
            self._second = second
            self.store.dirty.add(SECOND)
            if self.checkpoints:
                self.checkpoints.tick()
        for session in self.service.accounts.values():
            session.tick(is_new_second=is_new_second)
        self._studies.tick()
        self._bulletins.tick()
        self._recorder.tick()
        self.lifecycle.tick()

    def _on_task_fault(self) -> None:
        message = _(
            "Tahta met a fault of its own. Check your orders at the broker, and restart it."
        )
        self.store.notices.raise_alarm(Alarm("fault", message))

    def _notifier_failed(self, text: str) -> None:
        self.store.notices.raise_alarm(Alarm("notify", text, Severity.WARNING))

    def _notifier_recovered(self) -> None:
        self.store.notices.clear("notify")

    def _warn_of_orphans(self) -> None:
        """Raise an alarm for open orders in the journal whose account is no longer configured."""
        for name in self.journal.accounts_with_open_orders():
            # One that is only discovered has a slash in its name, and is not known yet.
            if name not in self.service.accounts and "/" not in name.partition(" ")[0]:
                message = _("The journal has open orders of {name}, which is not in the config.")
                alarm = Alarm(f"orphan:{name}", message.format(name=name), Severity.WARNING)
                self.store.notices.raise_alarm(alarm)
