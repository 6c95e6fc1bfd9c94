"""TIP's trades on the tape, alone and beside a Stream Server."""

from decimal import Decimal as D
from random import Random

import pytest

from tests.marketdata.market_rig import GARAN, quote, trade
from tests.marketdata.tip_rig import BASIC_DATA, TipRig, deal
from tui.api.topics.market import Tape
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import LinkState


def rows(rig):
    return rig.view(Tape("GARAN", 50)).rows[::-1]


def test_a_trade_with_its_members_counts_once_however_it_is_sent():
    both = "d;i1846;t110001.250;Ti9;p66.2;v535;AgS;Tb4;TsMLB;"
    picture = TipRig(
        "BDp;i4;SYmZRY;", "t;i1846;t110001.250;Ti9;p66.2;v535;AgS;", both, both
    ).snapshot()
    assert picture["trades"] == [
        {
            "id": "9", "time": "2026-12-24T11:00:01.250000+03:00", "price": "66.20",
            "quantity": 535, "side": "sell", "buyer": "ZRY", "seller": "MLB",
        }
    ]  # fmt: skip
    assert picture["members"][1] == {"member": "ZRY", "bought": 535, "sold": 0}


def test_a_trade_that_does_not_count_toward_the_last_price_leaves_it():
    rig = TipRig(
        deal(1), deal(2, "60", more="UlN;"), deal(3, "0"), deal(4, "61", more="Dx20261223;")
    )
    assert rig.snapshot()["last"] == "66.15"
    assert [row.special for row in rows(rig)] == [False, True, True, True]


def test_a_cancelled_trade_keeps_its_row_and_leaves_every_total_once():
    cancel = deal(2, "67", 5, more="TClY;")
    rig = TipRig(deal(1), deal(2, "67", 5, more="TbZRY;"), cancel, cancel, deal(8, more="TClY;"))
    picture = rig.snapshot()
    assert (picture["last"], picture["trade_count"], picture["members"]) == ("66.15", 1, [])
    assert picture["volume_at_price"] == [{"price": "66.15", "bought": 100, "sold": 0}]
    assert (rig.lots(), [row.cancelled for row in rows(rig)]) == ([100], [False, True])


def test_a_trade_can_be_cancelled_after_it_has_left_the_ring():
    rig = TipRig(*(deal(number, lots=2) for number in range(1, 701)), deal(3, lots=2, more="TClY;"))
    assert (rig.snapshot()["trade_count"], rig.snapshot()["volume_at_price"][0]["bought"]) == (
        699, 1398,
    )  # fmt: skip


def test_a_rectified_trade_takes_the_place_of_the_first():
    rectified = deal(1, lots=80, more="ReY;")
    assert TipRig(deal(1), rectified, rectified, deal(2, lots=3, more="ReY;")).lots() == [80, 3]


def test_a_rectified_trade_counts_in_its_own_minute_and_sets_no_price():
    rig = TipRig(deal(1, "66.10", 5), deal(2, "66.30", 7, at="110500"))
    picture = rig.tip(deal(1, "66.00", 17, at="110600", more="ReY;")).snapshot()
    bought = {one["price"]: one["bought"] for one in picture["volume_at_price"]}
    assert (picture["last"], bought) == ("66.30", {"66.00": 17, "66.30": 7})
    bars = rig.market.find("GARAN").tape.candles.since()
    assert [(bar.low, bar.high, bar.volume, bar.delta) for bar in bars] == [
        (66.0, 66.0, 17, 17), (66.3, 66.3, 7, 7),
    ]  # fmt: skip
    assert bars[1].minute - bars[0].minute == 5
    rig.tip(deal(3, "66.40", at="110700"), deal(3, "66.40", at="110700", more="TClY;"))
    assert rig.snapshot()["last"] == "66.30"


@pytest.mark.parametrize("prefix", ["", "x"], ids=["rising ids", "other ids"])
def test_rectifying_a_trade_that_has_left_the_ring_neither_sets_the_price_nor_doubles_it(prefix):
    rig = TipRig(*(deal(f"{prefix}{number}") for number in range(1, 503)))
    picture = rig.tip(deal(f"{prefix}1", "60", at="110001", more="ReY;")).snapshot()
    assert (picture["last"], picture["trade_count"]) == ("66.15", 502)


def test_replayed_trades_are_told_from_live_ones():
    rig = TipRig()
    rig.market.feed("main").replaying = True
    rig.tip(deal(1))
    rig.market.feed("main").replaying = False
    rig.tip(deal(2, at="110500"), deal(3, "50", at="100000"))
    assert [row.replayed for row in rows(rig)] == [True, False, True]
    assert rig.snapshot()["last"] == "66.15"


@pytest.mark.parametrize("announced", [True, False])
def test_a_day_told_twice_counts_once_whatever_its_ids_are_like(announced):
    day = [deal(f"x{number * 7 % 900}", lots=1, at=f"110000.{number:03}") for number in range(900)]
    rig = TipRig(*day)
    (rig.restart if announced else rig.tip)(*BASIC_DATA, *day, deal("new", at="110001"))
    assert rig.snapshot()["trade_count"] == 901


class Both(TipRig):
    """The same trades through both feeds, each under its own ids. Lots tell them apart."""

    def __init__(self):
        super().__init__(beside=True)
        self.send("DT;1=20261224110000", GARAN, quote("3=66.15"))

    def on_stream(self, *trades):
        return self.send(*(trade(n, lots=n, more=f"104=B;29=11000{at}") for n, at in trades))

    def on_tip(self, *trades):
        return self.tip(*(deal(900 + n, lots=n, at=f"11000{at}.{n:03}") for n, at in trades))


