"""Shows the latest stored bulletins while no feed gives prices, and starts the evening sync."""

import asyncio
import importlib
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING

from tui.api import commands
from tui.domain.market.bulletins import BulletinKind
from tui.domain.status import STALLED_STATES, Alarm, Severity
from tui.engine.options import EngineOptions
from tui.engine.registry import handles
from tui.marketdata.dirty import DEFINITIONS, LINKS, NOTICES, SECOND
from tui.marketdata.end_of_day import EndOfDayMarket
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.system.order_priority import FIRST_FRAME
from tui.system.tasks import Tasks

if TYPE_CHECKING:
    from tui.storage.history.bulletins import BulletinArchive

LOOK_SECONDS = 2.0
_ALARM = "end_of_day"


class BulletinService:
    """Keeps `Store.end_of_day` current. It reads nothing until a screen or a command needs it."""

    def __init__(
        self, store: Store, options: EngineOptions, tasks: Tasks, on_change: Callable[[], None]
    ) -> None:
        """`on_change` is called when the history is seen to have new bulletins."""
        self._on_change = on_change
        self._store = store
        self._options = options
        self._tasks = tasks
        self._loop = asyncio.get_running_loop()
        self._archive: BulletinArchive | None = None
        self._shown_days: dict[BulletinKind, list[date]] = {}
        self._loading = asyncio.Lock()
        self._started = False

    def tick(self) -> None:
        """Start once a screen or `serve` holds the engine. A shell command's is too short-lived."""
        if not self._started and self._store.accounts.lasting and self._options.mode == "normal":
            self._started = True
            self._tasks.start(self._follow())
            if self._options.config.history.sync:
                self._tasks.start(self._sync_each_evening())

    async def close(self) -> None:
        if self._archive:
            await asyncio.to_thread(self._archive.close)

    @handles(commands.ShowBulletins)
    async def show(self, _command: commands.ShowBulletins) -> None:
        await self._refresh()

    async def _follow(self) -> None:
        await FIRST_FRAME.give_way()
        while not self._store.market.instrument_index.by_key:
            await self._refresh()
            await asyncio.sleep(LOOK_SECONDS)
        # A feed's instruments stay for good, so the bulletins will never be shown again.
        self._store.end_of_day = None

    async def _sync_each_evening(self) -> None:
        await FIRST_FRAME.give_way()
        # httpx is slow to import, and the loop must not wait for it.
        await asyncio.to_thread(importlib.import_module, "tui.engine.bulletins.evening")
        from tui.engine.bulletins.evening import EveningSync

        await EveningSync(self._store, self._opened(), self._options.config).run(self._on_change)

    async def _refresh(self) -> None:
        store = self._store
        async with self._loading:
            is_feedless = all(link.state in STALLED_STATES for link in store.links.feeds.values())
            if not is_feedless or store.market.instrument_index.by_key:
                return
            archive = self._opened()
            try:
                days = await asyncio.to_thread(archive.newest_days)
                if days == self._shown_days:
                    return
                self._shown_days = days
                store.end_of_day = await asyncio.to_thread(self._load, archive)
            except StorageError as error:
                self._warn(str(error))
            self._on_change()
            store.dirty.update((DEFINITIONS, LINKS, NOTICES, SECOND))

    def _load(self, archive: "BulletinArchive") -> EndOfDayMarket | None:
        bulletins = archive.latest()
        store = self._store
        return EndOfDayMarket(store.market, store.clock, bulletins) if bulletins else None

    def _opened(self) -> "BulletinArchive":
        from tui.storage.history.bulletins import BulletinArchive
        from tui.storage.history.files import damage_notice

        def on_damage(path: str) -> None:
            self._loop.call_soon_threadsafe(self._warn, damage_notice(path))

        self._archive = self._archive or BulletinArchive(
            self._options.state, on_damage, simulated=self._options.config.simulated
        )
        return self._archive

    def _warn(self, text: str) -> None:
        self._store.notices.raise_alarm(Alarm(_ALARM, text, Severity.WARNING))
