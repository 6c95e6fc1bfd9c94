"""A trader at a ladder, with a real engine behind it."""

import re
from contextlib import asynccontextmanager
from decimal import Decimal as D

from msgspec.structs import replace
from textual import events
from textual.geometry import Offset

from tests.ui.trader import Trader, running
from tui.system.clock import monotonic
from tui.ui.input.keymap import HELD_DOWN
from tui.ui.panes.ladder import trading


class Scalper(Trader):
    """At a terminal that answers pings, and with a pause before each key."""

    def __init__(self, app, rig):
        super().__init__(app)
        self.rig, self.answers = rig, True
        self.ladder = app.panes.named["ladder"]
        app.latency_probe._write = self._answer

    def _answer(self, question):
        if self.answers:
            column = int(re.search(r";(\d+)H", question)[1])
            self.app.post_message(events.CursorPosition(column - 1, 1))

    async def tap(self, *keys):
        for key in keys:
            self.pause()
            await self.press(key)

    def pause(self):
        keyboard = self.app.keyboard
        keyboard.latest = replace(keyboard.latest, time=monotonic() - 2 * HELD_DOWN)

    async def arm(self):
        self.app.latency_probe.answered_for = None
        await self.tap("f9")
        await self.until(lambda: "ARMED" in self.screen and self.app.latency_probe.answered_for)
        await self.until(lambda: self.app.panes.focused.view.steps)

    async def go_to(self, price):
        for _step in range(40):
            if f"{price}" in self.cursor_row:
                return
            await self.tap("up" if D(price) > self.app.panes.focused.cursor else "down")
        raise AssertionError(self.screen)

    async def drag(self, column, start, end=None, button=1):
        # Textual routes the mouse by its own layout, which follows a zoom a frame late.
        await self.until(lambda: self.ladder.region == self.ladder.area)
        self.pause()
        self.ladder.shaped_at -= trading.STEADY
        x = self.ladder.grid.spans[column][0] + 2
        lines = self.pane("ladder").splitlines()
        for kind, price in ((events.MouseDown, start), (events.MouseUp, end or start)):
            y = next(y for y, line in enumerate(lines[2:], 2) if price in line)
            at = self.ladder.area.offset + Offset(x, y)
            self.app.post_message(kind(None, *at, 0, 0, button, False, False, False))
        await self.settle()

    @property
    def open_orders(self):
        return sorted(
            (order.terms.side.value, order.terms.quantity, f"{order.terms.price:.2f}")
            for order in self.rig.account.orders.values()
            if order.status == "working"
        )

    async def works(self, *orders):
        await self.until(lambda: self.open_orders == sorted(orders))
        await self.until(lambda: "…" not in self.pane("ladder"))


@asynccontextmanager
async def at_the_ladder(
    make_rig,
    symbol="GARAN",
    broker="matriks",
    *,
    armed=True,
    small=False,
    keymap="classic",
    **setup,
):
    rig = await make_rig(broker, **setup)
    size = (80, 24) if small else (200, 55)
    async with running(rig.engine, size, symbol=symbol, account=broker, keymap=keymap) as trader:
        scalper = Scalper(trader.app, rig)
        await scalper.sees(f"{rig.name} LIVE")
        await scalper.press(*("l" if small else "lz"))
        await scalper.until(lambda: scalper.cursor_row and not scalper.ladder.is_moving)
        if armed:
            await scalper.arm()
        yield scalper
