"""The rows of the report: what is measured, and what each figure is held to."""

import asyncio
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from statistics import median

from tests.benchmarks import chain, measures, two_feeds
from tests.benchmarks.flows import RATE, Flows


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    target: str = ""
    holds: Callable[[float, float], bool] | None = None
    """Of Tahta's figure and the baseline's."""


@dataclass(frozen=True)
class Row:
    title: str
    measure: Callable[[str, Flows, str], dict]
    figures: tuple[Figure, ...]
    runs: int = 1
    one_flow: bool = False
    """One source will do."""
    contestants: tuple[str, str] = "tahta", "plain"

    def take(self, flows, source):
        """The medians. Runs alternate, so that a busy machine slows both alike."""
        both = self.contestants
        runs = [[self.measure(who, flows, source) for who in both] for _ in range(self.runs)]
        if len({one.pop("books") for run in runs for one in run if "books" in one}) > 1:
            raise SystemExit("The two stores ended with different books.")
        return [
            {name: median(one[name] for one in own) for name in own[0]}
            for own in zip(*runs, strict=True)
        ]


@dataclass(frozen=True)
class PairedRow(Row):
    """A row whose one process measures both contestants."""

    def take(self, flows, source):
        runs = [self.measure("both", flows, source) for _ in range(self.runs)]
        return [
            {name: median(one[name] for one in own) for name in own[0]}
            for own in zip(*runs, strict=True)
        ]


def _paired(module, *arguments):
    command = sys.executable, "-m", f"tests.benchmarks.{module}", *map(str, arguments)
    return json.loads(subprocess.check_output(command))


@cache
def _catching_up(_who, flows, source):
    """One replay serves the catch-up's row and the restart's."""
    return _paired("catching_up", "day", flows.path(source, "tip"), flows.recording())


def _file(title, form, protocol):
    return PairedRow(
        f"{title}, into the store",
        lambda _who, flows, source: _paired("files", form, protocol, flows.path(source, protocol)),
        (_RATE,),
        # A run of TIP is several times as long, and so steady enough alone.
        runs=1 if protocol == "tip" else 3,
    )


def _jump(title, protocol):
    return PairedRow(
        f"A jump in an indexed recording of {title}, beside playing it",
        lambda _who, flows, source: _paired(
            "jumps", protocol, flows.path(source, protocol), flows.recording()
        ),
        (
            _part("worst", "s of CPU, at worst", 20),
            Figure("median", "s of CPU, median"),
            Figure("indexing", "s of CPU to index"),
            Figure("size", "MB of index, and of file"),
        ),
    )


def _decoding(protocol, who, flows, source, module="tests.benchmarks.decoding"):
    path = flows.path(source, protocol)
    return json.loads(subprocess.check_output([sys.executable, "-m", module, who, protocol, path]))


def _subscriber(title, protocol):
    rate = Figure("rate", "packets a second", "> 0.8 ×", lambda ours, alone: ours > 0.8 * alone)
    return Row(
        f"{title}, with a reader of every trade and without",
        partial(_decoding, protocol, module="tests.benchmarks.subscriber"),
        (rate, Figure("trades", "trades in the flow")),
        runs=5,
        contestants=("subscribed", "alone"),
    )


def _history(*arguments):
    command = sys.executable, "-m", "tests.benchmarks.history", *map(str, arguments)
    return json.loads(subprocess.check_output(command))


def _saving(title, protocol):
    rate = Figure("rate", "packets a second", "> 0.8 ×", lambda ours, alone: ours > 0.8 * alone)
    return Row(
        f"{title}, saving the whole market and not",
        lambda who, flows, source: _history("saving", who, protocol, flows.path(source, protocol)),
        (rate, Figure("trades", "trades in the flow")),
        runs=5,
        contestants=("saving", "unsaved"),
    )


def _day(who, flows, _source):
    return _history("day", who, flows.history(6_000_000)) if who == "tahta" else {}


def _within(name, title, times):
    return Figure(name, title, f"≤ {times} ×", lambda ours, theirs: ours <= times * theirs)


