"""Saving the market and the accounts while the engine runs. The disk is another thread's work."""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date, time
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from tui.core.text import _, is_turkish
from tui.domain.history import Source
from tui.domain.reference import calendar
from tui.domain.status import Alarm, LinkState, Severity
from tui.engine.history import ledger
from tui.engine.history.ledger import AccountDay
from tui.engine.history.market_batch import MarketBatch
from tui.engine.history.market_collector import MarketCollector
from tui.engine.history.positions import account_day
from tui.engine.history.queries import HistoryQueries
from tui.engine.host.lifecycle import Lifecycle
from tui.engine.options import EngineOptions
from tui.marketdata.dirty import HISTORY
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.storage.history import schema
from tui.storage.history.upkeep_process import Request, tidy_apart
from tui.storage.journal import Journal
from tui.system.order_priority import FIRST_FRAME, ORDER_PRIORITY

log = logging.getLogger(__name__)
T = TypeVar("T")
SAVE_EVERY = 7.0
"""With a beat and the write itself, under the ten seconds that a crash may lose."""
PRICES_EVERY = 60.0
"""Seconds between saves of positions whose price alone has changed."""
TIDY_EVERY = 120.0
SETTLE_EVERY = 3600.0
SAVE_AT_ROWS = 20_000
MAX_WAITING_ROWS = 300_000
"""Rows held in memory for a slow or full disk. Any more are dropped, and the day is partial."""
_BEAT = 0.5
_TIME_TO_FINISH = 10.0
_SETTLED_AT_EXIT_BYTES = 1_000_000
_MORNING = time(8)


