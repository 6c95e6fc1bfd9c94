"""Each parser, with what is checked of it. A check takes any bytes, and raises only for a fault."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from unittest.mock import patch

from tests.adapters.tip.codec import test_backlog
from tests.adapters.tip.codec.test_messages import FIGURES
from tests.fuzz import bench, own_formats
from tests.fuzz.sanity import assert_sane, assert_showable
from tests.marketdata.contents import contents
from tests.marketdata.market_rig import GARAN, THURSDAY, StillClock
from tests.marketdata.tip_rig import BASIC_DATA, deal
from tests.marketdata.whole_state import differences
from tests.tabular import test_workbooks
from tests.tabular.test_price_import import FORMS
from tui.adapters.algolab.codec import orders, replies, tables
from tui.adapters.algolab.codec.bars import read_candles
from tui.adapters.algolab.codec.pushes import read_push
from tui.adapters.common.json_fields import Unreadable
from tui.adapters.matriks import queries
from tui.adapters.matriks.codec import messages
from tui.adapters.matriks.codec.framing import Framer
from tui.adapters.stream.bridge.receiver import Receiver
from tui.adapters.stream.codec.bridge import PastBar
from tui.adapters.stream.codec.decoder import Decoder as StreamDecoder
from tui.adapters.stream.codec.fast_decoder import FastDecoder
from tui.adapters.tip.codec import soupbintcp
from tui.adapters.tip.codec.decoder import Decoder as TipDecoder
from tui.config.loader import ConfigError, fingerprint, load_config
from tui.core.dates import typed_date
from tui.domain.orders import order_line, roll_line
from tui.domain.orders.completion import completions
from tui.domain.orders.preview import RefusalError
from tui.domain.user.alerts import read_alert
from tui.domain.user.filter_line import read_filter
from tui.domain.user.watchlists import read_symbol
from tui.ports import recording_format as recording
from tui.ports.broker import Holding, OrderStatusReport
from tui.ports.sections import Risk
from tui.replay.clock import RecordedClock
from tui.replay.detect_format import first_symbols, heading_of
from tui.replay.players import play_recording
from tui.replay.raw_capture import play_capture
from tui.replay.window import always_watched, never_watched
from tui.state.store import Store
from tui.system.os import archives
from tui.system.os.archives import UnreadableError, unpacked
from tui.tabular.basket_import.reader import read_basket
from tui.tabular.bulletins.reader import is_bulletin, read_bulletins
from tui.tabular.price_import.options import Options
from tui.tabular.price_import.reader import read_prices
from tui.tabular.watchlist_import.reader import read_lists
from tui.trading.entry.bracket import BracketPlanner
from tui.trading.risk.engine import RiskEngine

SEEDS = Path(__file__).with_name("seeds")
FILE = Path(bench.SCRATCH.name) / "input"


@dataclass(frozen=True)
class Target:
    check: Callable[[bytes], object]
    """Gives something true when the input was understood."""
    seeds: list[bytes]


@cache
def lines_of(name):
    """The feeds' and the brokers' are the simulator's messages, one a line."""
    return (SEEDS / f"{name}.txt").read_bytes().splitlines()


def _into_the_store(store, events):
    assert_sane(events)
    store.market.apply("feed", events)
    keys = dict.fromkeys(event.key for event in events if isinstance(_key(event), tuple))
    if events:
        bench.look_at_market(store, [":".join(key) for key in list(keys)[:2]] or ["GARAN"])
    return events


def _key(event):
    return getattr(event, "key", None)


def _market_day():
    store = bench.new_store()
    store.market.apply("feed", _fast_events())
    return store


@cache
def _fast_events():
    return StreamDecoder().feed(b"|".join(lines_of("stream")) + b"|")


def stream(data):
    data = data.replace(b"\n", b"|")
    whole, halves = StreamDecoder(), StreamDecoder()
    events = whole.feed(data) + whole.finish()
    cut = zlib.crc32(data) % (len(data) + 1)
    assert events == halves.feed(data[:cut]) + halves.feed(data[cut:]) + halves.finish()
    general, fast = _market_day(), _market_day()
    understood = events and _into_the_store(general, events)
    decoder = FastDecoder()
    for part in (data[:cut], data[cut:], b"|"):
        fast.market.apply("feed", decoder.feed(part))
    assert (decoder.bad, decoder.unknown) == (whole.bad, whole.unknown)
    assert contents(fast.market) == contents(general.market)
    return understood