def _live(measure, *arguments):
    return lambda who, flows, source: asyncio.run(measure(who, flows.get(source), *arguments))


def _part(name, title, parts):
    return Figure(name, title, f"≤ 1/{parts} ×", lambda ours, plain: ours <= plain / parts)


def _under(name, title, limit):
    return Figure(name, title, f"< {limit}", lambda ours, _plain: ours < limit)


_RATE = Figure("rate", "packets a second", "≥ 3 ×", lambda ours, plain: ours >= 3 * plain)
_CPU, _FRAMES, _OUTPUT = "% of a core", "frames a second", "kB/s to the terminal"
_SAVING_AND_NOT = "tahta", "unsaved"
_BEHIND = _under("behind", "ms behind, at worst", 500)
_BUSY = (
    _part("cpu", _CPU, 3),
    _part("delay", "ms from packet to screen, median", 4),
    *(Figure(pane, f"  in the {pane}") for pane in ("ladder", "tape")),
    _part("watchlist", "  in the watchlist", 4),
    _part("output", _OUTPUT, 4),
    Figure("frames", _FRAMES),
)
_FLOOD = (
    _BEHIND,
    Figure("frames", _FRAMES, "≥ 15", lambda ours, _plain: ours >= 15),
    _under("output", _OUTPUT, 60),
    Figure("cpu", _CPU),
)
_KEYS = _part("median", "ms, median", 20), _part("p99", "ms, 99th percentile", 5)

