"""The tape with the prints of each sweep merged."""

import random
from contextlib import closing
from itertools import groupby

from tests.views.scanner.rig import Desk
from tui.api.topics.market import Tape
from tui.domain.market.events import TradeCancelled
from tui.domain.orders.order import Side
from tui.storage.spill_file import SpillFile


def shown(view):
    return [(r.prints, r.quantity, r.first_price, r.price, r.buyer, r.seller) for r in view.rows]


def test_a_sweep_is_one_aggressor_at_one_time_going_one_way():
    desk = Desk()
    merged = desk.watch(Tape("GARAN", 9, merged=True))
    for clock, price, side, buyer, seller in (
        ("11:00:00", 10, Side.BUY, "IYM", "AKM"),
        ("11:00:00", 10, Side.BUY, "IYM", "GRM"),
        ("11:00:00", 12, Side.BUY, "IYM", "AKM"),
        ("11:00:00", 11, Side.BUY, "IYM", "AKM"),
        ("11:00:00", 11, Side.BUY, "YKR", "AKM"),
        ("11:00:00", 9, Side.SELL, "YKR", "AKM"),
        ("11:00:00", 8, Side.SELL, "YKR", "AKM"),
        ("11:00:01", 8, Side.SELL, "YKR", "AKM"),
    ):
        desk.trade(clock, "GARAN", price, 100, side, buyer=buyer, seller=seller)
        merged.build()
    assert shown(merged.build()) == [
        (1, 100, None, 8, "YKR", "AKM"),
        (2, 200, 9, 8, "YKR", "AKM"),
        (1, 100, None, 11, "YKR", "AKM"),
        (1, 100, None, 11, "IYM", "AKM"),
        (3, 300, 10, 12, "IYM", None),
    ]
    assert [row.quantity for row in desk.view(Tape("GARAN", 9, 250, merged=True)).rows] == [300]
    desk.market.apply("main", [TradeCancelled(("BIST", "GARAN"), "3")])
    oldest = merged.build().rows[-2:]
    assert [(row.quantity, row.cancelled) for row in oldest] == [(100, True), (200, False)]


def test_every_window_agrees_with_merging_the_whole_day(tmp_path):
    rolls = random.Random(7)
    with closing(SpillFile(tmp_path)) as spill:
        desk = Desk(spill_store=spill)
        live = desk.watch(Tape("GARAN", 12, 400, merged=True))
        prints = [(rolls.choice([*Side]), rolls.randint(1, 99)) for _print in range(1300)]
        for side, lots in prints:
            desk.trade("11:00:00", "GARAN", 10, lots, side)
            if rolls.random() < 0.1:
                live.build()

        def totals(prints):
            return [sum(p[1] for p in run) for _side, run in groupby(prints, lambda p: p[0])][::-1]

        large = [lots for lots in totals(prints) if lots >= 400]
        assert [row.quantity for row in live.build().rows] == large[:12] != []
        held = desk.view(Tape("GARAN", 300, anchor=1100, skip=200, merged=True))
        assert [row.quantity for row in held.rows] == totals(prints[:1100])[200:500]
