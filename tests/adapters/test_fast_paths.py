"""Each feed's fast path leaves the store as the general path does, whatever it is fed."""

from collections import Counter
from decimal import Decimal
from itertools import count
from random import Random

import pytest

from tests.marketdata.contents import contents, source_of
from tests.marketdata.market_rig import GARAN, Rig, slot, trade
from tests.marketdata.tip_rig import TipRig, deal, share
from tui.adapters.stream.codec.decoder import Decoder
from tui.adapters.stream.codec.fast_decoder import FastDecoder
from tui.adapters.tip.codec import fast_path
from tui.domain.market.events import BookMoved, LevelsChanged
from tui.domain.orders.order import Side
from tui.domain.status import LinkState

SEEDS, READS = range(15), 60
LISTENED = ("BIST", "AKBNK")
DAMAGE = [*"0129.,;=|-+ _/:\\eiAB\n²İ", "", "0" * 12, "9" * 19, ";3=1", ";i2;", "Of;", "c1;"]


class Twin:
    """One of two stores that get the same input."""

    def __init__(self, rig, decoder, feed):
        self.rig, self.decoder, self.feed, self.heard = rig, decoder, feed, []
        rig.market.tick_bus.listen(LISTENED, self._on_trade)

    def _on_trade(self, trade, moment):
        source = self.rig.market.instrument_index.by_key[LISTENED].primary
        # While TIP replays, the general path gives a book once a batch, and nothing can fire.
        is_replay = getattr(self.decoder, "replaying", False)
        if trade or not is_replay:
            self.heard.append((trade, repr((trade, moment, is_replay or source_of(source)))))

    def after_a_read(self):
        """All that can be seen without making the store read what it has put off."""
        marks, clock = set(self.rig.store.dirty), self.rig.market.feed("main").clock
        self.rig.store.dirty.clear()
        trades = [state for trade, state in self.heard if trade]
        counts = self.decoder.bad, self.decoder.unknown
        return marks, clock.now(), clock.day, counts, trades, self.heard[-1:]

    def everything(self):
        return contents(self.rig.market)


def assert_alike(fast, general, reads, random):
    for data in reads:
        is_lost, seconds = random.random() < 0.04, random.random()
        for twin in (fast, general):
            twin.rig.clock.seconds += seconds
            twin.feed(data)
            if is_lost:
                twin.rig.market.feed_lost("main")
        assert fast.after_a_read() == general.after_a_read(), data
        if random.random() < 0.1:
            assert fast.everything() == general.everything(), data
    assert fast.everything() == general.everything()
    # A run of changes to a book is heard once, in a state that the general path also shows.
    states = iter(general.heard)
    assert all(state in states for state in fast.heard)
    assert fast.heard and fast.decoder.bad


class Writer(Random):
    second = trades = 0

    def price(self):
        usual = ["0", "66", "66.05", "66.1", "66.10", "66.15", "66.2", "999999999999"]
        return self.choice(usual * 9 + ["66.", ".5", "1234567.5", "1000000000000", "6.6.1"])

    def lots(self):
        return str(self.choice([0, 1, 7, 250, 31_000, self.randrange(10**6)]))

    def stamp(self):
        self.second += self.random() < 0.05
        odd = self.choice(["240000", "105900", "116000", "235959"])
        return odd if self.random() < 0.05 else f"11{self.second // 60:02}{self.second % 60:02}"

    def trade_id(self):
        self.trades += self.random() < 0.9
        return self.trades

    def maybe(self, text):
        return text if self.random() < 0.7 else ""

    def damaged(self, text):
        if self.random() > 0.12:
            return text
        place = self.randrange(len(text))
        return text[:place] + self.choice(DAMAGE) + text[place + self.randrange(3) :]


