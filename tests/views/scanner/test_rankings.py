"""Rankings of the whole market."""

from decimal import Decimal

import pytest

from tests.marketdata.market_rig import Rig, quote, trade
from tui.api.topics.scanner import Scanner
from tui.domain.market.events import StateChanged, TradeCancelled
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.trading_states import STATES
from tui.marketdata.large_trades import MAX_PER_RING
from tui.views.scanner.projection import ScannerProjection

SHARES = {"GARAN": (103, 500), "THYAO": (109, 900), "ASELS": (90, 100), "SASA": (100, 0)}


@pytest.fixture
def rig():
    rig = Rig().send(quote("3=11;19=10", "XU100", prefix="IMKBX"))
    for code, (last, turnover) in SHARES.items():
        rig.send(f"DEF;1={code};2=IMKBH;4=E;9=110;10=90")
        rig.send(quote(f"3={last};19=100;23={turnover}", code))
    return rig


def scan(rig, *arguments, **topic):
    return ScannerProjection(rig.store, Scanner(*arguments, **topic)).build().rows


def codes(rows):
    return " ".join(row.quote.symbol for row in rows)


def test_gainers_losers_and_turnover(rig):
    assert codes(scan(rig, "gainers")) == "THYAO GARAN"
    assert codes(scan(rig, "gainers", kinds=())) == "XU100 THYAO GARAN"
    assert codes(scan(rig, "losers")) == "ASELS"
    assert codes(scan(rig, "turnover", first=1)) == "THYAO GARAN ASELS"
    assert codes(scan(rig, "turnover", first=1, rows=1)) == "GARAN"


def test_near_a_limit(rig):
    assert [(r.key, r.limit_side, r.limit, r.limit_distance) for r in scan(rig, "near_limit")] == [
        ("ASELS", "down", 90, 0),
        ("THYAO", "up", 110, Decimal(1) / 109 * 100),
    ]
    assert codes(scan(rig, "near_limit", within=Decimal(0))) == "ASELS"


def test_halted(rig):
    assert not scan(rig, "halted")
    code = next(code for code, state in STATES.items() if state[0] is Phase.SUSPENDED)
    rig.market.apply("main", [StateChanged(("BIST", "SASA"), code, apart=True)])
    assert codes(scan(rig, "halted")) == "SASA"


def test_a_held_ranking_keeps_its_order_while_its_figures_move(rig):
    scan(rig, hold=1)
    rig.send(quote("3=110", "GARAN"), quote("3=105", "SASA"))
    assert [(row.key, row.quote.last) for row in scan(rig, hold=1)] == [
        ("THYAO", 109),
        ("GARAN", 110),
    ]
    assert codes(scan(rig)) == codes(scan(rig, hold=2)) == "GARAN THYAO SASA"


def test_large_trades_come_newest_first_and_a_block_outlasts_small_ones(rig):
    lots = [10] * 10 + [100_000] + [10] * 2000 + ([10] * 20 + [500]) * (MAX_PER_RING + 5)
    rig.send(*(trade(number, "100", size) for number, size in enumerate(lots, 1)))
    rig.market.apply("main", [TradeCancelled(("BIST", "GARAN"), str(len(lots)))])
    newest = scan(rig, "large_trades")[0]
    assert (newest.trade.number, newest.trade_value) == (len(lots) - 21, 50_000)
    (block,) = scan(rig, "large_trades", min_value=Decimal(1_000_000))
    assert block.trade_value == 10_000_000
    rig.market.find("GARAN").start_day()
    assert not scan(rig, "large_trades")
