"""Lists in an auction and at a limit, on both feeds. GARAN closed at 66.00."""

from decimal import Decimal as D

import pytest

from tests.marketdata.market_rig import GARAN, Rig, book, quote, trade
from tests.marketdata.tip_rig import TipRig
from tui.api.topics.exchange import OrderQueue
from tui.api.topics.market import Equilibrium
from tui.api.topics.scanner import Scanner
from tui.domain.market.limit_queue import Limit
from tui.views.quotes import quote_row
from tui.views.scanner.projection import ScannerProjection


def stream_at(moment, *packets):
    return Rig().send(f"DT;1={moment}", GARAN, quote("3=66;15=66;19=66", kind="YR"), *packets)


def row(rig):
    return quote_row(rig.store, "GARAN")


def test_the_stream_servers_opening_auction():
    rig = stream_at("20261224095028", quote("30=69.3;31=5000;32=0;33=1200"))
    assert row(rig).auction == Equilibrium(D("69.3"), D("3.3"), D(5), D(5), 5000, -1200)
    assert (row(rig).last, row(rig).countdown) == (66, 4 * 60 + 32)
    rig.send("DT;1=20261224095501", trade(1, "69.3"))
    assert (row(rig).auction, row(rig).countdown) == (None, 4 * 60 + 59)


def test_a_dividend_is_no_gap():
    auction = row(stream_at("20261224094500", quote("15=60;30=60.6;31=1"))).auction
    assert (auction.change_percent, auction.gap_percent, auction.imbalance) == (1, 1, None)


def test_at_the_close_the_gap_is_from_the_last_trade_and_the_change_from_yesterday():
    rig = stream_at("20261224180200", quote("3=70;15=70"), quote("30=69.3;31=1"))
    auction = row(rig).auction
    assert (auction.change_percent, auction.gap_percent, row(rig).countdown) == (5, -1, 180)


@pytest.mark.parametrize(
    ("moment", "left"),
    [("20261028123200", 180), ("20261224123200", None), ("20261226094500", None)],
)
def test_the_countdown_knows_half_days_and_weekends(moment, left):
    assert row(stream_at(moment)).countdown == left


def test_the_mornings_equilibrium_in_a_refresh_does_not_replace_the_last_price():
    rig = stream_at("20261224120000", quote("3=67;30=66.5;31=100", kind="YR"))
    assert (row(rig).auction, row(rig).countdown) == (None, None)
    assert row(rig.send(quote("31=200"))).auction.price == D("66.5")


def test_tips_opening_auction_hides_its_orders():
    rig = TipRig("r;i1846;RPr66;", "s;i288;t094000;Ms4;Sl1;")
    assert "hides the orders" in rig.view(OrderQueue("GARAN")).note
    rig.tip("k;i1846;Of;", "Cl;i1846;t094100;EQp62.7;EQv900;EBv300;EAv0;")
    assert row(rig).auction == Equilibrium(D("62.7"), D("-3.3"), D(-5), D(-5), 900, 300)
    assert row(rig).countdown == 14 * 60
    assert "hides the orders" in rig.view(OrderQueue("GARAN")).note
    rig.tip("s;i288;t100000;Ms2;Sl1;")
    assert (row(rig).auction, rig.view(OrderQueue("GARAN")).note) == (None, None)


def test_tips_own_timetable_times_a_single_price_auction():
    rig = TipRig(
        "BDTm;TRIdT;Ms8;St100000;",
        "BDTm;TRIdT;Ms20;St115500;",
        "BDt;i1846;s1;Mk288;SYmGARAN.E;STy1;TRIdT;",
        "s;i1846;t110000;Ms8;Sl2;",
    )
    assert row(rig).countdown == 55 * 60


def test_a_breaker_counts_down_from_its_start_through_a_reset_and_its_match():
    rig = TipRig("s;i288;t100000;Ms2;Sl1;", "s;i1846;t110000;Ms13;Sl2;")
    assert row(rig).countdown == 600
    rig.tip("s;i288;t110400;Ms99;Sl1;", "s;i1846;t110400;Ms13;Sl2;", "s;i288;t110400;Ms2;Sl1;")
    assert row(rig).countdown == 360
    assert row(rig.tip("s;i1846;t111000;Ms3;Sl2;")).countdown == 120
    rig.clock.seconds += 121
    assert row(rig).countdown is None


def test_the_scanner_ranks_gaps_either_way_and_gainers_by_their_equilibrium():
    prices = {"AKBNK": "102", "ASELS": "95", "SISE": "100", "THYAO": "103"}
    rig = stream_at("20261224094500")
    rig.send(*(quote(f"3=100;19=100;30={price};31=5", code) for code, price in prices.items()))
    gaps, gainers = (
        ScannerProjection(rig.store, Scanner(scan)).build().rows for scan in ("gaps", "gainers")
    )
    assert [one.key for one in gaps] == ["ASELS", "THYAO", "AKBNK"]
    assert [one.key for one in gainers] == ["THYAO", "AKBNK"]


def test_a_row_has_its_queue_only_at_a_limit():
    rig = stream_at("20261224110000", book("", "59.55 59.60"))
    assert (row(rig).queue.limit, row(rig).queue.lots) == (Limit.FLOOR, 100)
    assert rig.snapshot()["details"]["limit_queue"] == {"limit": "floor", "quantity": 100}
    assert row(rig.send(book("59.55", "59.60"))).queue is None
