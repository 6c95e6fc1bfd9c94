"""The ladder's one-key moves. Each test counts its standard keys by pressing just one."""

from functools import partial

import pytest
from msgspec.structs import replace

from tests.rig import until


@pytest.fixture
def scalping(scalping):
    return partial(scalping, keymap="standard")


def sent(scalper):
    orders = (one for one in scalper.rig.account.orders.values() if one.sent)
    return [(one.terms.side, one.terms.quantity, f"{one.terms.price:.2f}") for one in orders]


async def test_one_key_takes_the_ask_and_one_hits_the_bid(scalping):
    async with scalping("THYAO") as scalper:
        await scalper.tap("left", "right", "shift+right")
        await scalper.rig.holds("THYAO", 501)
        await scalper.tap("shift+left")
        await scalper.rig.holds("THYAO", 500)
        assert sent(scalper) == [("buy", 1, "312.25"), ("sell", 1, "312.00")]


@pytest.mark.parametrize(
    ("key", "left", "lots", "news"),
    [("%", 250, [250], "The rest has no stop"), ("&", -500, [500, 500], "NO STOP")],
)
async def test_one_key_closes_half_or_reverses(scalping, key, left, lots, news):
    async with scalping("THYAO") as scalper:
        await scalper.sees("LONG 500")
        await scalper.tap(key)
        await scalper.rig.holds("THYAO", left)
        assert sent(scalper) == [("sell", one, "312.00") for one in lots]
        await until(lambda: any(news in one.text for one in scalper.app.messages.history))


async def test_one_key_puts_the_stop_at_break_even(scalping):
    async with scalping("THYAO") as scalper:
        await scalper.sees("LONG 500")
        await scalper.tap("f12")
        await scalper.sees("stop 500/500")


async def test_an_unarmed_ladder_moves_no_position(scalping):
    async with scalping("THYAO", armed=False) as scalper:
        await scalper.sees("LONG 500")
        await scalper.tap("%", "&", "f12")
        await scalper.sees("only on an armed ladder")
        await scalper.tap("shift+left")
        await scalper.sees("Confirm order")
        assert not scalper.rig.account.orders


async def test_flatten_all_asks_even_when_armed_and_closes_every_symbol(scalping):
    async with scalping() as scalper:
        await scalper.tap("shift+right")
        await scalper.sees("LONG 1")
        await scalper.tap("f10")
        await scalper.sees("SELL 1 GARAN", "SELL 500 THYAO @ 310.75")
        assert len(sent(scalper)) == 1
        await scalper.press_after_reading("enter")
        await scalper.rig.holds("THYAO", 0)
        await scalper.rig.holds("GARAN", 0)


async def test_a_sale_is_short_only_once_allowed_and_the_way_back_covers(scalping):
    async with scalping() as scalper:
        await scalper.tap("shift+left")
        await scalper.sees("Ctrl+L allows short sales")
        await scalper.tap("ctrl+l")
        await scalper.sees("SHORT OK")
        await scalper.tap("shift+left")
        await scalper.sees("SHORT 1")
        await scalper.tap("'", ",")
        await scalper.sees("Short 1", "Cover 1")
        orders = scalper.rig.broker.account.orders
        await until(lambda: [one.ticket.funding for one in orders] == ["short", "short", "cover"])


async def test_a_size_larger_than_the_short_only_covers_it(scalping):
    async with scalping() as scalper:
        await scalper.tap("ctrl+l", "shift+left")
        await scalper.sees("SHORT 1 ")
        await scalper.tap("n", "shift+right")
        await scalper.rig.holds("GARAN", 0)
        assert [lots for _side, lots, _price in sent(scalper)] == [1, 1]
        assert scalper.rig.broker.account.orders[-1].ticket.funding == "cover"


async def test_a_long_set_up_is_shown_whole_beside_the_cumulative_size(scalping):
    async with scalping(armed=False, small=True) as scalper:
        ladder = scalper.ladder
        await scalper.until(lambda: any(row.bid for row in ladder.rows()))
        top = ladder.rows()[0].price
        modes = {"short": True, "bracket": True, "rests": True, "further_targets": (20,)}
        ladder.keep(replace(ladder.setup, **modes))
        await scalper.tap("down", "down")
        await scalper.sees("SHORT OK TP 10/20 rest SL 5", "cum. ", "size 1")
        assert ladder.rows()[0].price == top


async def test_the_set_up_gives_a_bracket_resting_targets_and_a_break_even(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap("v", *"10", "tab", *"4", "space", *"2", *["tab"] * 4, "right", "tab")
        await scalper.tap("3", "enter", "u")
        await scalper.sees("TP 2/4 rest SL 5 BE 3")
        await scalper.arm()
        await scalper.tap("shift+right")
        await scalper.works(("sell", 5, "66.30"), ("sell", 5, "66.40"))
        await scalper.sees("TP 5", "stop 10/10")


async def test_a_confirmation_that_sweeps_shows_the_expected_average(scalping):
    async with scalping(armed=False) as scalper:
        lots = scalper.rig.sim.market.book("GARAN").asks[0].quantity + 1
        await scalper.until(lambda: any(row.ask for row in scalper.ladder.rows()))
        scalper.app.trading.preview_line(f"buy {lots} GARAN 66.50", lambda: None)
        await scalper.sees("Expected", f"for {lots:,} lots, out to 66.25")
