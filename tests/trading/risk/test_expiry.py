"""Warnings of an expiry. December's contracts end on Thursday the 31st."""

from datetime import date
from decimal import Decimal as D

import pytest

from tests.marketdata.tip_rig import TipRig
from tests.rig import FUTURE, MORNING
from tui.api import commands
from tui.marketdata.derived.expiries import near_expiry
from tui.ports.broker import Holding

CALL = "O_GARANE1226C66.00"
MONDAY = MORNING.replace(day=28)


def expiry_texts(rig):
    rig.engine.service.accounts[rig.name].tick()
    return [one.text for one in rig.store.notices.recent if one.urgent and "expire" in one.text]


@pytest.mark.parametrize(
    ("symbol", "today", "expected"),
    [
        ("F_XU0301226", date(2026, 12, 25), None),
        ("F_XU0301226", date(2026, 12, 28), (3, "cash")),
        ("O_XU030E1226C14500.00", date(2026, 12, 31), (0, "cash")),
        (CALL, date(2026, 12, 30), (1, "manual_exercise")),
        ("O_P_USDTRYKE1226C50000", date(2026, 12, 30), (1, "delivery")),
        (FUTURE, date(2027, 1, 4), (-4, "delivery")),
        # It ends on Monday 25 May, and the 19th is a holiday.
        ("F_SISE0526", date(2026, 5, 20), (5, "delivery")),
        ("F_SISE0526", date(2026, 5, 18), None),
        ("GARAN", date(2026, 12, 31), None),
    ],
)
def test_an_expiry_is_near_from_three_trading_days_before(symbol, today, expected):
    near = near_expiry(TipRig().market, symbol, today)
    assert (near and (near.days_left, near.outcome)) == expected


def test_a_warrant_expires_by_its_name_until_the_feed_gives_a_last_trading_date():
    rig = TipRig("BDt;i7;SYmPERQH.V;NAmPETKMP3112260024.00GRM00000.5NA;STy4;")
    near = near_expiry(rig.market, "PERQHV", date(2026, 12, 28))
    assert (near.day, near.outcome) == (date(2026, 12, 31), "warrant")
    assert (
        near_expiry(rig.tip("Ti;i7;LTRd20261229;").market, "PERQHV", date(2026, 12, 28)).days_left
        == 1
    )


async def test_delivery_is_told_once_and_stays_dismissed_until_the_last_day(make_rig):
    rig = await make_rig("matriks", at=MONDAY)
    text = f"DELIVERY: {FUTURE} on matriks expires on 2026-12-31. You must then take delivery"
    assert [one[: len(text)] for one in expiry_texts(rig)] == [text]
    await rig.restart()
    assert expiry_texts(rig) == []
    (alarm,) = rig.store.notices.alarms.values()
    assert (alarm.severity, alarm.symbol) == ("error", FUTURE)
    await rig.submit(commands.Dismiss(alarm.id))
    await rig.restart()
    assert (expiry_texts(rig), rig.alarms) == ([], "")
    assert (await rig.position(FUTURE)).at_expiry == "delivery"
    await rig.kill()
    rig.clock.move_to(MORNING.replace(day=31))
    await rig.start()
    assert ["TODAY" in one for one in expiry_texts(rig)] == [True]
    await rig.place(f"sell 5 {FUTURE} bid-20")
    await rig.holds(FUTURE, 0)
    assert (len(expiry_texts(rig)), rig.alarms) == (1, "")


async def test_each_side_of_an_option_and_a_warrant_has_its_own_warning(make_rig):
    rig = await make_rig("matriks", at=MONDAY)
    expiry = rig.store.market.find("GAIAAV").warrant.expiry
    rig.store.market.find("GAIAAV").primary.figures["last_trading_date"] = date(2026, 12, 30)
    assert expiry >= date(2026, 12, 30)
    for symbol, lots, words in (
        (CALL, 2, "NO AUTOMATIC EXERCISE"),
        (CALL, -2, "If it is exercised you must deliver"),
        (FUTURE, -2, "You must then deliver"),
        ("GAIAAV", 100, "expires on 2026-12-30. It cannot be sold later"),
    ):
        rig.account.holdings[symbol] = Holding(symbol, lots, D(1))
        assert words in expiry_texts(rig)[-1] and words in rig.alarms


async def test_a_confirmation_is_loud_unless_the_order_closes_lots(make_rig):
    rig = await make_rig("matriks", at=MONDAY, feed=False)
    for line, words in {
        f"buy 1 {FUTURE} 300": f"DELIVERY: {FUTURE} expires on 2026-12-31. You must then take",
        f"sell 6 {FUTURE} 330": f"DELIVERY: {FUTURE} expires on 2026-12-31. You must then deliver",
        f"sell 5 {FUTURE} 330": f"{FUTURE} expires on 2026-12-31.",
        f"buy 1 {CALL} 1": f"NO AUTOMATIC EXERCISE: {CALL} expires on 2026-12-31. Sell it",
        "buy 1 F_GARAN1126 66": "F_GARAN1126 expired on 2026-11-30.",
    }.items():
        assert any(str(note).startswith(words) for note in (await rig.preview(line)).notes), line


@pytest.mark.parametrize("is_live", [True, False])
async def test_only_a_live_account_is_told_to_ask_its_broker(make_rig, is_live):
    rig = await make_rig("matriks")
    rig.account.live = is_live
    rig.account.holdings["F_GARAN1126"] = Holding("F_GARAN1126", 1)
    assert any("Ask your broker" in text for text in expiry_texts(rig)) == is_live