def bridge(data):
    store = bench.new_store()
    writer = store.open_feed("iq")
    writer.measure_delay()
    notes = Receiver(writer).receive(data.replace(b"\n", b"|") + b"|")
    assert_sane([note.bar for note in notes if isinstance(note, PastBar) and note.bar])
    bench.look_at_market(store, ["GARAN"])
    return not writer.link.link.bad_packets


def tip(data):
    store, decoder = bench.new_store(), TipDecoder()
    store.market.apply("feed", decoder.read(lines_of("tip")))
    decoder.replaying = len(data) % 2 == 1
    events = decoder.read(data.split(b"\n"))
    decoder.replaying = False
    _into_the_store(store, events + decoder.read(()))
    return not decoder.bad


def catch_up(data):
    """TIP in batches ends as it does a message at a time."""
    lines = data.split(b"\n")
    found = differences(test_backlog.play(lines, 1), test_backlog.play(lines, 9))
    assert not found, found
    return lines


def soup_frames(data):
    whole, halves, cut = (
        soupbintcp.Framer(),
        soupbintcp.Framer(),
        zlib.crc32(data) % (len(data) + 1),
    )
    frames = whole.feed(data)
    assert frames == halves.feed(data[:cut]) + halves.feed(data[cut:])
    for kind, payload in frames:
        with suppress(soupbintcp.NotSoupError):
            assert kind != soupbintcp.ACCEPTED or soupbintcp.read_accepted(payload).sequence > 0
    return frames


def _each(read, parts):
    for part in parts:
        try:
            parsed = read(part)
        except Unreadable as error:
            assert_showable(str(error))
        else:
            assert_sane(parsed)
            yield parsed


def algolab_pushes(data):
    pushes = list(_each(read_push, data.split(b"\n")))
    if events := [event for push in pushes if isinstance(push, list) for event in push]:
        _into_the_store(bench.new_store(), events)
    if reports := [push for push in pushes if isinstance(push, OrderStatusReport)]:
        with bench.oms() as (reconciler, _holdings):
            for report in reports:
                reconciler.pushed(report)
    return pushes


_LAYOUTS = (tables.SYMBOL, tables.CANDLES, tables.SHARE_HISTORY, tables.VIOP_HISTORY)
_READERS = (
    replies.margin,
    replies.prices,
    read_candles,
    lambda content: tables.statement("", content),
    lambda content: tables.balance_rows("", tables.RISK + tables.COLLATERAL, content),
    lambda content: tables.table("", sum(_LAYOUTS, tables.SUB_ACCOUNTS), content),
)
_LISTS = {
    "BIST": (orders.share_orders, replies.share_holdings),
    "VIOP": (orders.viop_orders, replies.viop_holdings),
}


def algolab_replies(data):
    found = []
    for line in data.split(b"\n"):
        with suppress(Unreadable):
            found.append(replies.read_reply(line))
    if not found:
        return None
    with bench.oms() as (reconciler, holdings):
        for reply in found:
            assert_sane([replies.placing(reply), replies.changing(reply)])
            list(_each(lambda one: replies.token_in(one, "hash"), [reply]))
            list(_each(lambda read, content=reply.content: read(content), _READERS))
            for market, (read_orders, read_holdings) in _LISTS.items():
                for reports in filter(None, _each(read_orders, [reply.content])):
                    reconciler.listed(market, reports, 10**9)
                for held in filter(None, _each(read_holdings, [reply.content])):
                    holdings.listed(market, held, 10**9)
    return found


def matriks(data):
    frames = Framer().feed(data.replace(b"\n", b"\x0b") + b"\x0b")
    if not (found := list(_each(messages.read_message, frames))):
        return None
    with bench.oms() as (reconciler, holdings):
        for message in found:
            match message:
                case messages.OrderChanged():
                    reconciler.pushed(message.report)
                case messages.PositionChanged():
                    holdings.pushed(message.holding)
                case messages.Answer():
                    reconciler.listed("BIST", list(message.orders), 10**9)
                    holdings.listed("BIST", list(message.holdings), 10**9)
                    assert_sane(queries.funds("VIOP", message.items))
                    assert_sane(queries.balances({"BIST": message.items}))
    return found


@cache
def _risk_engine():
    store = _market_day()
    account = bench.new_account(store)
    account.direction_checked = store.accounts.lasting = True
    account.holdings["GARAN"] = Holding("GARAN", 1000)
    return RiskEngine(store, account, Risk(), BracketPlanner(store, account, 5))


