"""Each measure of one app on one flow. It gives its figures by name."""

import asyncio
import sys
from functools import partial
from pathlib import Path
from random import Random
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import monotonic

from tests.benchmarks.clients import ordering, streaming
from tests.benchmarks.flows import RATE
from tests.benchmarks.script import SHOWN_AS
from tests.benchmarks.stage import staged
from tests.benchmarks.terminal import FRAME_END, Terminal

FLOOD_RATE = 50_000
SLOW_LINK = 256_000 / 8
WARM_UP, SECONDS, RUN_OUT = 2, 10, 1
ORDERS, BETWEEN_ORDERS = 100, 0.16
_CLOCK_LINE = 0
_MESSAGES_LAST = 12
"""Seconds until a message of the start, such as a warning of expiry, has left the screen."""
_ARM_THE_LADDER = b"l", b"\x1b[20~"
_JOIN_THE_BID, _NEXT_SIZE = b",", b"n"


async def under_load(who, flow, rate, link=None):
    async with staged(who, flow) as stage:
        await stage.settle()
        if who == "streamed":
            await stage.stack.enter_async_context(streaming(stage))
        return await watch_load(stage, rate, link)


async def watch_load(stage, rate, link=None, beside=None):
    """`beside` is a second feed, which plays for as long."""
    terminal = stage.terminal
    parts = [list(stage.script.steps(rate, each)) for each in (WARM_UP, SECONDS, RUN_OUT)]
    terminal.bytes_a_second = link
    if beside:
        beside.start()
    await stage.play(parts[0])
    began, cpu = monotonic(), terminal.cpu_seconds()
    await stage.play(parts[1])
    ended, cpu = monotonic(), terminal.cpu_seconds() - cpu
    await stage.play(parts[2])
    stopped = monotonic()
    probes = {serial: at for serial, at in stage.probes_sent.items() if began <= at < ended}
    delays = _delays(terminal, probes, stopped)
    pooled = [delay for pane in delays.values() for delay in pane]
    output, seconds = terminal.between(began, ended), ended - began
    return {
        "cpu": 100 * cpu / seconds,
        "frames": output.count(FRAME_END) / seconds,
        "output": len(output) / seconds / 1000,
        "delay": 1000 * median(pooled),
        "behind": 1000 * max(pooled),
        **{pane: 1000 * median(each) for pane, each in delays.items()},
    }


def _delays(terminal, probes, stopped):
    """By pane. A probe that was never shown counts until the run stopped, so for too little."""
    shown = {pane: {} for pane in SHOWN_AS}
    for time, lines in terminal.changes():
        text = "\n".join(lines.values())
        for pane, pattern in SHOWN_AS.items():
            for found in pattern.finditer(text):
                for serial, sent in probes.items():
                    if serial <= int("".join(found.groups())) and sent <= time:
                        shown[pane].setdefault(serial, time)
    return {
        pane: [times.get(serial, stopped) - sent for serial, sent in probes.items()]
        for pane, times in shown.items()
    }


async def key_to_wire(who, flow):
    async with staged(who, flow) as stage:
        await stage.settle()
        terminal, arrived = stage.terminal, stage.broker.orders_arrived
        if who == "script":
            press = await stage.stack.enter_async_context(ordering(stage, _moments()))
        else:
            press = partial(_press_keys, terminal, _JOIN_THE_BID if who != "plain" else b"\r")
        # Before arming: meanwhile this terminal answers nothing, which would disarm the ladder.
        steps = list(stage.script.steps(FLOOD_RATE, WARM_UP + ORDERS * BETWEEN_ORDERS + RUN_OUT))
        if who not in ("plain", "script"):
            for key in _ARM_THE_LADDER:
                terminal.type(key)
                await asyncio.sleep(0.2)
            await terminal.sees("ARMED")
        playing = asyncio.create_task(stage.play(steps))
        pressed = await press()
        await playing
        await terminal.until(lambda: len(arrived) == ORDERS, f"{ORDERS} orders")
    delays = [1000 * (came - went) for went, came in zip(pressed, arrived, strict=True)]
    return {"median": median(delays), "p99": quantiles(delays, n=100, method="inclusive")[98]}


def _moments():
    """When each order is due, in seconds from the start."""
    random = Random(1)
    return [WARM_UP + (number + random.random() / 8) * BETWEEN_ORDERS for number in range(ORDERS)]


async def _press_keys(terminal, key):
    """Another key comes between two orders, or Tahta would take the key to be held down."""
    began, pressed = monotonic(), []
    for moment in _moments():
        await asyncio.sleep(began + moment - monotonic())
        pressed.append(monotonic())
        terminal.type(key)
        await asyncio.sleep(BETWEEN_ORDERS / 2)
        terminal.type(_NEXT_SIZE)
    return pressed


async def quiet(who, flow):
    async with staged(who, flow) as stage:
        await stage.settle()
        terminal = stage.terminal
        await stage.play(list(stage.script.steps(0, _MESSAGES_LAST, probes=False)))
        steps = list(stage.script.steps(0, SECONDS, probes=False))
        began, cpu = monotonic(), terminal.cpu_seconds()
        await stage.play(steps)
        seconds, cpu = monotonic() - began, terminal.cpu_seconds() - cpu
    redrawn = {y for time, lines in terminal.changes() if time >= began for y in lines}
    if _CLOCK_LINE not in redrawn:
        raise SystemExit("The clock stood still.")
    return {"cpu": 100 * cpu / seconds, "lines": len(redrawn) - 1}


async def first_frame(who, flow):
    if who != "plain":
        async with staged(who, flow) as stage:
            figures = await _time_first_frame(stage.terminal)
            return figures | {"prices": await _time_first_prices(stage)}
    with (
        TemporaryDirectory(prefix="tahta-bench-") as home,
        Terminal((sys.executable, "-m", "tests.benchmarks.bare_app"), Path(home)) as terminal,
    ):
        return await _time_first_frame(terminal)


async def _time_first_frame(terminal):
    def shown_at():
        return next((time for time, data in terminal.received if b"Watchlist" in data), None)

    await terminal.until(shown_at, "the first frame")
    has_duckdb = "duckdb" in Path(f"/proc/{terminal.process.pid}/maps").read_text()
    return {"time": 1000 * (shown_at() - terminal.started), "duckdb": int(has_duckdb)}


async def _time_first_prices(stage):
    terminal = stage.terminal
    price = stage.script.probe_price.encode()

    def shown_at():
        return next((time for time, data in terminal.received if price in data), None)

    await terminal.until(shown_at, "the first prices")
    return 1000 * (shown_at() - terminal.started)


async def memory(who, flow):
    seconds = len(flow.packets) // RATE
    async with staged(who, flow) as stage:
        await stage.settle()
        await stage.flood(stage.script.steps(RATE, seconds, probes=False))
        first = stage.terminal.resident_megabytes()
        if who == "plain":
            # It would take minutes over the rest, and growth is held to a figure of its own.
            return {"first": first}
        await stage.flood(stage.script.steps(RATE, 9 * seconds, probes=False))
        last = stage.terminal.resident_megabytes()
    return {"first": first, "last": last, "growth": last / first}
