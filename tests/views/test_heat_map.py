"""The heat map's view, and the samples of the book that it is made from."""

from decimal import Decimal as D
from itertools import accumulate

import pytest

from tests.marketdata.market_rig import GARAN, THURSDAY, Rig, book, slot, trade
from tui.analytics import depth_history
from tui.analytics.depth_history import DepthHistory, sample_depth
from tui.api.topics.heat_map import HeatLargeTrade, HeatMap, HeatTrades
from tui.api.topics.ladder import Ladder
from tui.domain.market.periods import moment_of
from tui.domain.orders.order import Side
from tui.domain.status import LinkState, Staleness

BOOK = book("66.15 66.05", "66.2 66.25 66.3 66.35")


@pytest.fixture
def rig():
    return Rig().send("DT;1=20261224110000", GARAN, BOOK)


def heat(view):
    return {f"{row.price:.2f}": row.heat for row in view.rows}


def watched(rig, projection, seconds):
    for _second in range(seconds):
        rig.clock.seconds += 1
        view = projection.build()
    return view


def test_a_cell_is_its_part_of_the_scale_and_nothing_is_claimed_beyond_the_book(rig):
    view = rig.view(HeatMap("GARAN", 11, 2, period=1))
    # Five times the median of 200 lots, so levels 3 to 6 end at 140, 250, 390 and 562 lots.
    # Nobody bids 66.10, and the first second was not watched.
    assert view.scale == 1000
    assert heat(view) == {
        "66.40": "??", "66.35": "?6", "66.30": "?5", "66.25": "?4", "66.20": "?3", "66.15": "?3",
        "66.10": "?0", "66.05": "?4", "66.00": "??", "65.95": "??", "65.90": "??",
    }  # fmt: skip
    assert [(row.bid, row.ask) for row in view.rows[4:7]] == [(0, 100), (100, 0), (0, 0)]
    assert (THURSDAY - moment_of(view.start)).total_seconds() == 1


def test_grouped_bids_go_down_and_asks_up(rig):
    view = rig.view(HeatMap("GARAN", 5, 1, group=2, top=D("66.4")))
    assert [(row.bid, row.ask) for row in view.rows] == [
        (0, 400), (0, 500), (0, 100), (100, 0), (200, 0),
    ]  # fmt: skip


def test_it_opens_with_what_the_ladder_saw_and_leaves_unwatched_time_unseen(rig):
    ladder = rig.watch(Ladder("GARAN", 5))
    watched(rig, ladder, 2)
    rig.send(slot("B", 0, "66.15", 9000))
    watched(rig, ladder, 2)
    rig.clock.seconds += 5
    # The scale is 8,000, on which 100 lots are within the first level.
    assert heat(rig.view(HeatMap("GARAN", 11, 10, period=1)))["66.15"] == "?1188????8"
    assert heat(rig.view(HeatMap("GARAN", 11, 5, period=2)))["66.15"] == "188?8"


def test_a_lost_feed_leaves_a_gap_until_its_book_has_come_again(rig):
    projection = rig.watch(HeatMap("GARAN", 11, 6, period=1))
    watched(rig, projection, 2)
    rig.link.set(LinkState.DOWN)
    rig.market.feed_lost("main")
    view = watched(rig, projection, 2)
    assert view.quote.stale is Staleness.DOWN
    assert not any(row.bid or row.ask for row in view.rows)
    rig.link.set(LinkState.UP)
    watched(rig, projection, 1)
    rig.send(BOOK)
    view = watched(rig, projection, 1)
    assert (heat(view)["66.15"], view.gaps) == ("33xxx3", (2, 3, 4))
    assert rig.view(HeatMap("GARAN", 11, 2, period=60)).gaps == (1,)


