"""A TIP login late in the day: the catch-up beside the baseline, and a restart beside a replay.

Run as: python -m tests.benchmarks.catching_up day FLOW_FILE MESSAGES

Both are in CPU time, and of one replay. The flow is repeated up to that size, as for the
jumps. The baseline's rate does not depend on the day's length, so it plays only the day's end.
"""

import asyncio
import json
import os
import pickle
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from datetime import date
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import decoding
from tests.benchmarks.files import PACKETS_IN_A_READ
from tests.benchmarks.jumps import Day
from tests.benchmarks.plain_store import TipStore
from tui.adapters.tip import checkpoint
from tui.adapters.tip.codec import soupbintcp
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.receivers import BatchingReceiver
from tui.adapters.tip.session import CHUNK_BYTES
from tui.adapters.tip.timeouts import TipTiming
from tui.engine.checkpoints import file
from tui.ports.recording_sink import RecordingSink
from tui.state.store import Store
from tui.storage.spill_file import SpillFile
from tui.system import gc_tuning
from tui.system.clock import Clock
from tui.system.os.forking import in_a_fork

READS_IN_A_TURN = 50


class CatchingUp(decoding.Tahta):
    """What a session does with each read of a replay."""

    def __init__(self, folder):
        self.spill_file = SpillFile(folder)
        store = Store(Clock(), spill_store=self.spill_file)
        self.market, self.decoder, self._framer = store.market, Decoder(), soupbintcp.Framer()
        self.receiver = BatchingReceiver(
            store.open_feed("feed"), Clock(), self.decoder, TipTiming(), RecordingSink("tip")
        )

    def feed(self, data):
        messages = [payload for kind, payload in self._framer.feed(data) if kind == soupbintcp.DATA]
        self.receiver.apply(self.receiver.decode(messages), replaying=True)

    def settle(self):
        while self.receiver.settle():
            pass
        self.receiver.in_the_present()


class Stopwatch(Counter):
    @contextmanager
    def timing(self, name):
        began = time.process_time()
        yield
        self[name] += time.process_time() - began


def replay(ours, path, messages, seconds):
    """Return both rates. The two play in short turns, so that a busy machine slows both alike."""
    flow, plain = pickle.loads(Path(path).read_bytes()), TipStore()
    ours.receiver.begin(from_start=True)
    with seconds.timing("opening"):
        decoding.play(ours, flow.opening, CHUNK_BYTES)
        ours.settle()
        ours.read_all()
    decoding.play(plain, flow.opening, CHUNK_BYTES)
    day, whole = Day("tip", flow.packets), range(messages // PACKETS_IN_A_READ)
    # Once through the flow writes every level that the day does, so the books still end alike.
    end = whole[-day.reads_in_a_turn :]
    turns = max(len(end) // READS_IN_A_TURN, 1)
    for turn in range(turns):
        for name, store, reads in (("tahta", ours, whole), ("plain", plain, end)):
            share = reads[turn * len(reads) // turns : (turn + 1) * len(reads) // turns]
            data = b"".join(map(day.read, share))
            with seconds.timing(name):
                decoding.play(store, data, CHUNK_BYTES)
    with seconds.timing("tahta"):
        ours.settle()
        ours.read_all()
    if decoding.digest(ours.books()) != decoding.digest(decoding.plain_books(plain)):
        raise SystemExit("The two stores ended with different books.")
    return messages / seconds["tahta"], len(end) * PACKETS_IN_A_READ / seconds["plain"]


def write_checkpoint(ours, path):
    """Return the fork's own CPU time in this process, and the CPU time of the copy."""
    with path.open("wb") as draft:

        def fill():
            heading = file.Heading(date.min, "feed", "", 0, b"", 0)
            file.write(
                draft, heading, checkpoint.write_state(ours.decoder, ours.receiver), ours.market
            )
            draft.flush()

        async def fork():
            began = time.process_time()
            kept = [draft.fileno(), *ours.spill_file.descriptors()]
            writing = asyncio.create_task(in_a_fork(fill, kept))
            await asyncio.sleep(0)
            pause = time.process_time() - began
            if not await writing:
                raise SystemExit("The checkpoint was not written.")
            return pause

        pause = asyncio.run(fork())
    return pause, os.times().children_user + os.times().children_system


def read_checkpoint(path):
    """Return the CPU time of reading it, and of the longest step. Call it in a new process."""
    ours, steps = CatchingUp(path.parent), [time.process_time()]
    with path.open("rb") as source:
        file.read_heading(source)
        reading = file.read_rest(
            source,
            lambda data: checkpoint.read_state(ours.decoder, ours.receiver, data),
            ours.market,
        )
        try:
            while True:
                next(reading)
                steps.append(time.process_time())
        except StopIteration as end:
            for install in end.value:
                install()
    steps.append(time.process_time())
    longest = max(after - before for before, after in pairwise(steps))
    return steps[-1] - steps[0], longest, decoding.digest(ours.books())


def late_login(path, messages, folder):
    ours, seconds, saved = CatchingUp(folder), Stopwatch(), folder / "checkpoint.bin"
    rate, plain_rate = replay(ours, path, messages, seconds)
    pause, writing = write_checkpoint(ours, saved)
    command = sys.executable, "-m", __spec__.name, "read", saved
    reading, longest, books = json.loads(subprocess.check_output(command))
    if books != decoding.digest(ours.books()):
        raise SystemExit("The checkpoint has other books.")
    ours = {
        "seconds": reading, "step": longest * 1000, "pause": pause * 1000, "writing": writing,
        "size": saved.stat().st_size / 1e6, "rate": rate,
    }  # fmt: skip
    return [ours, {"seconds": seconds["opening"] + seconds["tahta"], "rate": plain_rate}]


def main(what, path, messages=None):
    gc_tuning.tune()
    if what == "read":
        return read_checkpoint(Path(path))
    with TemporaryDirectory(prefix="tahta-bench-") as folder:
        return late_login(path, int(messages), Path(folder))


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