ROWS = {
    "stream": Row("Stream Server, into the store", partial(_decoding, "stream"), (_RATE,), runs=3),
    "capture": _file("A Stream Server capture", "capture", "stream"),
    "recording": _file("A Stream Server recording", "recording", "stream"),
    "tip-capture": _file("A TIP capture", "capture", "tip"),
    "tip-recording": _file("A TIP recording", "recording", "tip"),
    "jump": _jump("a Stream Server", "stream"),
    "tip-jump": _jump("TIP", "tip"),
    "bare": Row(
        "The same, with a store that checks nothing in Tahta's place",
        partial(_decoding, "stream"),
        (Figure("rate", _RATE.title),),
        runs=3,
        contestants=("bare", "plain"),
    ),
    "tip": Row("TIP, into the store", partial(_decoding, "tip"), (_RATE,), runs=3),
    "catch-up": PairedRow(
        "A TIP catch-up, into the store",
        _catching_up,
        (Figure("rate", "messages a second", "≥ 4 ×", lambda ours, plain: ours >= 4 * plain),),
    ),
    "restart": PairedRow(
        "A restart from a checkpoint, beside a whole TIP replay",
        _catching_up,
        (
            _part("seconds", "s of CPU", 20),
            Figure("step", "ms in the longest step of reading"),
            Figure("pause", "ms for which writing stops the loop"),
            Figure("writing", "s of CPU to write, in the copy"),
            Figure("size", "MB of checkpoint"),
        ),
    ),
    "events": _subscriber("Stream Server", "stream"),
    "tip-events": _subscriber("TIP", "tip"),
    "chain": Row(
        "One view of the option chain with 2,500 series, beside one with 90",
        chain.measure,
        (
            Figure("rows", "ms for 15 strikes", "≤ 1.5 ×", lambda many, few: many <= 1.5 * few),
            Figure("smile", "ms with the smile", "≤ 3 ×", lambda many, few: many <= 3 * few),
            Figure("parity", "ms with no future", "≤ 3 ×", lambda many, few: many <= 3 * few),
        ),
        runs=3,
        one_flow=True,
        contestants=("many", "few"),
    ),
    "busy": Row("10,000 packets a second", _live(measures.under_load, RATE), _BUSY),
    "link": Row(
        "10,000 a second, on a 256 kbit/s link",
        _live(measures.under_load, RATE, measures.SLOW_LINK),
        (_BEHIND, Figure("frames", _FRAMES), Figure("output", _OUTPUT)),
    ),
    "narrow": Row(
        "The same at 128 kbit/s, where Tahta's frames do not all fit",
        _live(measures.under_load, RATE, measures.SLOW_LINK / 2),
        (Figure("behind", _BEHIND.title), Figure("frames", _FRAMES), Figure("output", _OUTPUT)),
        one_flow=True,
    ),
    "flood": Row(
        "50,000 packets a second", _live(measures.under_load, measures.FLOOD_RATE), _FLOOD
    ),
    "two-busy": Row(
        "10,000 packets a second from two feeds, with the heat map and the scanner open",
        partial(two_feeds.measure, RATE),
        _BUSY,
    ),
    "two-flood": Row(
        "The same at 50,000 a second", partial(two_feeds.measure, measures.FLOOD_RATE), _FLOOD
    ),
    "keys": Row(
        "Key press to order on the wire, at 50,000 a second", _live(measures.key_to_wire), _KEYS
    ),
    "apart": Row(
        "The same with the engine in a process of its own, beside one process",
        _live(measures.key_to_wire),
        (Figure("median", "ms, median"), Figure("p99", "ms, 99th percentile")),
        one_flow=True,
        contestants=("apart", "tahta"),
    ),
    "quiet": Row(
        "A quiet market",
        _live(measures.quiet),
        (_under("cpu", _CPU, 2), _under("lines", "lines redrawn besides the clock's", 1)),
        one_flow=True,
    ),
    "start": Row(
        "First frame, beside a bare Textual app",
        _live(measures.first_frame),
        (_within("time", "ms", 2), Figure("prices", "ms until the whole market has loaded")),
        runs=9,
        one_flow=True,
    ),
    "memory": Row(
        "Memory",
        _live(measures.memory),
        (
            _under("first", "MB after the flow", 300),
            _under("last", "MB after ten times the packets", 300),
            Figure("growth", "growth", "≤ 1.2", lambda ours, _plain: ours <= 1.2),
        ),
    ),
    "saving": _saving("Stream Server", "stream"),
    "tip-saving": _saving("TIP", "tip"),
    "saving-screen": Row(
        "10,000 packets a second, saving and not",
        _live(measures.under_load, RATE),
        (_within("delay", "ms from packet to screen, median", 1.1), Figure("cpu", _CPU)),
        runs=3,
        one_flow=True,
        contestants=_SAVING_AND_NOT,
    ),
    "saving-keys": Row(
        "Key press to order on the wire, saving and not",
        _live(measures.key_to_wire),
        (_within("median", "ms, median", 1.1), Figure("p99", "ms, 99th percentile")),
        runs=3,
        one_flow=True,
        contestants=_SAVING_AND_NOT,
    ),
    "saving-start": Row(
        "First frame, saving and not",
        _live(measures.first_frame),
        (_within("time", "ms", 1.1), _under("duckdb", "DuckDB is loaded by then", 1)),
        runs=9,
        one_flow=True,
        contestants=_SAVING_AND_NOT,
    ),
    "streaming": Row(
        "10,000 packets a second, with tahta stream printing every trade and without",
        _live(measures.under_load, RATE),
        (_within("delay", "ms from packet to screen, median", 1.2), Figure("cpu", _CPU)),
        runs=3,
        one_flow=True,
        contestants=("streamed", "tahta"),
    ),
    "client": Row(
        "Order to the wire from the Python client, beside an armed key",
        _live(measures.key_to_wire),
        (_within("median", "ms, median", 1), Figure("p99", "ms, 99th percentile")),
        runs=3,
        one_flow=True,
        contestants=("script", "tahta"),
    ),
    "day": Row(
        "A day of trades through an engine",
        _day,
        (
            Figure("trades", "trades"),
            _under("disk", "MB on disk", 150),
            _under("memory", "MB of memory, at most", 400),
            Figure("settling", "seconds to settle it"),
        ),
        one_flow=True,
    ),
    "queries": Row(
        "One share from a whole-market store, beside a bare DuckDB query",
        lambda who, flows, _source: _history("queries", who, flows.store(), flows.history(4000)),
        (
            _within("daily", "ms for ten years of daily bars", 3),
            _within("members", "ms for 20 days of member flow", 3),
        ),
        runs=3,
        one_flow=True,
        contestants=("tahta", "bare"),
    ),
}