def test_a_partial_book_does_not_say_that_a_price_is_empty():
    rig = Rig().send("DT;1=20261224110000", GARAN, slot("B", 0, "66.15"), slot("B", 2, "66.05"))
    rig.market.feed("main").complete = True
    view = rig.view(HeatMap("GARAN", 3, 1, top=D("66.15")))
    assert (view.partial, [row.heat for row in view.rows]) == (True, ["4", "?", "4"])


def test_trades_are_summed_by_cell_and_a_large_one_names_its_members(rig):
    rig.send(*(trade(n, "66.15", 10, "104=S") for n in range(1, 11)))
    rig.clock.seconds += 2
    rig.send(trade(11, "70", 7), trade(12, "66.2", 5000, "104=B;106=AKM;107=ZRY"))
    view = rig.view(HeatMap("GARAN", 3, 3, period=1, top=D("66.25")))
    assert view.trades == (
        HeatTrades(0, 2, 100, -100), HeatTrades(2, -1, 7, 7), HeatTrades(2, 1, 5000, 5000),
    )  # fmt: skip
    assert view.large_trades == (HeatLargeTrade(2, 1, 5000, Side.BUY, "AKM", "ZRY"),)
    tape = rig.market.find("GARAN").tape
    tape.cancel(tape.recent[-1])
    view = rig.view(HeatMap("GARAN", 3, 3, period=1, top=D("66.25")))
    assert (len(view.trades), view.large_trades) == (2, ())


def test_spilled_trades_are_read_a_few_blocks_at_a_time_and_each_counts_once(rig):
    class InMemory:
        def put(self, data):
            return lambda: data

    rig.market.find("GARAN").tape.spilled._spill_store = InMemory()
    rig.send(*(trade(n, lots=1) for n in range(1, 2601)))
    projection = rig.watch(HeatMap("GARAN", 3, 3))
    assert projection.build().loading and projection.touched_by({"another symbol"})
    view = projection.build()
    assert (view.loading, [one.lots for one in view.trades]) == (False, [2600])


def test_the_picture_stands_still_between_strides_and_until_the_market_nears_an_edge(rig):
    projection = rig.watch(HeatMap("GARAN", 12, 6, period=1, stride=3))
    views = [projection.build(), *(watched(rig, projection, 1) for _second in range(3))]
    assert [heat(view)["66.15"] for view in views] == ["???3  ", "???33 ", "???333", "3333  "]
    rig.send(book("66.3", "66.35"))
    assert projection.build().rows[0].price == views[0].rows[0].price == D("66.45")
    rig.send(book("66.4", "66.45"))
    assert projection.build().rows[0].price == D("66.70")


def test_the_history_is_bounded_and_starts_again_when_the_clock_is_reset(rig, monkeypatch):
    history = DepthHistory()
    for second in range(1000, 2000):
        history.add(second, None)
    assert [len(history.columns[period]) for period in (1, 2, 5)] == [400, 400, 200]
    history.add(1998, None)
    assert (history.second, len(history.columns[1])) == (1999, 400)
    history.add(500, None)
    assert list(history.columns[1]) == [500]

    monkeypatch.setattr(depth_history, "MAX_BOOKS", 1)
    rig.send(book("10", "10.01", "SASA"))
    garan, sasa = map(rig.market.find, ("GARAN", "SASA"))
    first = sample_depth(rig.market, garan)
    assert sample_depth(rig.market, garan) is first
    sample_depth(rig.market, sasa)
    assert sample_depth(rig.market, garan) is not first


@pytest.mark.parametrize(
    ("steps", "seen"),
    [((5, 5, 5), "1????11111111111"), ((1, 1, 13), "111????????????1")],
    ids=["fast", "jump"],
)
def test_a_fast_clock_leaves_no_holes_in_a_watched_book_and_a_jump_does(rig, steps, seen):
    history = DepthHistory()
    sample = depth_history.DepthSample(rig.market.find("GARAN"))
    for now, second in enumerate(accumulate((1000, *steps))):
        history.add(second, sample, now)
    assert "".join("1" if n in history.columns[1] else "?" for n in range(1000, 1016)) == seen
