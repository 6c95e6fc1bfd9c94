"""Bytes into the store, in CPU time. Each run is a process of its own, so no cache starts warm.

Run as: python -m tests.benchmarks.decoding tahta|plain|bare stream|tip FLOW_FILE
"""

import json
import pickle
import sys
import tempfile
import time
from hashlib import sha256
from pathlib import Path

from tests.benchmarks.bare_store import BareStore
from tests.benchmarks.plain_store import StreamStore, TipStore
from tui.adapters.stream import session as stream_session
from tui.adapters.stream.codec.fast_decoder import FastDecoder
from tui.adapters.tip import session as tip_session
from tui.adapters.tip.codec import soupbintcp
from tui.adapters.tip.codec.decoder import Decoder as TipDecoder
from tui.domain.market.exchange_events import DayBegun
from tui.domain.orders.order import Side
from tui.state.store import Store
from tui.storage.spill_file import SpillFile
from tui.system import gc_tuning
from tui.system.clock import Clock


class Tahta:
    """What a session does with each read."""

    def __init__(self, protocol):
        store = Store(Clock(), spill_store=SpillFile(Path(tempfile.gettempdir())))
        self.market, self._writer = store.market, store.open_feed("feed")
        self._writer.mark_complete()
        if protocol == "stream":
            self.decoder, self.feed = FastDecoder(), self._stream
        else:
            self.decoder, self.feed, self._framer = TipDecoder(), self._tip, soupbintcp.Framer()
            self._writer.apply([DayBegun()])

    def _stream(self, data):
        self._writer.apply(self.decoder.feed(data))

    def _tip(self, data):
        messages = [payload for kind, payload in self._framer.feed(data) if kind == soupbintcp.DATA]
        self._writer.apply(self.decoder.read(messages))

    def read_all(self):
        """What the fast path has put off is paid for, though no screen would look at it all."""
        for instrument in self.market.instrument_index:
            source = instrument.primary
            _all = source.book.best(Side.BUY), source.figures, instrument.greeks
            _totals = instrument.tape.candles

    def books(self):
        for instrument in self.market.instrument_index:
            for side in Side:
                yield {level.price for level in instrument.primary.book.levels(side)}


def plain_books(store):
    for instrument in store.instruments.values():
        for rows in instrument.book.values():
            yield {level.price for level in rows.values()}


def digest(sides):
    """The same from both stores, if each has kept every book."""
    listed = sorted(sorted(map(float, prices)) for prices in sides if prices)
    return sha256(repr(listed).encode()).hexdigest()


def play(store, data, chunk):
    for start in range(0, len(data), chunk):
        store.feed(data[start : start + chunk])


def measure(who, protocol, path):
    # For both, though only Tahta would do it for itself.
    gc_tuning.tune()
    flow = pickle.loads(Path(path).read_bytes())
    opening, packets, data = flow.opening, len(flow.packets), b"".join(flow.packets)
    del flow
    chunk = (stream_session if protocol == "stream" else tip_session).CHUNK_BYTES
    plain = StreamStore if protocol == "stream" else TipStore
    store = Tahta(protocol) if who == "tahta" else {"plain": plain, "bare": BareStore}[who]()
    play(store, opening, chunk)
    if who == "tahta":
        store.read_all()
        bad_before = store.decoder.bad
    began = time.process_time()
    play(store, data, chunk)
    if who == "tahta":
        store.read_all()
    seconds = time.process_time() - began
    if who == "tahta" and store.decoder.bad != bad_before:
        raise SystemExit(f"{store.decoder.bad - bad_before} packets were refused")
    if who == "bare":
        return {"rate": packets / seconds}
    books = store.books() if who == "tahta" else plain_books(store)
    return {"rate": packets / seconds, "books": digest(books)}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
