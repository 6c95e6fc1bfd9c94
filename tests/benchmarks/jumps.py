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
_TURN = b"###"
"""Stands for a turn's number in a trade's id. It is as wide, so that no frame changes length."""


@cache
def later(stamp, seconds):
    seconds += int(stamp[:2]) * 3600 + int(stamp[2:4]) * 60 + int(stamp[4:])
    return b"%02d%02d%02d" % (seconds // 3600, seconds // 60 % 60, seconds % 60)


def _pieces(protocol, read):
    """Return a read with longer trade ids, cut at its stamps."""
    messages = [
        _TRADE_ID[protocol].sub(lambda found: _TURN + found[1].zfill(11), one)
        for one in files.messages_of(protocol, read)
    ]
    if protocol == "tip":
        messages = [frame(b"S", one) for one in messages]
    return _STAMP[protocol].split(b"".join(messages))


class Day:
    """A flow, repeated to any length."""

    def __init__(self, protocol, packets):
        self._reads = [_pieces(protocol, read) for read in files.reads_of(packets)]
        self._packets = len(packets)
        self.reads_in_a_turn = len(self._reads)

    def read(self, count):
        turn, place = divmod(count, len(self._reads))
        parts = self._reads[place].copy()
        seconds = turn * self._packets // RATE
        parts[1::2] = [later(stamp, seconds) for stamp in parts[1::2]]
        return b"".join(parts).replace(_TURN, b"%d" % (100 + turn))


def recording_of(protocol, flow_file, messages):
    """Return the recording, which is made once and kept beside its flow."""
    path = flow_file.with_suffix(f".{messages}.rec")
    if not path.exists():
        flow, draft = pickle.loads(flow_file.read_bytes()), path.with_suffix(".draft")
        day = Day(protocol, flow.packets)
        reads = map(day.read, range(messages // files.PACKETS_IN_A_READ))
        files.write_recording(draft, protocol, flow.opening, reads)
        draft.rename(path)
    return path


async def timed_jump(api, to):
    began = time.process_time()
    await api.submit(JumpReplay(to))
    return time.process_time() - began


async def measure(protocol, path, messages, folder):
    gc_tuning.tune()
    file, root = recording_of(protocol, Path(path), int(messages)), folder / "index"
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