def order(data):
    line, risk_engine = data.decode(errors="replace"), _risk_engine()
    completions(line, lambda _prefix: ["GARAN"], ["limit", "day"])
    assert_showable(order_line.symbol_in(line))
    try:
        parsed = order_line.parse(line)
        assert_sane(parsed)
        assert parsed.size.amount > 0
        if parsed.algo:
            parsed.algo.validate()
        plan = risk_engine.planner.plan(parsed)
        assert_sane(plan.terms)
        assert plan.terms.quantity > 0
        assert plan.terms.price is None or plan.terms.price > 0
        assert_showable(risk_engine.check_plan(plan, force=False, repeats_since=THURSDAY))
    except RefusalError as error:
        assert_showable(str(error))
        return None
    return plan


def roll(data):
    try:
        request = roll_line.parse(data.decode(errors="replace"))
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert_sane(request)
    assert request.size.amount > 0
    return request


def scan_filter(data):
    try:
        found = read_filter(data.decode(errors="replace"))
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert_sane([test.right for test in found.tests])
    assert_showable(found.indices)
    return found


def alert(data):
    line = data.decode(errors="replace")
    typed_date(line)
    try:
        found = read_alert(line).condition(Decimal(66), (Decimal(60), Decimal(72)))
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert_showable([found, found.describe()])
    return found


def watchlist(data):
    try:
        found = read_lists(data)
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert tuple(map(read_symbol, found.symbols)) == found.symbols
    assert_showable([list(found.lists), [one.describe() for one in found.skipped]])
    return found.symbols


def basket(data):
    found = None
    for weights in (False, True):
        try:
            found = read_basket(data, weights=weights)
        except RefusalError as error:
            assert_showable(str(error))
        else:
            assert all(0 <= row.weight <= 100 for row in found.weights)
            assert all(row.request.size.amount > 0 for row in found.orders)
            assert_showable(list(map(str, found.notes)))
    return found


def bulletin(data):
    is_bulletin(data)
    try:
        found = read_bulletins(data).bulletins
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert_sane(found)
    for row in (row for one in found for row in one.rows):
        assert all(price is None or price > 0 for price in (row.open, row.low, row.close, row.bid))
        assert (row.volume or 0) >= 0
    return found


def _bulletins():
    plain = _paragraphs("bulletin")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("thb.csv"), plain[0], zipfile.ZIP_DEFLATED)
    return [*plain, packed.getvalue()]


def prices(data):
    try:
        found = read_prices(data, "GARAN.csv", Options(), THURSDAY.date())
    except RefusalError as error:
        assert_showable(str(error))
        return None
    assert_showable([found.notes, [one.reason for one in found.skipped]])
    for series in found.series:
        assert read_symbol(series.symbol) == series.symbol
        times = [row.time for row in series.rows]
        assert times == sorted(set(times))
        for row in series.rows:
            assert 0 < row.low == min(row.prices) and row.high == max(row.prices) < 10**8
            assert 0 <= (row.volume or 0) <= 10**15
    return found.series


def workbook(data):
    """A whole .xlsx, or a sheet's XML and its shared texts, which are packed here."""
    if not data.startswith(b"PK"):
        sheet, _line_end, texts = data.decode(errors="replace").partition("\n")
        data = test_workbooks.workbook(
            {"A": sheet}, more={"xl/sharedStrings.xml": texts or "<sst></sst>"}
        )
    return any([watchlist(data), basket(data), prices(data)])


def _workbooks():
    rows, (texts,) = test_workbooks.rows, test_workbooks.shared("GARAN").values()
    sheets = (
        test_workbooks.PORTFOLIO,
        rows(["side", "quantity", "symbol", "price"], ["buy", 100, "GARAN", 66.15]),
        rows(["symbol", "weight"], ["GARAN", 0.4], ["THYAO", 0.6]),
        rows(["Date", "Open", "High", "Low", "Close"], ["2026-12-01", 66, 67, 65, 66.5]),
        f'<row r="3"><c r="C3" t="s"><v>0</v></c><c r="D3"><f>1+1</f><v>2</v></c></row>\n{texts}',
    )
    return [*map(str.encode, sheets), test_workbooks.workbook({"A": sheets[0]})]


def config(data):
    FILE.write_bytes(data)
    try:
        return fingerprint(load_config(FILE))
    except ConfigError as error:
        assert_showable(str(error))
        return None


def replay(data):
    """A recording or a capture, packed or not."""
    FILE.write_bytes(data)
    store = bench.new_store()
    try:
        with unpacked(FILE) as source:
            symbols, heading = first_symbols(source), heading_of(source)
            names = [f"feed{number}" for number in range(len(heading.feeds) if heading else 1)]
            feeds = [store.open_feed(name) for name in names]
            if heading:
                gaps = play_recording(source, feeds, RecordedClock(store.clock))
            else:
                gaps = play_capture(source, feeds[0])
            assert all(0 <= gap < 1e12 for gap in gaps)
    except (UnreadableError, recording.DamagedError) as error:
        assert_showable(str(error))
        return None
    bench.look_at_market(store, symbols[:1])
    return symbols


