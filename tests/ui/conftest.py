from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

import pytest

from tests.ui.fake import FakeApi
from tests.ui.trader import Trader
from tui.ui import keyboard
from tui.ui.app import TahtaApp
from tui.ui.options import TerminalOptions


@pytest.fixture(autouse=True)
def patient_keyboard(monkeypatch: pytest.MonkeyPatch) -> None:
    """A busy test machine is not a stalled link."""
    monkeypatch.setattr(keyboard, "LONGEST_GAP", 60.0)


@pytest.fixture
def api() -> FakeApi:
    return FakeApi()


@pytest.fixture
def terminal(api: FakeApi) -> Callable[..., Any]:
    @asynccontextmanager
    async def run(size: tuple[int, int] = (80, 24), **options: Any) -> AsyncIterator[Trader]:
        app = TahtaApp(api, TerminalOptions(**options))
        async with app.run_test(size=size):
            trader = Trader(app)
            await trader.settle()
            yield trader

    return run
