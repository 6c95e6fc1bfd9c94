"""A capture or a recording into the store, in CPU time.

Run as: python -m tests.benchmarks.files capture|recording stream|tip FLOW_FILE

The baseline is given the flow's bytes from memory. Tahta reads a file, and a recording is gzipped.
The two take turns in one process, a step at a time, so that a busy machine slows both alike.
"""

import gzip
import json
import pickle
import sys
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import decoding
from tests.benchmarks.flows import RATE
from tests.benchmarks.plain_store import StreamStore, TipStore
from tui.adapters.tip.codec import soupbintcp
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.ports.recording_format import (
    MICROSECONDS,
    Entry,
    Heading,
    Kind,
    write_entry,
    write_heading,
)
from tui.replay.clock import RecordedClock
from tui.replay.players import play_recording
from tui.replay.raw_capture import play_capture
from tui.replay.window import never_watched
from tui.state.store import Store
from tui.storage.spill_file import SpillFile
from tui.system import gc_tuning
from tui.system.clock import Clock
from tui.system.os.archives import CHUNK_BYTES, unpacked

PACKETS_IN_A_READ = RATE // 100
READS_IN_A_MEMBER = 50


def messages_of(protocol, data):
    if protocol == "stream":
        return [data]
    return [payload for _kind, payload in soupbintcp.Framer().feed(data)]


def reads_of(packets):
    for start in range(0, len(packets), PACKETS_IN_A_READ):
        yield b"".join(packets[start : start + PACKETS_IN_A_READ])


def opening_entries(protocol, opening, at):
    if protocol == "stream":
        parts = [[opening[start : start + 65536]] for start in range(0, len(opening), 65536)]
    else:
        messages = messages_of(protocol, opening)
        parts = [messages[start : start + 500] for start in range(0, len(messages), 500)]
    yield Entry(at, 0, Kind.LINK, [b"up"])
    yield Entry(at, 0, Kind.BEGIN, [])
    yield from (Entry(at, 0, Kind.DATA, one) for one in parts)


def write_recording(path, protocol, opening, reads):
    """As the recorder would: a read every 10 ms, and a gzip member every half second.

    Returns the length of the content before the first read."""
    began = datetime.now(ISTANBUL).replace(hour=11, minute=0, second=0, microsecond=0)
    at = round(began.timestamp() * MICROSECONDS)
    head = write_heading(Heading("bench", began, {"feed": protocol}))
    head += b"".join(map(write_entry, opening_entries(protocol, opening, at)))
    with path.open("wb") as file:
        member = [head]
        for count, read in enumerate(reads):
            if not count % READS_IN_A_MEMBER:
                file.write(gzip.compress(b"".join(member), 3))
                member = []
            entry = Entry(at + count * 10_000, 0, Kind.DATA, messages_of(protocol, read))
            member.append(write_entry(entry))
        file.write(gzip.compress(b"".join(member), 3))
    return len(head)


def write_capture(path, protocol, opening, reads):
    parts = [opening, b"".join(reads)]
    if protocol == "tip":
        parts = [b"\n".join([*messages_of(protocol, one), b""]) for one in parts]
    path.write_bytes(b"".join(parts))
    return len(parts[0])


def read_all(market):
    for instrument in market.instrument_index:
        source = instrument.primary
        _all = source.book.best(Side.BUY), source.figures, instrument.greeks
        _totals = instrument.tape.candles


def measure(form, protocol, path, folder):
    gc_tuning.tune()
    flow = pickle.loads(Path(path).read_bytes())
    file, packets, data = folder / "file", len(flow.packets), b"".join(flow.packets)
    write = write_recording if form == "recording" else write_capture
    opening = write(file, protocol, flow.opening, reads_of(flow.packets))
    plain = StreamStore() if protocol == "stream" else TipStore()
    decoding.play(plain, flow.opening, CHUNK_BYTES)
    del flow
    clock = RecordedClock(Clock())
    store = Store(clock, spill_store=SpillFile(folder))
    feed, seconds, played = store.open_feed("feed"), [0.0, 0.0], 0

    def timed(who, work, *arguments):
        began = time.process_time()
        result = work(*arguments)
        seconds[who] += time.process_time() - began
        return result

    is_timed = False
    with unpacked(file) as source:

        def horizon():
            return never_watched() if is_timed else 0

        if form == "recording":
            steps = play_recording(source, [feed], clock, horizon)
        else:
            steps = play_capture(source, feed, horizon)
        while source.offset < opening:
            next(steps)
        read_all(store.market)
        is_timed = True
        while timed(0, next, steps, None) is not None:
            if (reached := source.offset - opening) > played + 500_000:
                timed(1, decoding.play, plain, data[played:reached], CHUNK_BYTES)
                played = reached
    timed(0, read_all, store.market)
    timed(1, decoding.play, plain, data[played:], CHUNK_BYTES)
    books = (
        {level.price for level in instrument.primary.book.levels(side)}
        for instrument in store.market.instrument_index
        for side in Side
    )
    if decoding.digest(books) != decoding.digest(decoding.plain_books(plain)):
        raise SystemExit("The two stores ended with different books.")
    return [{"rate": packets / own} for own in seconds]


if __name__ == "__main__":
    with TemporaryDirectory(prefix="tahta-bench-") as scratch:
        print(json.dumps(measure(*sys.argv[1:], Path(scratch))))
