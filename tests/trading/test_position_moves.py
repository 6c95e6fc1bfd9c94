"""Close half, reverse and break-even, on an account that holds 500 THYAO bid at 312."""

import asyncio
from decimal import Decimal as D

import pytest

from tests.rig import FUTURE, until
from tests.trading.emulation.test_split_exits import restrict
from tui.api.commands import BreakEven, CancelAll, CloseHalf, Done, Flatten, Reverse
from tui.trading.moves import closing

BID = D(312)


def sent(rig):
    orders = (one.terms for one in rig.account.orders.values() if one.sent)
    return [(one.side, one.quantity, one.dealing) for one in orders]


@pytest.mark.parametrize("size", ["all", "500"])
async def test_after_closing_half_the_stop_sells_only_the_rest(make_rig, size):
    rig = await make_rig("matriks")
    await rig.place(f"sell {size} THYAO stop 311")
    assert "The stop stays" in (await rig.submit(CloseHalf("THYAO", 500, BID))).message
    await rig.holds("THYAO", 250)
    rig.trade_at("THYAO", "311")
    await rig.holds("THYAO", 0)
    assert sent(rig) == [("sell", 250, "normal")] * 2


@pytest.mark.parametrize("move", [CloseHalf, Reverse])
async def test_a_repeat_never_doubles(make_rig, monkeypatch, move):
    rig = await make_rig("matriks")
    monkeypatch.setattr("tui.trading.moves.move.PATIENCE", 1)
    monkeypatch.setattr(closing, "REPEAT", 0)
    _first, second = await asyncio.gather(*(rig.submit(move("THYAO", 500, D(315))) for _ in "12"))
    assert second.code in ("move_repeated", "close_under_way")
    assert (await rig.submit(move("THYAO", 500, BID))).code == "close_under_way"
    assert len(rig.account.orders) == 1


async def test_close_half_counts_working_exits_and_the_position_that_was_seen(make_rig):
    rig = await make_rig("matriks")
    assert (await rig.submit(CloseHalf("THYAO", 600, BID))).code == "position_moved"
    await rig.place("sell 251 THYAO 320")
    assert (await rig.submit(CloseHalf("THYAO", 500, BID))).code == "half_already_offered"


@pytest.mark.parametrize("line", ["buy 300 THYAO 310 iceberg 50", "sell all THYAO 320 iceberg 50"])
async def test_reverse_ends_a_working_parent(make_rig, line):
    rig = await make_rig("matriks")
    await rig.place(line)
    assert "NO STOP" in (await rig.submit(Reverse("THYAO", 500, BID))).message
    await rig.holds("THYAO", -500)
    assert (rig.account.order("A1").status, rig.broker.account.working()) == ("cancelled", [])
    assert [one[1] for one in sent(rig)] == [50, 500, 500]


async def test_reverse_ends_the_old_exits_sells_short_and_covers_on_the_way_back(
    make_rig, monkeypatch
):
    rig = await make_rig("matriks")
    old = [await rig.place(one) for one in ("sell all THYAO stop 305", "sell 300 THYAO 320")]
    assert "NO STOP" in (await rig.submit(Reverse("THYAO", 500, BID))).message
    await rig.holds("THYAO", -500)
    assert [rig.now(one).status for one in old] == ["cancelled"] * 2
    assert (await rig.submit(Reverse("THYAO", -500, D(314)))).code == "move_repeated"
    monkeypatch.setattr(closing, "REPEAT", 0)
    await rig.submit(Reverse("THYAO", -500, D(314)))
    await rig.holds("THYAO", 500)
    assert [one[2] for one in sent(rig)[1:]] == ["normal", "short", "cover", "normal"]
    assert not rig.alarms


async def test_reverse_ends_the_symbols_parents_and_their_slices(make_rig):
    rig = await make_rig("matriks")
    for line in ("sell 300 THYAO 320 iceberg 100", "buy 50 THYAO 300 at 15:00"):
        await rig.place(line)
    await rig.submit(Reverse("THYAO", 500, BID))
    await rig.holds("THYAO", -500)
    assert [one.status for one in rig.account.parents()] == ["cancelled"] * 2
    assert [one[1] for one in sent(rig)] == [100, 500, 500]
    assert (rig.broker.account.working(), rig.alarms) == ([], "")


