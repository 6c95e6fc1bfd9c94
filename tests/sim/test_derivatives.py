from datetime import date
from decimal import Decimal as D
from math import exp

import pytest

from tests.rig import BROKERS, OrderRig, until
from tui.sim.market import black
from tui.sim.market.derivatives import expiries
from tui.sim.market.flow import Flow
from tui.sim.market.instruments import Kind, OptionTerms
from tui.sim.market.market import Market
from tui.sim.market.option_series import MAX_SERIES
from tui.sim.options import SimOptions

DORMANT = "O_GARANE1226C62.00"


def options_of(market):
    return [each for each in market.instruments if each.kind is Kind.OPTION]


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (date(2026, 5, 1), [date(2026, 5, 25), date(2026, 6, 30)]),
        (date(2026, 12, 31), [date(2026, 12, 31), date(2027, 1, 29)]),
        (date(2027, 9, 30), [date(2027, 9, 30), date(2027, 10, 27)]),
        (date(2027, 10, 28), [date(2027, 11, 30), date(2027, 12, 31)]),
    ],
)
def test_expiries_step_back_over_holidays_and_half_days(today, expected):
    assert expiries(today, 2) == expected


@pytest.mark.parametrize("call", [True, False])
def test_the_model_agrees_with_quantlib(call):
    ql = pytest.importorskip("QuantLib")
    years = 65 / 365
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if call else ql.Option.Put, 45)
    oracle = ql.BlackCalculator(
        payoff, 43 * exp(0.32 * years), 0.2 * years**0.5, exp(-0.36 * years)
    )
    found = black.value(OptionTerms(call, D(45), 0.2), 43, 65, black.rates_of("USDTRY"))
    assert found == pytest.approx(
        (
            oracle.value(),
            oracle.delta(43),
            oracle.gamma(43),
            oracle.thetaPerDay(43, years),
            oracle.vega(years) / 100,
            oracle.rho(years) / 100,
        )
    )


@pytest.mark.parametrize(
    ("underlying", "rate"), [("XU030", 0.36), ("USDTRY", 0.32), ("XAUUSD", 0.04)]
)
def test_futures_carry_interest(clock, underlying, rate):
    market = Market(clock)
    growth = market.listing(f"F_{underlying}0227").last / market.listing(underlying).last
    assert float(growth) == pytest.approx(exp(rate * 64 / 365), abs=1e-4)


def test_quoted_options_keep_put_call_parity_with_the_future(clock):
    market = Market(clock)
    call, put, future = (
        market.listing(code).middle()
        for code in ("O_XU030E0127C11750.00", "O_XU030E0127P11750.00", "F_XU0300127")
    )
    assert call - put == pytest.approx((future - 11750) * exp(-0.36 * 36 / 365), abs=1.5)


@pytest.mark.parametrize(("total", "quoted"), [(60, 30), (270, 80), (2500, 130)])
def test_most_series_have_no_market_maker(clock, total, quoted):
    series = options_of(Market(clock, options=total))
    assert len({each.code for each in series}) == total
    assert sum(each.has_maker for each in series) == quoted


def test_every_count_that_is_allowed_can_be_listed(clock):
    assert len({each.code for each in options_of(Market(clock, options=MAX_SERIES))}) == MAX_SERIES
    with pytest.raises(ValueError, match="option_series"):
        SimOptions(option_series=MAX_SERIES + 1)


def test_a_series_with_no_market_maker_stays_still_and_settles_with_its_share(clock):
    market = Market(clock)
    listing = market.listing(DORMANT)
    Flow(market).run(2000)
    assert (market.book(DORMANT), listing.volume) == (([], []), 0)
    market.jump_to("GARAN", "71.00")
    clock.seconds += 86400
    market.follow_calendar()
    # So deep in the money, it is worth the share less the discounted strike.
    assert float(listing.previous_close) == pytest.approx(71 - 62 * exp(-0.36 * 7 / 365), abs=0.02)


def test_the_next_month_opens_with_quotes_at_the_money(clock):
    market = Market(clock)
    clock.seconds += 11 * 86400
    market.follow_calendar()
    for code in ("O_GARANE0127P64.00", "O_XU030E0127C11500.00", "O_GARANE0227C68.00"):
        assert all(market.book(code))


@pytest.mark.parametrize(("name", "feed"), zip(BROKERS, ("stream", "tip"), strict=True))
async def test_options_and_dollar_contracts_reach_each_feed_and_broker(tmp_path, name, feed):
    rig = OrderRig(tmp_path, name, feed=feed, option_series=60)
    await rig.open()
    try:
        await rig.start()
        market, account = rig.store.market, rig.broker.account
        dormant = market.snapshot(DORMANT)
        assert (dormant.last, dormant.bid, dormant.ask) == (None, None, None)
        assert dormant.previous_close == rig.sim.market.listing(DORMANT).previous_close
        assert bool(market.find(DORMANT).standing("open_interest")) == (feed == "tip")
        assert market.snapshot("F_XAUUSD1226").lira_per_point == D("42.815")
        for symbol in ("O_USDTRYKE1226C43000", "F_XAUUSD1226"):
            await rig.place(f"buy 2 {symbol} ask")
            await rig.holds(symbol, 2)
        # A tenth of 2,000 dollars at the strike, and of two ounces at the spot dollar.
        gold = rig.sim.market.listing("F_XAUUSD1226")
        thyao = rig.sim.market.listing("F_THYAO1226").previous_close * 500
        assert account.margin() * 10 == 86_000 + 2 * gold.previous_close * D("42.815") + thyao
        collateral = account.collateral
        await rig.place("sell 2 F_XAUUSD1226 bid")
        await until(lambda: not account.held("F_XAUUSD1226"))
        assert collateral - account.collateral == D("0.2") * D("42.815")
    finally:
        await rig.close()
