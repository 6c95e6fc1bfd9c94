"""A replay that is decoded in batches ends as one that is decoded a message at a time."""

from random import Random

import pytest

from tests.marketdata.market_rig import DATA
from tests.marketdata.tip_rig import TipRig, needs_tip_capture, share
from tests.marketdata.whole_state import differences, whole_state
from tui.adapters.tip.codec import backlog, book_backlog
from tui.adapters.tip.codec.backlog import Backlog
from tui.domain.status import LinkState
from tui.marketdata import arrival_order

IDS = "1846", "2", "3", "4"
OPENING = share(2, "THYAO"), "BDt;i3;Mk288;SYmF_XU0301226;STy4;"
# The backlog does not look at a queue or a quote that is replaced, so it counts no damage there.
UNCOMPARED = "bad", "_stamp"


def levels(random, kind):
    fields = []
    for _level in range(random.randint(1, 4)):
        row, is_bid = random.choice((1, 1, 2, 3, 25)), random.random() < 0.5
        price, lots, count, gone = "bghc" if is_bid else "ajke"
        if random.random() < 0.15:
            fields.insert(0, f"{gone}{row};")
        else:
            sizes = "" if kind == "o" else f"{lots}{row}:{random.randrange(9)};{count}{row}:1;"
            fields.append(f"{price}{row}:{random.randint(60, 70)}.5;{sizes}")
    return "".join(fields)


def usual(random, number):
    kind = random.choice("zzzzppookkqqyytwc")
    price = random.randint(60, 70)
    totals = f"Bw{price};Bt{number};Aw71;At9;"
    return kind, {
        "z": random.choice((totals, totals, "", f"Bt{number};")) + levels(random, "z"),
        "p": random.choice(("", "", totals)) + levels(random, "p"),
        "o": levels(random, "o") + random.choice(("", f"d0.{number % 7};")),
        "k": f"Bf1:{price};Bh1:{number + 1};Bo1:7;",
        "q": random.choice((f"Pb{price};Pa71;", f"Pb{price};", "Pa72;")),
        "y": random.choice((f"Pb{price};Pa71;Vb5;Va{number};", f"Pb{price};Vb6;")),
        "t": f"Ti{number};p{price};v{1 + number % 9};AgB;",
        "w": f"Pl{price};Pd0.5;o{number};",
        "c": f"EQp{price};EQv{number};",
    }[kind]


def day(seed, length=700):
    random = Random(seed)
    for number in range(length):
        kind, body = usual(random, number)
        subject, stamp = random.choice(IDS), f"1100{number // 60:02}.{number % 60:03}"
        message = f"{kind};i{subject};t{stamp};{body}"
        odd = [
            f"{kind};i{subject};t{stamp};Of;{body}", f"{kind};i{subject};Of;", message[:-2],
            f"{kind};t{stamp};{body}i{subject};", f"{kind};i0{subject};t{stamp};{body}",
            f"z;i{subject};t{stamp};g1:500;h1:2;", f"z;i{subject};t{stamp};b40:50;g40:1;h40:1;",
            f"z;i{subject};t{stamp};b1:x;", f"{kind};i{subject};t{stamp};O\\f;", f" {message}",
            share(subject, random.choice(("GARAN", "THYAO", "AKBNK"))), f"BDDe;i{subject};DTy6;",
            f"z;i{subject};t{stamp};c1;b1:61;g1:1;h1:1;\r\n", f"{message}é;", "BDBu;Dt20261225;",
        ]  # fmt: skip
        yield (random.choice(odd) if random.random() < 0.04 else message).encode()


