"""Drives a real engine for the contract suite, through the commands that the terminal uses."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TypeVar

from tahta.adapters._venue import Venue
from tui.api import commands
from tui.config.loader import parse_config
from tui.domain.orders.line_values import read_price
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Preview
from tui.domain.status import LinkState
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.state.accounts import Account
from tui.system.clock import Clock
from tui.trading.oms.timeouts import TradingTiming

T = TypeVar("T")
PATIENCE = 20
_QUICK = TradingTiming(answer=0.5, report=0.1, verdict=10, retry=0.3, linger=0)
_POLL = 0.005


async def until(holds: Callable[[], object], expected: str) -> None:
    deadline = asyncio.get_running_loop().time() + PATIENCE
    while not holds():
        if asyncio.get_running_loop().time() > deadline:
            raise AssertionError(f"Waited {PATIENCE} s in vain until {expected}")
        await asyncio.sleep(_POLL)


def expect(found: object, expected: object, subject: str) -> None:
    """Compare with a message of its own, since pytest rewrites no `assert` in a library."""
    if found != expected:
        raise AssertionError(f"{subject}: expected {expected!r}, found {found!r}")


class Trader:
    def __init__(
        self, venue: Venue, state: Path, clock: Clock, timings: Mapping[str, object]
    ) -> None:
        self._venue = venue
        config = parse_config(venue.config())
        ((self.name, self.section),) = config.accounts.items()
        self._options = EngineOptions(
            config, state, clock=clock, trading=_QUICK, adapter_timings=timings
        )
        self._running = AsyncExitStack()

    async def start(self) -> None:
        self._engine = await self._running.enter_async_context(Engine(self._options))
        self._running.callback(asyncio.create_task(self._answer_questions()).cancel)
        await self.do(commands.Connect(may_log_in=True), commands.Done)
        await until(self._is_ready, "the link is up, and orders and positions have been read")

    async def stop(self) -> None:
        await self._running.aclose()

    def _is_ready(self) -> bool:
        links = self._engine.store.links
        for link in (links.accounts[self.name], *links.feeds.values()):
            if link.state is LinkState.FAILED:
                raise AssertionError(f"{link.name} failed: {link.detail}")
            if link.state is not LinkState.UP:
                return False
        return self.account.loaded

    async def _answer_questions(self) -> None:
        notices = self._engine.store.notices
        while True:
            for prompt in list(notices.prompts.values()):
                if not prompt.yes_or_no:
                    notices.answer(prompt.id, self._venue.answer(prompt.text))
            await asyncio.sleep(_POLL)

    @property
    def account(self) -> Account:
        return self._engine.store.accounts[self.name]

    @property
    def has_crashed(self) -> bool:
        return "fault" in self._engine.store.notices.alarms

    async def do(self, command: commands.Command, expected: type[T]) -> T:
        result = await self._engine.submit(command)
        if not isinstance(result, expected):
            raise AssertionError(f"{type(command).__name__} gave {result}")
        return result

    async def _confirm(self, command: commands.Command, wait: bool) -> commands.OrderResult:
        preview = await self.do(command, Preview)
        return await self.do(commands.Confirm(preview.id, wait), commands.OrderResult)

    async def send(self, line: str, *, wait: bool = True) -> commands.OrderResult:
        return await self._confirm(commands.PreviewOrder(parse(line), self.name), wait)

    async def place(self, line: str) -> Order:
        result = await self.send(line)
        expect(result.failure, None, f"The failure of {line!r}")
        return result.order

    async def amend(self, order: Order, price: str) -> commands.OrderResult:
        return await self._confirm(commands.PreviewAmend(order.id, read_price(price)), True)

    async def cancel(self, order: Order) -> commands.OrderResult:
        return await self.do(commands.Cancel(order.id, wait=True), commands.OrderResult)

    async def refresh(self) -> None:
        await self.do(commands.Refresh(self.name), commands.Done)

    def now(self, order: Order) -> Order:
        return self.account.orders[order.id]

    async def sees(self, order: Order, status: OrderStatus, filled: int = 0) -> None:
        await until(
            lambda: (self.now(order).status, self.now(order).filled) == (status, filled),
            f"the order is {status} with {filled} lots filled",
        )

    async def holds(self, symbol: str, lots: int) -> None:
        await until(lambda: self.account.position(symbol) == lots, f"the position is {lots} lots")
