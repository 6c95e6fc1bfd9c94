"""Works the screen as a user does: by keys, reading only what is drawn."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from textual import events

from tui.api.base import Api
from tui.system.clock import monotonic
from tui.ui.app import TahtaApp
from tui.ui.dialogs.message import Wait
from tui.ui.dialogs.stack import GUARD_SECONDS
from tui.ui.input.keymap import HELD_DOWN, leader_of
from tui.ui.options import TerminalOptions


class Trader:
    def __init__(self, app: TahtaApp) -> None:
        self.app = app

    async def settle(self) -> None:
        for _turn in range(12):
            await asyncio.sleep(0)
        # Drawing is put off while an order leaves.
        await self.until(lambda: self.app.redraw_scheduler.is_idle)

    def hit(self, key: str, time: float | None = None) -> None:
        """Without giving the screen time to answer, as in a paste."""
        event = events.Key(key, " " if key == "space" else None)
        event.time = event.time if time is None else time
        self.app.post_message(event)

    async def press(self, *keys: str) -> None:
        for key in keys:
            self.hit(key)
            await self.settle()

    async def use(self, *action_ids: str) -> None:
        """Press each action's first key, which may be a leader and a letter."""
        for action_id in action_ids:
            key = self.app.keymap.keys[action_id][0]
            if leader := leader_of(key):
                await self.use(f"app.{leader}")
            await self.press(key.partition(">")[2] if leader else key)

    async def type(self, text: str) -> None:
        await self.press(*("space" if letter == " " else letter for letter in text))

    async def enter_line(self, line: str) -> None:
        await self.type(f":{line}")
        await self.press("enter")

    async def press_after_reading(self, *keys: str) -> None:
        """As if the dialog had been in sight for longer than its guard, with no key down."""
        await self.until(self._has_a_dialog_to_read)
        self.app.dialogs.top.shown_at -= GUARD_SECONDS
        self.app.keyboard.last_press -= HELD_DOWN
        await self.press(*keys)

    def _has_a_dialog_to_read(self) -> bool:
        """A slow preview first shows a wait, which its answer replaces."""
        top = self.app.dialogs.top
        return bool(top and top.shown_at and not (isinstance(top, Wait) and top.confirms))

    async def until(self, condition: Callable[[], object], seconds: float = 10) -> None:
        deadline = monotonic() + seconds
        while not condition():
            assert monotonic() < deadline, f"It never happened. The screen:\n{self.screen}"
            await asyncio.sleep(0.005)

    async def sees(self, *texts: str) -> None:
        await self.until(lambda: all(text in self.screen for text in texts))

    @property
    def screen(self) -> str:
        width, height = self.app.size
        rows = [" " * width] * height
        for canvas in self.app.canvases:
            x, y, across, down = canvas.area
            for line in range(min(down, height - y)):
                row = rows[y + line]
                rows[y + line] = row[:x] + canvas.render_line(line).text + row[x + across :]
        return "\n".join(rows)

    @property
    def in_sight(self) -> set[str]:
        return {name for name, pane in self.app.panes.named.items() if pane.area}

    def pane(self, name: str) -> str:
        canvas = self.app.panes.named[name]
        return "\n".join(canvas.render_line(y).text for y in range(canvas.area.height))

    @property
    def dialog(self) -> str:
        """Its words as one line, however they were wrapped."""
        box = self.app.dialogs
        words = " ".join(box.render_line(y).text[1:-1] for y in range(box.area.height))
        return " ".join(words.split())

    @property
    def cursor_row(self) -> str:
        rows = self.pane(self.app.panes.focused.slot).splitlines()
        return next((row for row in rows if "▸" in row), "")


@asynccontextmanager
async def running(
    api: Api, size: tuple[int, int] = (80, 24), **options: Any
) -> AsyncIterator[Trader]:
    """With the classic keys unless told, since in those a quick run of letters is no code."""
    app = TahtaApp(api, TerminalOptions(**{"keymap": "classic", **options}))
    async with app.run_test(size=size):
        trader = Trader(app)
        await trader.settle()
        yield trader
    assert app.crash is None


@asynccontextmanager
async def terminal_on(rig: Any, *first_sight: str) -> AsyncIterator[Trader]:
    """With a real engine behind it."""
    async with running(rig.engine, symbol="GARAN") as trader:
        await trader.sees(*first_sight or ["66.15"], f"{rig.name} LIVE")
        yield trader