async def test_reverse_changes_nothing_where_short_sales_are_forbidden(make_rig):
    rig = await make_rig("matriks", feed="tip")
    await restrict(rig, short_sales="forbidden")
    sale = await rig.place("sell 300 THYAO 320")
    assert "allows no short sales" in (await rig.submit(Reverse("THYAO", 500, BID))).message
    assert (rig.now(sale).status, len(rig.account.orders)) == ("working", 1)


async def test_a_reversal_whose_close_does_not_fill_keeps_the_stop_and_opens_nothing(make_rig):
    rig = await make_rig("matriks")
    stop = await rig.place("sell all THYAO stop 305")
    reversal = asyncio.create_task(rig.submit(Reverse("THYAO", 500, D(315))))
    (close,) = await until(lambda: [one for one in rig.account.orders.values() if one.broker_id])
    await rig.cancel(close)
    assert "Only 0 of 500" in (await reversal).failure.message
    assert (rig.now(stop).status, len(sent(rig))) == ("held", 1)


async def test_cancelling_ends_a_reversal_though_its_close_fills(make_rig):
    rig = await make_rig("matriks")
    reversal = asyncio.create_task(rig.submit(Reverse("THYAO", 500, D(313))))
    await until(lambda: sent(rig))
    await rig.submit(CancelAll(None, "THYAO", prices=(D(1), D(2))))
    rig.trade_at("THYAO", "314")
    assert "cancelled or flattened" in (await reversal).failure.message
    assert sent(rig) == [("sell", 500, "normal")]


async def test_break_even_tightens_a_stop_once_the_price_is_beyond_it(make_rig):
    rig = await make_rig("matriks", account={"commission": 0.1})
    await rig.place("buy 10 GARAN 66.20")
    await rig.holds("GARAN", 10)
    stop = await rig.place("sell all GARAN stop 65")
    assert (await rig.submit(BreakEven("GARAN", 10))).code == "not_in_profit"
    await rig.sees_trade("GARAN", "67")
    assert "10 of 10" in (await rig.submit(BreakEven("GARAN", 10))).message
    # 66.20 × 1.001 / 0.999 is 66.333, and the tick is 0.05.
    assert rig.now(stop).hold.trigger == D("66.35")
    await rig.amend(stop, "66.50")
    assert (await rig.submit(BreakEven("GARAN", 10))).code == "at_break_even"


@pytest.mark.parametrize(
    ("name", "symbol", "marks"),
    [
        ("paper", "GARAN", ["normal", "short", "cover", "normal"]),
        ("paper", FUTURE, ["normal"] * 4),
        ("algolab", FUTURE, ["normal"] * 4),
    ],
)
async def test_the_moves_work_on_paper_and_with_futures(make_rig, monkeypatch, name, symbol, marks):
    monkeypatch.setattr(closing, "REPEAT", 0)
    rig = await make_rig("algolab", start=False, option_series=0)
    if name == "paper":
        rig.name, rig.config["accounts"] = name, {name: {"kind": "paper"}}
    await rig.start()
    market = rig.sim.market
    await rig.place(f"buy {6 - rig.account.position(symbol)} {symbol} ask")
    await rig.holds(symbol, 6)

    async def move(command, position, after):
        book = market.book(symbol)
        price = (book.bids if position > 0 else book.asks)[2].price
        assert isinstance(answer := await rig.submit(command(symbol, position, price)), Done), (
            answer
        )
        await rig.holds(symbol, after)

    await move(CloseHalf, 6, 3)
    await move(Reverse, 3, -3)
    lower = market.listing(symbol).instrument.ticks.move(market.book(symbol).bids[0].price, -20)
    await rig.sees_trade(symbol, lower)
    assert "3 of 3" in (await rig.submit(BreakEven(symbol, -3))).message
    await move(Reverse, -3, 3)
    await rig.submit(Flatten(symbol))
    await rig.holds(symbol, 0)
    assert [one[2] for one in sent(rig)[2:6]] == marks
    await until(lambda: all(one.finished for one in rig.account.orders.values()))
    assert not rig.alarms


async def test_no_move_is_made_on_stale_prices(make_rig):
    rig = await make_rig("matriks", stream={"first_retry": 30})
    rig.sim.stream.drop()
    await until(lambda: rig.store.market.snapshot("THYAO").stale)
    for move in (CloseHalf("THYAO", 500, BID), Reverse("THYAO", 500, BID), BreakEven("THYAO", 500)):
        assert (await rig.submit(move)).code == "prices_not_live"
