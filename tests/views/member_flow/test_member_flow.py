"""Who is buying."""

from datetime import timedelta
from decimal import Decimal

import pytest

from tests.marketdata.market_rig import GARAN, THURSDAY, Rig, quote, trade
from tui.api.topics.member_flow import MemberFlow, Span
from tui.domain.market.events import TradeCancelled
from tui.views import steps
from tui.views.member_flow.projection import MemberFlowProjection


def totals(rig, **topic):
    return MemberFlowProjection(rig.store, MemberFlow("garan", **topic)).build()


def finished(projection):
    view = projection.build()
    while projection.touched_by({"anything"}):
        view = projection.build()
    return view


def deal(number, buyer, seller, lots, price="66"):
    return trade(number, price, lots, f"104=B;106={buyer};107={seller}")


def test_net_lots_cost_and_share_of_each_member():
    rig = Rig().send(GARAN, quote("22=1000"))
    rig.clock.seconds = 7
    rig.send(deal(1, "IYM", "MLB", 300, "66"), deal(2, "ZRY", "IYM", 100, "67"))
    rig.send(deal(3, "IYM", "AKM", 100, "65"), deal(4, "GRM", "AKM", 999))
    rig.market.apply("main", [TradeCancelled(("BIST", "GARAN"), "4")])
    view = totals(rig)
    assert [(row.code, row.net, row.share) for row in view.rows] == [
        ("IYM", 300, 75), ("ZRY", 100, 25), ("AKM", -100, 25), ("MLB", -300, 75),
    ]  # fmt: skip
    top = view.rows[0]
    assert (top.name, top.average_buy, top.average_sell) == ("İş", Decimal("65.75"), 67)
    assert (top.average, top.volume_share) == (Decimal(19800 + 6500 - 6700) / 300, 50)
    assert (view.since, view.lots, view.coverage) == (THURSDAY + timedelta(seconds=7), 500, 50)


def test_the_top_five_of_each_side_and_the_rest():
    rig = Rig().send(GARAN, *(deal(n, f"B{n}", "MLB", 10 * n) for n in range(1, 8)))
    view = totals(rig)
    assert [row.code for row in view.buyers.top] == ["B7", "B6", "B5", "B4", "B3"]
    assert (view.buyers.net, view.buyers.others) == (250, 30)
    assert (view.sellers.net, view.sellers.share) == (-280, 100)


def test_it_says_when_members_are_not_named_or_trades_may_be_missing():
    rig = Rig().send(GARAN, trade(1))
    assert "does not name" in totals(rig).note
    assert totals(rig.send(deal(2, "IYM", "MLB", 1))).note is None
    rig.market.feed_lost("main")
    rig.clock.seconds = 7
    assert "may be missing" in totals(rig.send(deal(9, "IYM", "MLB", 1))).note


def test_one_members_symbols_are_ranked_by_lira():
    rig = Rig().send(GARAN, deal(1, "IYM", "MLB", 100, "66"), deal(2, "AKM", "MLB", 7))
    rig.send(deal(3, "IYM", "ZRY", 1000, "3").replace("GARAN", "SASA"))
    rig.send(deal(4, "ZRY", "IYM", 10, "312").replace("GARAN", "THYAO"))
    view = totals(rig, member="iym")
    assert [(row.code, row.net, row.value) for row in view.rows] == [
        ("GARAN", 100, 6600), ("SASA", 1000, 3000), ("THYAO", -10, -3120),
    ]  # fmt: skip
    assert (view.rows[0].share, view.buyers.value, view.quote.name) == (
        Decimal("68.75"),
        9600,
        "İş",
    )


def test_a_loss_on_a_round_trip_does_not_make_a_net_seller_a_buyer():
    rig = Rig().send(GARAN, deal(1, "IYM", "MLB", 100, "70"), deal(2, "MLB", "IYM", 101, "60"))
    (row,) = totals(rig, member="IYM").sellers.top
    assert (row.net, row.value, row.average) == (-1, -60, None)


class Memory:
    def put(self, data):
        return lambda: data


@pytest.mark.parametrize("member", [None, "IYM"])
def test_the_last_minutes_move_on_over_spilled_and_cancelled_trades(member, monkeypatch):
    monkeypatch.setattr(steps, "A_FRAME", 1)
    rig = Rig(spill_store=Memory()).send(GARAN)
    topic = MemberFlow("GARAN", span=Span(minutes=20), member=member)
    projection = MemberFlowProjection(rig.store, topic)

    def bought():
        return finished(projection).rows[0].bought

    for second in range(1, 1701):
        rig.clock.seconds = second
        rig.send(deal(second, "IYM", "MLB", second))
    assert bought() == sum(range(500, 1701))
    rig.clock.seconds = 1800
    rig.market.apply("main", [TradeCancelled(("BIST", "GARAN"), "1400")])
    assert bought() == sum(range(600, 1701)) - 1400
    rig.clock.seconds = 2901
    assert finished(projection).note == "No trade in these minutes."


@pytest.mark.parametrize("span", [Span(), Span(minutes=20)])
def test_a_large_view_is_spread_over_frames_and_never_shown_in_part(span):
    rig = Rig().send(*(deal(n, "IYM", "MLB", n).replace("GARAN", f"S{n}X") for n in range(1, 401)))
    projection = MemberFlowProjection(rig.store, MemberFlow("", span=span, member="IYM"))
    rig.store.dirty.clear()
    first = projection.build()
    assert (first.loading, first.rows) == (True, ())
    assert rig.store.dirty, "a quiet market must get its next frame"
    view = finished(projection)
    assert (view.total, view.lots, view.rows[0].value) == (400, 400 * 401 // 2, 400 * 66)
    rig.send(deal(401, "IYM", "MLB", 9).replace("GARAN", "S1X"))
    assert projection.build() == view
    assert finished(projection).lots == view.lots + 9


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_trades_that_spill_during_a_count_are_not_counted_twice(frames, monkeypatch):
    monkeypatch.setattr(steps, "A_FRAME", 1)
    rig = Rig(spill_store=Memory()).send(GARAN, *(deal(n, "IYM", "MLB", 1) for n in range(1, 1000)))
    projection = MemberFlowProjection(rig.store, MemberFlow("GARAN", span=Span(minutes=20)))
    for _frame in range(frames):
        projection.build()
    rig.send(deal(1000, "IYM", "MLB", 1))
    assert finished(projection).lots in (999, 1000)