class StreamWriter(Writer):
    def level(self, name, stamp):
        row, side = self.choice([0, 0, 1, 2, 24, 25, self.randrange(25)]), self.choice("AB")
        return f"DU;{name};3={self.price()};4={self.lots()}{stamp};100={row};101={side};102=3|"

    def totals(self, name):
        return f"WU;{name};108={self.price()};109={self.price()};110={self.lots()};111=5|"

    def quote(self, name):
        tags = self.choices([3, 3, 4, 5, 6, 7, 9, 20, 21, 22, 30, 31, 36, 39, 54], k=3)
        values = self.price(), self.lots(), self.lots(), self.choice(["-1.5", "1.5", "7"])
        fields = ";".join(f"{tag}={self.choice(values)}" for tag in tags)
        day = self.choice(["24/12/2026"] * 20 + ["25/12/2026", "31/02/2026", "01/01/0001"])
        return f"YU;0{name};{fields}{self.maybe(f';28={day}')}{self.maybe(f';29={self.stamp()}')}|"

    def packets(self):
        name = self.choice(
            ["1=GARAN;2=IMKBH"] * 3 + ["1=AKBNK;2=IMKBH", "1=XU100;2=IMKBX", "1=USDTRY;2=DOVIZ"]
        )
        stamp, members = self.maybe(f";29={self.stamp()}"), self.maybe(";106=YKR;107=AKM")
        terms = f"3={self.price()};4={self.lots()}{stamp};103={self.trade_id()}"
        greeks = ";".join(f"{tag}={self.choice(['-', ''])}{self.price()}" for tag in range(3, 10))
        return self.choice(
            [
                [self.level(name, stamp) for _level in range(self.randrange(1, 12))],
                [self.level(name, stamp), self.level(name, ""), self.totals(name)],
                [self.totals(name)],
                [self.quote(name), self.quote(name)],
                [f"TU;{name};{terms};104={self.choice('ABS')};105={self.choice(' NY')}{members}|"],
                [f"VG;{name};{greeks}|\r\n", self.maybe(f"VG;{name};3=0.5|") or "HB|"],
                [self.choice([f"DR;{name};3=66~4=5~100=0~101=B~102=1|", f"YR;{name};3=66;6=65|"])],
            ]
        )

    def reads(self):
        packets = [self.damaged(one) for _burst in range(4 * READS) for one in self.packets()]
        data = "".join(packets).encode(self.choice(["utf-8", "cp1254"]))
        cuts = sorted(self.sample(range(len(data)), READS))
        return [data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


def two_feeds():
    rig = Rig()
    rig.store.links.add("other", is_feed=True).set(LinkState.UP)
    rig.market.feed("main").complete = True
    return rig.send("YU;1=XU100;2=IMKBX;3=10000", feed="other")


def stream_twin(decoder, taken):
    rig = two_feeds()

    def feed(data):
        events = decoder.feed(data)
        taken.update((type(event).__name__, getattr(event, "key", None)) for event in events)
        rig.market.apply("main", events)

    return Twin(rig, decoder, feed)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stream_servers_fast_path_gives_the_same_store(seed):
    writer, fast_events, general_events = StreamWriter(seed), Counter(), Counter()
    fast, general = stream_twin(FastDecoder(), fast_events), stream_twin(Decoder(), general_events)
    assert_alike(fast, general, writer.reads(), writer)
    assert +fast.decoder.received == +general.decoder.received
    assert fast_events["LevelsChanged", LISTENED] and not general_events["LevelsChanged", LISTENED]


def books_heard(rig):
    """The bids and the upper limit that a stop on GARAN sees at each trade."""
    heard = []

    def on_tick(trade, _moment):
        if trade:
            bids = rig.market.find("GARAN").primary.book.levels(Side.BUY)
            limit = rig.market.snapshot("GARAN").limit_up
            heard.append((trade.id, [int(level.price) for level in bids], limit))

    rig.market.tick_bus.listen("GARAN", on_tick)
    return heard


def test_a_stop_sees_a_stream_servers_store_as_it_stood_at_each_trade_of_one_batch():
    rig = Rig()
    heard = books_heard(rig)
    packets = [
        GARAN, slot("B", 0, "66"), slot("B", 1, "65"), trade(1, more="104=B;105=N"),
        GARAN.replace("72.75", "80"), slot("B", 0, "67"), trade(2, more="104=B;105=N"),
        slot("B", 0, "68"), "",
    ]  # fmt: skip
    events = FastDecoder().feed("|".join(packets).encode())
    assert sum(isinstance(event, LevelsChanged) for event in events) == 3
    rig.market.apply("main", events)
    assert heard == [("1", [66, 65], Decimal("72.75")), ("2", [67, 65], 80)]


def test_a_stop_sees_tips_book_as_it_stood_at_each_trade_of_one_batch():
    bid = "z;i1846;t110000;b1:{};g1:5;h1:1;".format
    rig = TipRig(bid(60))
    heard = books_heard(rig)
    # Enough follow for the decoder to parse its own book, and the last takes the general path.
    later = [*map(bid, range(70, 90)), "z;i1846;t110000;g2:5;"]
    messages = [bid(66), deal(1), bid(67), deal(2), *later]
    events = rig.decoder.read(map(str.encode, messages))
    assert sum(isinstance(event, BookMoved) for event in events) == 22
    rig.market.apply("main", events)
    assert heard == [("1", [66], None), ("2", [67], None)]
    assert prices_of(rig) == [89]


class TipWriter(Writer):
    def levels(self, sized):
        text = self.choice(["", "", "", "c1;", "e2;c3;"])
        for _level in range(self.randrange(5)):
            (price, lots, orders), row = (
                self.choice(["bgh", "ajk"]),
                self.choice([1, 1, 1, 2, 3, 25, 26]),
            )
            text += f"{price}{row}:{self.price()};"
            rows = [row + (self.random() < 0.02) for _tag in (lots, orders)]
            text += f"{lots}{rows[0]}:{self.lots()};{orders}{rows[1]}:2;" if sized else ""
        return text

    def trade(self, head):
        fields = [
            f"Ti{self.trade_id()};", f"p{self.price()};", f"v{self.lots()};", head,
            *map(self.maybe, ["Tn5;", "AgS;", "TbYKR;", "Ts7;", "UlY;", "TClN;", "Dx20261224;"]),
            self.choice([""] * 9 + ["TClY;", "UlN;", "Re;", "Dx20261223;", "i2;", "p66;"]),
        ]  # fmt: skip
        return self.choice(["t;", "d;"]) + "".join(self.sample(fields, len(fields)))

    def message(self):
        listing = self.choice([1846, 1846, 1846, 2, 3, 4])
        head = f"i{listing};{self.maybe('s1;')}t{self.stamp()}{self.maybe('.250')};"
        totals = f"Bw{self.price()};Bt{self.lots()};", f"Aw{self.price()};At{self.lots()};"
        totals = "".join(map(self.maybe, totals))
        orders = f"Bf1:{self.price()};Bh1:{self.lots()};Bo1:7;RAp1:66;RAv1:{self.lots()};Ao1:8;"
        rare = [f"{kind};{head}Of;" for kind in "zzzpouw"] + [f"z;{head}g1:5;", share(4, "SISE")]
        tags = self.choices(["Pl", "Pd", "o", "f", "Pb", "Va", "EQp", "EQv", "Vc"], k=2)
        statistics = self.sample(["Pl", "Pd", "Dd", "Ph", "o", "f", "Lv"], self.randint(1, 3))
        statistics = (tag + (self.lots() if tag in "oLv" else self.price()) for tag in statistics)
        figures = (f"{tag}{self.choice([self.price(), self.lots(), '-1.5'])};" for tag in tags)
        return self.choice(
            [
                f"z;{head}{totals}{self.levels(sized=True)}",
                f"z;{head}{self.levels(sized=True)}",
                f"p;{head}{self.maybe(totals)}{self.levels(sized=True)}",
                f"o;{head}{self.levels(sized=False)}{self.maybe('d-0.5;')}{self.maybe('a1:67;')}",
                f"k;{head}{orders}",
                f"{self.choice('uwwyyqci')};{head}{''.join(map(self.maybe, figures))}",
                f"{self.choice('uvwww')};{head}{';'.join(statistics)};",
                self.trade(head),
                self.choice(rare) if self.random() < 0.7 else self.trade(head),
            ]
        )

    def reads(self):
        return [[self.damaged(self.message()).encode() for _one in range(12)] for _ in range(READS)]


def tip_twin(patterns, taken):
    rig = TipRig(share(2, "AKBNK"), share(3, "THYAO"), "BDp;i7;SYmIYM;")

    def feed(messages):
        with pytest.MonkeyPatch.context() as patch:
            for name, pattern in patterns.items():
                patch.setattr(fast_path, name, pattern)
            events = rig.decoder.read(messages)
        taken.update(type(event).__name__ for event in events)
        rig.market.apply("main", events)

    return Twin(rig, rig.decoder, feed)


@pytest.mark.parametrize("seed", SEEDS)
def test_tips_fast_path_gives_the_same_store(seed):
    writer, fast_events, general_events = TipWriter(seed), Counter(), Counter()
    patterns = "sized_book", "unsized_book", "orders", "figures", "statistics", "trade"
    never = dict.fromkeys(patterns, lambda *_any: None)
    fast, general = tip_twin({}, fast_events), tip_twin(never, general_events)
    fast.decoder.replaying = general.decoder.replaying = seed % 5 == 4
    assert_alike(fast, general, writer.reads(), writer)
    for event in ("BookMoved", "StatisticsMoved"):
        assert fast_events[event] and not general_events[event]


def test_of_tips_unread_statistics_each_figures_last_stands():
    bodies = "o1;f10;", "o2;", "Pl66;Pd1;Lv7;", "o3;f30;", "Ph70;o4;", "o5;"
    rig = TipRig(*(f"w;i1846;t110000;{body}" for body in bodies), deal(1, "67", 9))
    state = rig.market.find("GARAN").primary
    names = "volume", "turnover", "high", "change", "last", "last_quantity"
    assert [state.figures[name] for name in names] == [5, 30, 70, 1, 67, 9]
    assert state.change_is_for == 66


def test_only_what_a_whole_side_of_tips_rewrites_is_dropped():
    bids, asks = ("".join(f"{tag}{row}:5;" for row in range(1, 26)) for tag in "ba")
    holed = asks.replace("a7:", "a8:")
    texts = ["a7:1;", "b2:1;", "e3;", "c1;", bids, holed, "b1:2;"]
    assert fast_path.not_overwritten(texts) == ["a7:1;", "e3;", bids, holed, "b1:2;"]
    assert fast_path.not_overwritten([*texts, asks]) == [bids, "b1:2;", asks]


def test_a_whole_side_of_tips_is_checked_as_its_levels_are():
    side = "".join(f"a{row}:{60 + row};j{row}:5;k{row}:1;" for row in range(1, 26))
    assert fast_path.sized_book(f"z;i1;t110000;{side}b1:60;g1:1;h1:1;")[5].startswith(side)
    for good, bad in ("j25:", "j24:"), ("a13:73", "a13:"), ("k25:1;", "k25:1"), ("j2:", "g2:"):
        assert not fast_path.sized_book(f"z;i1;t110000;{side.replace(good, bad)}")


def shifts(random):
    """Runs of rows, each change at a price of its own, and the book that they leave."""
    prices, book, runs = count(1), {}, []
    for _run in range(random.randrange(20, 60)):
        side, first = random.choice("BA"), random.choice([0, 0, 0, 7, 24])
        rows = range(first, random.choice([first + 1, 25, 25]))
        runs.append([(side, row, next(prices) if random.random() < 0.9 else 0) for row in rows])
        book.update({(side, row): price for side, row, price in runs[-1]})
    return runs, sorted(price for price in book.values() if price)


def prices_of(rig):
    book = rig.market.find("GARAN").primary.book
    return sorted(level.price for side in Side for level in book.levels(side))


@pytest.mark.parametrize("seed", SEEDS)
def test_of_a_stream_servers_many_unread_changes_each_rows_last_stands(seed):
    rig, (runs, left) = Rig(), shifts(Random(seed))
    decoder = FastDecoder()
    for run in runs:
        for side, row, price in run:
            packet = f"DU;1=GARAN;2=IMKBH;3={price};4=5;100={row};101={side};102=1|"
            rig.market.apply("main", decoder.feed(packet.encode()))
    assert prices_of(rig) == left


@pytest.mark.parametrize("seed", SEEDS)
def test_of_tips_many_unread_changes_each_rows_last_stands(seed):
    rig, (runs, left) = TipRig(), shifts(Random(seed))
    rig.tip("z;i1846;t110000;b30:5000;g30:5;h30:1;")
    for run in runs:
        price, lots, orders, delete = "bghc" if run[0][0] == "B" else "ajke"
        levels = [(row + 1, value) for _side, row, value in run]
        gone = (f"{delete}{n};" for n, value in levels if not value)
        given = (f"{price}{n}:{value};{lots}{n}:5;{orders}{n}:1;" for n, value in levels if value)
        rig.tip("".join(["z;i1846;t110000;", *gone, *given]))
        if run is runs[3]:
            rig.tip("z;i1846;t110000;b30:6000;g30:5;h30:1;")
    assert prices_of(rig) == [*left, 6000]