class HistorySaver:
    """Saves every few seconds. A short command's engine leaves only its positions, as it ends."""

    def __init__(
        self,
        store: Store,
        options: EngineOptions,
        lifecycle: Lifecycle,
        journal: Journal,
        queries: HistoryQueries,
    ) -> None:
        self._store = store
        self._options = options
        self._lifecycle = lifecycle
        self._queries = queries
        self._history = queries.open()
        self._saving = ThreadPoolExecutor(1, "history-saver")
        self._collector: MarketCollector | None = None
        self._batches: deque[MarketBatch] = deque()
        self._accounts: dict[str, tuple[AccountDay, float]] = {}
        self._unsaved: dict[tuple[str, date], AccountDay] = {}
        """Only the saver's thread uses it."""
        self.settle_at = store.clock.monotonic() + SETTLE_EVERY
        """The monotonic time from which the next tidying settles today too."""
        self._merged_on: date | None = None
        self._failures: dict[str, Alarm] = {}
        """Each try names another file, which would ring again after the user has dismissed it."""
        self._follow_role()
        with suppress(StorageError):
            journal.note_market(simulated=options.config.simulated)

    @property
    def waiting(self) -> int:
        """The rows in memory that are not saved yet."""
        collected = self._collector.waiting if self._collector else 0
        return collected + sum(map(len, tuple(self._batches)))

    @property
    def unbroken_run(self) -> int | None:
        """The run's number, if every trade on the tapes is saved or waits to be."""
        return self._collector.unbroken_run if self._collector else None

    def continue_run(self, run: int) -> None:
        if self._collector:
            self._collector.continue_run(run)

    async def run(self) -> None:
        clock = self._store.clock
        save_at = clock.monotonic() + 2 * _BEAT
        tidy_at = clock.monotonic() + SAVE_EVERY
        async with asyncio.TaskGroup() as group:
            saving: asyncio.Task[object]
            saving = tidying = group.create_task(FIRST_FRAME.give_way())
            while True:
                await asyncio.sleep(_BEAT)
                if (collector := self._follow_role()) is None:
                    continue
                now = clock.monotonic()
                self._bound_memory(collector)
                if saving.done() and (now >= save_at or collector.waiting >= SAVE_AT_ROWS):
                    save_at = now + SAVE_EVERY
                    saving = group.create_task(self.save())
                if tidying.done() and now >= tidy_at:
                    tidy_at = now + TIDY_EVERY
                    tidying = group.create_task(self.tidy())

    async def save(self) -> bool:
        """Store all that is new. False if the disk refuses it, and it is kept for the next time."""
        if collector := self._collector:
            for _step in collector.look():
                await asyncio.sleep(0)
                await ORDER_PRIORITY.give_way()
            if batch := collector.take():
                self._batches.append(batch)
        accounts = self._changed_accounts()
        changed = await self._attempt("history", self._off_loop(partial(self._write, accounts)))
        if changed:
            self._queries.ledger_edition += 1
            self._store.dirty.add(HISTORY)
        return changed is not None

    async def tidy(self) -> None:
        """Settle and merge: a little now and then, today each hour, and fully after the close."""
        clock = self._store.clock
        now = clock.now()
        today = now.date()
        before = today
        if clock.monotonic() >= self.settle_at:
            self.settle_at = clock.monotonic() + SETTLE_EVERY
            before = date.max
        is_closed = now.time() < _MORNING or calendar.trading_day(now) != today
        fully = is_closed and self._merged_on != today
        self._merged_on = today if fully else self._merged_on
        await self._attempt("history-upkeep", self._tidy(today, before, fully))

    async def _tidy(self, today: date, before: date, fully: bool) -> None:
        history = self._history
        if await self._off_loop(partial(history.is_untidy, before=before, fully=fully)):
            language = "tr" if is_turkish() else "en"
            request = Request(str(history.state), history.simulated, before, fully, language)
            report = await tidy_apart(request)
            for path in report.damaged:
                self._queries.report_damage(path)
            if report.error:
                raise StorageError(report.error)
        keep = self._options.config.history.keep_trades_days
        await self._off_loop(partial(history.expire_trades, today, keep))

    async def finish(self) -> None:
        """Save what is left, without waiting long for a stalled disk."""
        # The state of a demo or a replay ends with it.
        if self._options.mode == "normal":
            self._accounts = {
                name: (one, -PRICES_EVERY) for name, (one, _at) in self._accounts.items()
            }
            with suppress(TimeoutError):
                async with asyncio.timeout(_TIME_TO_FINISH):
                    await self.save()
                    if self._collector:
                        await self._attempt("history", self._off_loop(self._settle_if_quick))
        self._history.close()
        self._saving.shutdown(wait=False, cancel_futures=True)

    def _follow_role(self) -> MarketCollector | None:
        saves = self._lifecycle.role != "command" or self._options.mode == "demo"
        if self._collector is None and saves and self._options.mode != "replay":
            source = Source.SIMULATED if self._history.simulated else Source.LIVE
            self._collector = MarketCollector(self._store.market, source)
        return self._collector

    def _bound_memory(self, collector: MarketCollector) -> None:
        if self.waiting > MAX_WAITING_ROWS:
            collector.take()
            collector.note_loss()
            self._batches = deque()
            message = _("The disk did not keep up, so today's history lacks some trades.")
            self._store.notices.raise_alarm(Alarm("history-loss", message, Severity.WARNING))

    def _changed_accounts(self) -> list[AccountDay]:
        store = self._store
        now = store.clock.now()
        changed = []
        for name, account in store.accounts.items():
            link = store.links.accounts.get(name)
            if not (account.loaded and link and link.state is LinkState.UP):
                continue
            seen = account_day(store, account, now)
            before, at = self._accounts.get(name, (None, 0.0))
            with_prices = store.clock.monotonic() - at >= PRICES_EVERY
            if before is None or _gist(before, with_prices) != _gist(seen, with_prices):
                self._accounts[name] = seen, store.clock.monotonic()
                changed.append(seen)
        return changed

    def _write(self, accounts: list[AccountDay]) -> bool:
        """On the saver's thread. Returns whether fills or positions changed."""
        history = self._history
        batches = self._batches
        self._unsaved |= {(one.account, one.day): one for one in accounts}
        for key in list(self._unsaved):
            ledger.leave(history, self._unsaved[key])
            del self._unsaved[key]
        while batches:
            batches[0].write(history)
            batches.popleft()
        return self._collector is not None and ledger.catch_up(history, self._options.config)

    def _settle_if_quick(self) -> None:
        folder = self._history.folder
        incoming = folder.files(schema.INCOMING)
        days = {one.first for one in incoming}
        files = incoming + [one for one in folder.files(schema.TRADES) if one.first in days]
        if 0 < sum(one.size() for one in files) <= _SETTLED_AT_EXIT_BYTES:
            self._history.settle(wait=1)

    def _off_loop(self, work: Callable[[], T]) -> Awaitable[T]:
        return asyncio.get_running_loop().run_in_executor(self._saving, work)

    async def _attempt(self, alarm: str, work: Awaitable[T]) -> T | None:
        """Wait for the work. A failure raises the alarm, and a success clears it."""
        notices = self._store.notices
        try:
            result = await work
        except Exception as error:
            # Whatever goes wrong with the history, trading goes on.
            if alarm not in self._failures:
                log.warning("The history failed", exc_info=True)
                message = _("History is not being saved. {error}").format(error=error)
                self._failures[alarm] = Alarm(alarm, message, Severity.WARNING, urgent=True)
            notices.raise_alarm(self._failures[alarm])
            return None
        self._failures.pop(alarm, None)
        notices.clear(alarm)
        return result


def _gist(seen: AccountDay, with_prices: bool) -> object:
    """What makes an account's day worth saving again."""
    ignored = {"time": None} if with_prices else {"time": None, "price": None, "rate": None}
    return seen.day, seen.whole, [replace(one, **ignored) for one in seen.positions]