def play(messages, batch, rig=None):
    """Return the state at the end, and the trades as listeners heard them."""
    rig, heard = rig or TipRig(*OPENING), []
    rig.market.tick_bus.listen_to_trades(lambda *trade: heard.append(trade), as_they_arrived=True)
    reader = Backlog(rig.decoder) if batch > 1 else rig.decoder
    for start in range(0, len(messages), batch):
        rig.market.apply(rig.name, reader.read(messages[start : start + batch]))
    while batch > 1 and not reader.is_empty:
        rig.market.apply(rig.name, reader.settle(2000))
    return whole_state(rig.market, rig.decoder, without=UNCOMPARED) | {"heard": heard}


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_usual_odd_and_damaged_messages_ends_the_same(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(backlog, "MAX_WAITING_BYTES", 3000)
        monkeypatch.setattr(backlog, "MAX_TRADE_BYTES", 400)
        monkeypatch.setattr(book_backlog, "_BYTES_IN_A_BUCKET", 300)
        monkeypatch.setattr(backlog, "_MESSAGES_IN_A_RUN", 5)
        monkeypatch.setattr(book_backlog, "_BYTES_OF_QUEUES", 100)
    messages = list(day(seed))
    assert not differences(play(messages, 1), play(messages, 37))


@pytest.mark.parametrize(
    "odd",
    [
        "k;i2;t110000;Bf1:65;Bh1:3;Bo1:7;k;i1846;t110000;Bf1:68;Bh1:5;Bo1:7;",
        "BDBu;Dt20261225;q;i2;t110000;Pb63;",
        f" {share(5, 'GARAN')}",
    ],
)
def test_a_message_that_bears_on_more_than_its_first_id_ends_the_same(odd):
    book, queue = "z;i1846;t110000;b1:60;g1:1;h1:1;", "k;i1846;t110000;Bf1:70;Bh1:7;Bo1:7;"
    messages = [one.encode() for one in ("q;i2;t110000;Pb60;", book, queue, odd, queue)]
    assert not differences(play(messages, 1), play(messages, 9))


@pytest.mark.parametrize(
    "form",
    [
        "d;{head}{terms}Tb7;TsYKR;{flags}", "d;{terms}Tb7;TsYKR;{flags}{head}",
        "d;i2;t110000;{terms}{flags}{head}", "d;{head}{terms}{flags}i2;",
        "d;{terms}Dx20261223;{flags}{head}", "w;{head}Pl61;Pd-1;o5;Lv3;", "w;{head}Lv3;Pl61;",
        "w;{head}Pl61;Pd1;x", "w;{head}Pl0;", "w;{head}", "u;{head}Pl61;o5;Lv3;",
        "Oi;{head}OPi7;Do-2;", "o;{head}d1;", "o;{head}b1:6;d1.2.3;", "o;{head}d-1;a1:7;",
        "o;{head}b1:6;g1:1;h1:1;", "z;{head}b1:6;", "z;{head}b1:6;g2:1;h1:1;", "z;{head}",
    ],
)  # fmt: skip
def test_each_form_near_a_usual_one_ends_the_same(form):
    head, flags = "i1846;s1;t110000.100;", "UlY;UhY;UvY;"
    before = "o;{head}b1:5;d2;", "t;{head}Ti1;p60;v1;AgB;{flags}", "w;{head}Pl60;o1;"
    messages = [
        one.format(head=head, terms="Ti2;p62;v4;AgS;", flags=flags).encode()
        for one in ("z;{head}b1:5;g1:1;h1:1;", *before, form)
    ]
    assert not differences(play(messages, 1), play(messages, 9))


def whole_side(tags, lots, rows=25):
    price, size, count = tags
    return "".join(f"{price}{n}:{n};{size}{n}:{lots};{count}{n}:1;" for n in range(1, rows + 1))


@pytest.mark.parametrize("seed", range(4))
def test_books_whose_sides_are_rewritten_end_the_same(seed):
    random = Random(seed)
    odd = [
        "z;b1:x;", "z;b40:x;", "z;b40:50;g40:1;h40:1;", "z;g1:500;h1:2;", "p;b1:6;g1:1;h1:1;",
        "z;Bw6;Bt7;Aw8;At9;c1;", f"z;{whole_side('bgh', 1)}x", f"p;{whole_side('ajk', 1)}",
    ]  # fmt: skip
    ends = []
    bodies = [
        random.choice(odd) if random.random() < 0.05 else "z;" + random.choice((
            whole_side("bgh", lots), whole_side("ajk", lots), whole_side("ajk", lots, 24),
            levels(random, "z"), levels(random, "z"),
        ))
        for lots in range(1, 100)
    ]  # fmt: skip
    messages = [one.replace(";", ";i1846;t110000;", 1).encode() for one in bodies]
    for batch in 1, 20:
        rig = TipRig()
        states = [play(messages[at : at + 20], batch, rig) for at in range(0, len(messages), 20)]
        ends.append([*states, rig.decoder.bad])
    assert not differences(*ends)


def test_queues_that_have_run_together_reach_neither_instrument():
    rig = TipRig(*OPENING).tip("k;i2;Bf1:65;Bh1:3;Bo1:7;k;i1846;Bf1:68;Bh1:5;Bo1:7;", bad=1)
    assert [rig.market.find(code).primary.queue for code in ("GARAN", "THYAO")] == [None, None]


@needs_tip_capture
def test_a_real_opening_ends_the_same():
    messages = (DATA / "garan-open.tip").read_bytes().splitlines()[:4000]
    assert not differences(play(messages, 1), play(messages, 60))


def trading(seed, length, oddness):
    """Trades and statistics over several minutes, enough to spill a tape and to forget ids."""
    random = Random(seed)
    for number in range(1, length):
        subject, price = random.choice(("1846",) * 5 + IDS), random.randint(60, 63)
        second = number // 9
        at = f"11{second // 60:02}{second % 60:02}.{number % 9}{random.randrange(2)}0"
        head, lots = f"i{subject};s1;t{at};", random.choice((1, 2, 3, 5, 8, 13, 400))
        terms, earlier = f"p{price};v{lots};Ag{random.choice('BS')};", random.randint(1, number)
        flags = random.choice(("UlY;UhY;UvY;", ""))
        usual = [
            *[f"t;{head}Tn{number};Ti{number};{terms}UlY;UhY;UvY;"] * 4,
            f"d;Ti{number};{terms}Tb7;TsYKR;{flags}{head}", f"w;{head}Pl{price};Pd0.5;Lv{lots};",
            random.choice((f"u;{head}Pd{price};", f"w;{head}o{number};", f"v;{head}Pl{price};")),
        ]  # fmt: skip
        odd = [
            f"t;{head}Ti{earlier};{terms}", f"t;{head}Ti{earlier};TClY;", f"t;{head}Ti{number};px;",
            f"t;{head}Ti{earlier};{terms}ReY;", f"t;{head}Ti{number};{terms}UlN;", f"w;{head}Plx;",
            f"t;i{subject};t100000;Ti{number};{terms}", f"BDp;i7;SYmM{number};", f"w;{head}Of;",
            f"c;{head}EQp{price};EQv{number};", f"t;i9;t{at};Ti{number};{terms}", share(9, "SISE"),
            f"BDt;i{subject};Mk288;SYmTHYAO.E;STy{random.choice('14')};", f"m;{head}Pl{price};",
            f"v;{head}t{int(at[:6]) // 100}59;Pl{price};",
        ]  # fmt: skip
        yield random.choice(odd if random.random() < oddness else usual).encode()


@pytest.mark.parametrize(
    ("length", "oddness", "feed"),
    [
        (1700, 0, "replaying"),
        (600, 0.05, "replaying"),
        (600, 0.05, "measured"),
        (400, 0.02, "late"),
    ],
)
def test_trades_applied_by_instrument_end_the_same(length, oddness, feed, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_TRADE_BYTES", 5000)
    monkeypatch.setattr(arrival_order, "CALLS_IN_A_STEP", 5)
    messages = list(trading(length + len(feed), length, oddness))
    ends = []
    for batch in 1, 50:
        rig, ticks = TipRig(*OPENING, *["s;i288;t113000;Ms2;"] * (feed == "late")), []
        main = rig.market.feed("main")
        main.replaying, main.delay.is_measured = feed == "replaying", feed == "measured"
        rig.market.tick_bus.listen("THYAO", lambda *tick, to=ticks: tick[0] and to.append(tick))
        end = play(messages, batch, rig)
        ends.append(end | {"ticks": ticks, "bad": rig.decoder.bad, "timely": main.delay._on_time})
    assert not differences(*ends)
    assert list(rig.market.large_trades)
    assert oddness or rig.market.find("GARAN").tape.count > 680


def test_a_standby_feeds_trades_and_a_failover_end_the_same():
    messages, ends = list(trading(1, 300, 0)), []
    for batch in 1, 50:
        rig = TipRig(*OPENING, beside=True)
        rig.send("TU;1=GARAN;2=IMKBH;3=61;4=5;29=110000;103=1;104=B;105=N|")
        standby = play(messages[:150], batch, rig)
        assert rig.market.find("GARAN").tape.count == 1
        rig.link.set(LinkState.DOWN)
        ends.append({"standby": standby, "primary": play(messages[150:], batch, rig)})
    assert not differences(*ends)


def test_books_and_trades_wait_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(backlog, "MAX_WAITING_BYTES", 500)
    monkeypatch.setattr(backlog, "MAX_TRADE_BYTES", 300)
    rig = TipRig("z;i1846;t110000;b1:60;g1:1;h1:1;")
    waiting, garan = Backlog(rig.decoder), rig.market.find("GARAN")

    def behind(lots):
        messages = f"z;i1846;t110000.5;b1:60;g1:{lots};h1:1;", f"t;i1846;t110000;Ti{lots};p60;v1;"
        rig.market.apply("main", waiting.read([one.encode() for one in messages]))
        return lots - rig.levels()[0][1], lots - 1 - garan.tape.count

    assert behind(2) == (1, 1)
    assert all(books < 15 and trades <= 10 for books, trades in map(behind, range(3, 60)))