def test_failover_either_way_neither_doubles_nor_loses_a_trade_even_within_a_second():
    rig = Both().on_stream((1, 0), (2, 1)).on_tip((1, 0), (2, 1), (3, 1), (4, 2))
    rig.link.set(LinkState.SILENT)
    assert rig.on_tip((5, 3)).lots() == [1, 2, 3, 4, 5]
    rig.on_stream((5, 3), (6, 3))
    rig.link.set(LinkState.UP)
    assert rig.on_tip((6, 3), (7, 4)).on_stream((7, 4)).lots() == [1, 2, 3, 4, 5, 6, 7]
    assert [row.quantity for row in rows(rig) if row.replayed] == [3, 4, 6]
    assert not any(row.after_gap for row in rows(rig))


def test_feeds_that_disagree_about_a_second_add_only_what_is_new_and_mark_the_gap():
    rig = Both().on_stream((2, 1)).on_tip((1, 1), (2, 1), (3, 1), (4, 2))
    rig.link.set(LinkState.DOWN)
    assert (rig.lots(), [row.after_gap for row in rows(rig)]) == ([2, 1, 3, 4], [0, 1, 0, 0])


def test_a_feed_that_returns_within_the_second_need_not_repeat_its_own_trades():
    rig = Both().on_stream((1, 0), (2, 1)).on_tip((1, 0), (2, 1))
    rig.link.set(LinkState.SILENT)
    assert rig.on_tip((3, 1)).lots() == [1, 2, 3]
    rig.on_stream((3, 1))
    rig.link.set(LinkState.UP)
    assert rig.send(trade(4, lots=2, more="104=B;29=110001")).lots() == [1, 2, 3, 2]
    assert not any(row.after_gap for row in rows(rig))


def test_however_often_the_owner_changes_look_alike_trades_are_each_taped_once():
    for seed in range(100):
        random, rig = Random(seed), Both()
        seconds = sorted(random.choices(range(4), k=14))
        day = [(number, random.randint(1, 2), at) for number, at in enumerate(seconds, 1)]
        stream = [trade(n, lots=lots, more=f"104=B;29=11000{at}") for n, lots, at in day]
        tip = [deal(900 + n, lots=lots, at=f"11000{at}.{n:03}") for n, lots, at in day]
        while stream or tip:
            if random.random() < 0.2:
                rig.link.set(random.choice([LinkState.UP, LinkState.SILENT]))
            send, waiting = random.choice([(rig.send, stream), (rig.tip, tip)])
            if waiting:
                send(waiting.pop(0))
        assert rig.lots() == [lots for _number, lots, _at in day], seed


def test_a_feed_that_restarts_while_it_waits_does_repeat_its_own_trades():
    rig = Both().on_stream((1, 0)).on_tip((1, 0))
    rig.link.set(LinkState.SILENT)
    assert rig.on_tip((2, 1)).lots() == [1, 2]
    rig.link.set(LinkState.UP)
    assert rig.on_stream((2, 1), (3, 1)).lots() == [1, 2, 3]
    rig.restart(*BASIC_DATA).on_tip((1, 0), (2, 1), (3, 1), (4, 2))
    rig.link.set(LinkState.DOWN)
    assert rig.lots() == [1, 2, 3, 4]


@pytest.mark.parametrize(("earlier", "is_warned"), [((), False), (((5, 0),), True)])
def test_only_a_difference_after_the_tapes_first_second_warns_of_missing_trades(earlier, is_warned):
    rig = Both().on_stream(*earlier, (2, 1)).on_tip(*earlier, (1, 1), (2, 1), (3, 2))
    rig.link.set(LinkState.DOWN)
    assert (rig.lots()[-3:], rig.market.find("GARAN").tape.gaps > 0) == ([2, 1, 3], is_warned)


def test_a_restart_of_tip_behind_a_stream_server_doubles_nothing():
    day = (1, 0), (2, 1)
    rig = Both().on_stream(*day).on_tip(*day).restart(*BASIC_DATA).on_tip(*day, (3, 2))
    rig.link.set(LinkState.DOWN)
    assert rig.lots() == [1, 2, 3]


def test_what_only_one_feed_carries_still_shows():
    rig = Both().on_stream((1, 0), (2, 1)).on_tip((1, 0), (2, 1))
    rig.send("VG;1=GARAN;2=IMKBH;3=0.35")
    rig.tip(
        "DAVWAPm;i1846;DAWTf66.1;", "s;i1846;Ms10;Sl2;", "Oi;i1846;OPi7;", deal(902, more="TClY;")
    )
    figures = rig.figures("GARAN.E")
    assert (figures["greeks"]["delta"], figures["analytics"]["vwap"]) == ("0.35", "66.1")
    assert (figures["open_interest"], figures["state"], rig.lots()) == (7, "suspended", [1])
    rig.tip_link.set(LinkState.DOWN)
    snapshot = rig.market.snapshot("GARAN")
    assert (snapshot.phase, snapshot.phase_reported, snapshot.stale) == (
        Phase.CONTINUOUS,
        False,
        None,
    )


def test_a_feed_with_only_basic_data_and_analytics_owns_no_prices():
    rig = TipRig("s;i288;Ms2;Sl1;", "DAVWAPm;i1846;DAWTf66.1;")
    rig.store.links.add("second", is_feed=True).set(LinkState.UP)
    assert rig.send(quote("3=66.2"), feed="second").market.snapshot("GARAN").last == D("66.2")
