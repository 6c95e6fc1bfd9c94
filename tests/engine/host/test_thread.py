"""The engine's own thread."""

import asyncio

import pytest

from tui.engine.host.thread import EngineThread


@pytest.mark.parametrize(
    "kind", [ImportError, InterruptedError, SystemExit, asyncio.CancelledError]
)
def test_whatever_ends_the_opening_is_raised_to_the_thread_that_waits(kind):
    def fail():
        raise kind

    with pytest.raises(kind), EngineThread(fail):
        pass