def jump(data):
    """A capture that nobody watches ends as it does packet by packet. A stamp opens the window."""
    is_tip = not data[:2].isupper() or data.startswith((b"BD", b"EOB"))
    if is_tip:
        start = "\n".join([*BASIC_DATA, *test_backlog.OPENING, deal(1), ""]).encode()
    else:
        start, data = f"DT;1=20261224110000|{GARAN}|".encode(), data.replace(b"\n", b"|")
    FILE.write_bytes(start + data)
    ends = []
    for horizon in (always_watched, never_watched):
        store = Store(StillClock())
        with (
            patch.multiple(archives, HEAD_BYTES=len(start), CHUNK_BYTES=1000),
            unpacked(FILE) as source,
        ):
            list(play_capture(source, store.open_feed("feed"), horizon))
        ends.append(contents(store.market))
    assert not (found := differences(*ends)), found
    return ends


def _stretches(lines, length=12):
    return [b"\n".join(lines[start : start + length]) for start in range(0, len(lines), length)]


def _files():
    packets, tips = b"|".join(lines_of("stream")) + b"|", lines_of("tip")
    feeds = {"ideal": "stream", "bist": "tip", "deniz.data": "algolab"}
    kind, at = recording.Kind, int(THURSDAY.timestamp()) * recording.MICROSECONDS
    entries = [
        *((feed, kind.LINK, [b"up"]) for feed in range(3)),
        (0, kind.DATA, [packets[:900]]),
        (1, kind.BEGIN, []),
        (1, kind.HISTORY, [line for line in tips if b"i1000;" in line][:9]),
        (1, kind.PRESENT, []),
        (1, kind.ANALYTICS, [line for line in tips if line.startswith(b"DA")][:1]),
        (2, kind.DATA, lines_of("algolab-pushes")[:1]),
        (2, kind.OUTDATED, [b"GARAN"]),
        (0, kind.LOST, []),
    ]
    recorded = recording.write_heading(recording.Heading("0", THURSDAY, feeds)) + b"".join(
        recording.write_entry(recording.Entry(at + number, *entry))
        for number, entry in enumerate(entries)
    )
    lines = b"\r\n".join(line for line in tips if b"i1000;" in line)
    return [
        recorded,
        gzip.compress(recorded, mtime=0),
        packets,
        lines,
        lines.decode().encode("utf-16"),
    ]


def _paragraphs(name):
    return (SEEDS / f"{name}.txt").read_bytes().split(b"\n---\n")


_TIP_CASES = [case.replace("1846", "1000").replace("|", "\n").encode() for case in FIGURES]
_TIP_DAY = _stretches(list(test_backlog.day(0, 120)))
_SOUP = b"\x00\x1fA   SESSION" + b"1".rjust(20) + b"\x00\x01H\x00\x06Su;i1;\x00\x01Z"
TARGETS = {
    "stream": Target(stream, lines_of("stream")),
    "bridge": Target(bridge, lines_of("bridge")),
    "tip": Target(tip, lines_of("tip") + _TIP_CASES),
    "catch-up": Target(catch_up, _TIP_DAY),
    "soup": Target(soup_frames, [_SOUP]),
    "algolab-replies": Target(algolab_replies, lines_of("algolab-replies")),
    "algolab-pushes": Target(algolab_pushes, lines_of("algolab-pushes")),
    "matriks": Target(matriks, lines_of("matriks")),
    "roll-line": Target(roll, lines_of("roll-line")),
    "filter": Target(scan_filter, lines_of("filter")),
    "alert": Target(alert, lines_of("alert")),
    "order-line": Target(order, lines_of("order-line")),
    "watchlist": Target(watchlist, _paragraphs("watchlist")),
    "basket": Target(basket, _paragraphs("basket")),
    "bulletin": Target(bulletin, _bulletins()),
    "prices": Target(prices, [text.encode() for text in FORMS.values()]),
    "workbook": Target(workbook, _workbooks()),
    "config": Target(config, _paragraphs("config")),
    "replay": Target(replay, _files()),
    "jump": Target(jump, _stretches(lines_of("stream")) + _TIP_DAY),
    "socket": Target(own_formats.local_socket, own_formats.socket_seeds()),
    "checkpoint": Target(own_formats.checkpoint, own_formats.checkpoint_seeds()),
    "index": Target(own_formats.index, own_formats.index_seeds()),
    "screen": Target(own_formats.screen, own_formats.screen_seeds()),
}
