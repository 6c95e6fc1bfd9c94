"""Jumps in an indexed recording, beside playing all of it, in the CPU time of a real replay.

Run as: python -m tests.benchmarks.jumps stream|tip FLOW_FILE MESSAGES

The flow is repeated up to that size, each time with later stamps and new trade ids.
"""

import asyncio
import json
import pickle
import re
import sys
import time
from datetime import timedelta
from functools import cache
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks import files
from tests.benchmarks.flows import RATE
from tui.adapters.paper.config import PaperConfig
from tui.api.commands import Connect
from tui.api.control import JumpReplay, PauseReplay
from tui.config.schema import Config
from tui.engine.host.replayer import Replayer
from tui.engine.options import EngineOptions
from tui.replay.index import builder, service
from tui.sim.tip.journal import frame
from tui.system import gc_tuning
from tui.system.clock import Clock

SHARES_OF_THE_FILE = 0.99, 0.83, 0.62, 0.41, 0.2
_STAMP = {"stream": re.compile(rb"(?<=;29=)(\d{6})"), "tip": re.compile(rb"(?<=;t)(\d{6})")}
_TRADE_ID = {"stream": re.compile(rb"(?<=;103=)(\d+)"), "tip": re.compile(rb"(?<=;Ti)(\d+)")}


@cache
def later(stamp, seconds):
    seconds += int(stamp[:2]) * 3600 + int(stamp[2:4]) * 60 + int(stamp[4:])
    return b"%02d%02d%02d" % (seconds // 3600, seconds // 60 % 60, seconds % 60)


def repeated(protocol, packets, messages):
    """Yield the reads of the longer flow."""
    is_tip = protocol == "tip"
    reads = [
        b"\0".join(files.messages_of(protocol, read)) if is_tip else read
        for read in files.reads_of(packets)
    ]
    pieces = [_STAMP[protocol].split(read) for read in reads]
    for count in range(messages // files.PACKETS_IN_A_READ):
        turn, place = divmod(count, len(reads))
        parts = pieces[place].copy()
        seconds = turn * len(packets) // RATE
        parts[1::2] = [later(stamp, seconds) for stamp in parts[1::2]]
        parts = _TRADE_ID[protocol].split(b"".join(parts))
        parts[1::2] = [b"%d%b" % (turn + 1, one.zfill(12)) for one in parts[1::2]]
        read = b"".join(parts)
        yield b"".join(frame(b"S", one) for one in read.split(b"\0")) if is_tip else read


async def timed_jump(api, to):
    began = time.process_time()
    await api.submit(JumpReplay(to))
    return time.process_time() - began


async def measure(protocol, path, messages, folder):
    gc_tuning.tune()
    flow, file, root = pickle.loads(Path(path).read_bytes()), folder / "day.rec", folder / "index"
    reads = repeated(protocol, flow.packets, int(messages))
    files.write_recording(file, protocol, flow.opening, reads)
    del flow
    # Built here instead, to be timed, and so that the first play cannot use it.
    service.MIN_FILE_BYTES = float("inf")
    options = EngineOptions(Config(accounts={"paper": PaperConfig()}), folder, "replay", file, 1)
    async with Replayer(options, root) as api:
        await api.submit(PauseReplay(True))
        await api.submit(Connect())
        whole = await timed_jump(api, "end")
        end = api.engine.feeds.replay.time
        began = time.process_time()
        builder.build(root, file, Clock())
        indexing, jumps = time.process_time() - began, []
        for share in SHARES_OF_THE_FILE:
            moment = end - timedelta(seconds=max(round((1 - share) * int(messages) / RATE), 1))
            jumps.append(await timed_jump(api, f"{moment:%H:%M:%S}"))
            feed = api.engine.feeds.replay
            if not (feed.checkpoint and abs(feed.time - moment) <= timedelta(seconds=1)):
                raise SystemExit(f"A jump to {moment} came to {feed.time}, or used no checkpoint.")
    size = sum(one.stat().st_size for one in root.glob("*/*")) / 1e6
    return [
        {"worst": max(jumps), "median": median(jumps), "indexing": indexing, "size": size},
        {"worst": whole, "median": whole, "indexing": whole, "size": file.stat().st_size / 1e6},
    ]


if __name__ == "__main__":
    with TemporaryDirectory(prefix="tahta-bench-") as scratch:
        print(json.dumps(asyncio.run(measure(*sys.argv[1:], Path(scratch)))))
