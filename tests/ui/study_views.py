"""Fixed views of the studies."""

from datetime import timedelta
from decimal import Decimal as D
from math import sin

from tests.ui import views
from tui.analytics.indicators.running import readings_of
from tui.api.topics import (
    alerts,
    chain,
    chart,
    futures,
    greeks,
    heat_map,
    member_flow,
    payoff,
    review,
    scanner,
)
from tui.api.topics.market import QuoteRow
from tui.domain.market.periods import second_of
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Greeks, Kind
from tui.domain.reference.interest import Interest, InterestSource
from tui.domain.reference.members import MEMBERS
from tui.domain.user.alerts import Alert, Condition, Measure


def view(topic, quotes):
    match topic:
        case chart.Chart():
            return _chart(topic, quotes[0])
        case member_flow.MemberFlow():
            return _dealers(quotes[0])
        case greeks.WhatIf():
            return _what_if(topic, quotes[0])
        case greeks.PortfolioGreeks():
            return _portfolio(quotes[0].stale)
        case futures.FuturesCurve():
            return _curve(quotes[0])
        case payoff.Payoff():
            return _payoff(quotes[0].stale)
        case heat_map.HeatMap():
            return _heat_map(topic, quotes[0])
        case scanner.Scanner():
            rows = (scanner.ScanRow(one.symbol, one, D(9_000_000)) for one in quotes[: topic.rows])
            return scanner.ScannerView(topic.scan, tuple(rows), len(quotes), 0, quotes[0].stale)
        case chain.Chain():
            return _chain(topic, quotes[0])
        case review.Review():
            return review.ReviewView(topic.by)
        case alerts.Alerts():
            return _alerts()
    return None


def _chart(topic, quote):
    def price(place):
        return round(66 + sin(place / 5) * 0.6 + sin(place * 1.7) * 0.15, 2)

    opened = views.NOW.replace(hour=10, minute=0, second=0)
    candles = [
        chart.Candle(
            opened + timedelta(minutes=n), both[0], max(both) + 0.1, min(both) - 0.05, both[1],
            1000 + n % 7 * 900, 66 + n / 400, 300, round(9000 * sin(n / 5)),
        )
        for n in range(min(topic.count, 60))
        for both in [(price(n), price(n + 1))]
    ]  # fmt: skip
    fill = chart.ChartFill(len(candles) // 2, opened, Side.BUY, 500, D("66.15"), "deniz")
    curves = tuple(chart.Curve(one, tuple(readings_of(one, candles))) for one in topic.indicators)
    return chart.ChartView(quote, 60, tuple(candles), fills=(fill,), since=opened, curves=curves)


def _heat_map(topic, quote):
    middle = topic.rows // 2
    rows = tuple(
        heat_map.HeatRow(
            views.BID + (middle - row) * views.TICK, str(row % 8 + 1) * topic.columns,
            *((0, 9000) if row < middle else (9000, 0)),
        )
        for row in range(topic.rows)
    )  # fmt: skip
    return heat_map.HeatMapView(quote, rows, second_of(views.NOW), topic.period, scale=80_000)


def _dealers(quote):
    nets = (90_000, 45_000, 15_000, -30_000, -120_000)
    rows = tuple(
        member_flow.MemberTotal(
            code, name, net, 150_000 + net, 150_000, D("66.104"), D("66.09"), D("66.127"),
            D(abs(net)) / 1500, D(20),
        )
        for (code, name), net in zip(MEMBERS.items(), nets, strict=False)
    )  # fmt: skip
    buyers = member_flow.MemberSide(rows[:3], 150_000, D(100))
    sellers = member_flow.MemberSide(rows[:2:-1], -150_000, D(100))
    return member_flow.MemberFlowView(quote, buyers, sellers, rows, 5, 0, views.NOW, 750_000, D(96))


def _what_if(topic, quote):
    now = greeks.Scenario(66.15, 34, 0.389, 0.215, 0.0, 0.351, 0.0578, -0.0033, 0.0075, 0.002, 10.8)
    grid = tuple(
        greeks.WhatIfRow(move, 66.15 * (1 + move / 100), (0.215 + move / 60, 0.18 + move / 60, 0.0))
        for move in (10, 5, 2, 0, -2, -5, -10)
    )
    return greeks.WhatIfView(
        QuoteRow(topic.symbol), views.warrant(0).terms, quote, D("0.215"), now, now, "price",
        Interest(0.296, InterestSource.PARITY), D("70.15"), (0, 7, 34), grid, quote.stale,
    )  # fmt: skip


def _portfolio(stale):
    totals = greeks.GreekTotals(D(351), D(23_219), D("57.8"), D(-33), D(75))
    legs = (
        greeks.GreekLeg("GAIABV", "deniz", Kind.WARRANT, 10_000, totals, modelled=True),
        greeks.GreekLeg(
            "GAIACV", "deniz", Kind.WARRANT, 500, greeks.GreekTotals(), unknown="None."
        ),
    )
    row = greeks.UnderlyingGreeks("GARAN", views.BID, 2, totals, legs, ("GAIACV",), stale)
    return greeks.PortfolioGreeksView((row,), totals, False, "The total leaves out GAIACV.")


def _curve(quote):
    rows = tuple(
        futures.FutureRow(
            QuoteRow(symbol), views.NOW.date() + timedelta(days), days, views.BID + basis,
            days > 60, basis, basis / views.BID * 100, 0.36, None, 6000,
        )
        for symbol, days, basis in (("F_GARAN0127", 36, D("2.4")), ("F_GARAN0227", 64, D("4.3")))
    )  # fmt: skip
    return futures.FuturesCurveView(quote, views.BID, rows, quote.stale)


def _payoff(stale):
    expiry = views.NOW.date() + timedelta(36)
    points = tuple(
        payoff.PayoffPoint(price, (price - 66) ** 2 * 7.0, abs(price - 66) * 100.0 - 300)
        for price in range(56, 77)
    )
    legs = tuple(payoff.PayoffLeg(f"O_GARANE0127{right}66.00", 1, D("1.5"), 2) for right in "CP")
    return payoff.PayoffView(
        "GARAN", 2, 66.0, legs, (expiry,), expiry, points, points[10], (63.0, 69.0), None, -300.0,
        stale=stale,
    )  # fmt: skip


def _chain(topic, quote):
    expiry = views.warrant(0).terms.expiry

    def series(right, strike):
        gain = (views.BID - strike) * (1 if right == "C" else -1)
        price = max(gain, 0) + round(3 / (1 + abs(gain) / 4), 2)
        quoted = abs(gain) < 5
        delta = D("0.5") + gain / 32
        figures = Greeks(
            delta if right == "C" else -delta, D("0.0512"), D("-0.071"), D("0.078"), None,
            D("0.38") + (strike - 70) ** 2 / 3000,
        )  # fmt: skip
        return chain.OptionSeries(
            f"O_GARANE{expiry:%m%y}{right}{strike:.2f}", 2, price - D("0.02") if quoted else None,
            price + D("0.02") if quoted else None, None, price, None, int(9000 / (2 + abs(gain))),
            figures, not quoted, -10 if (right, strike) == ("C", 70) else 0,
        )  # fmt: skip

    rows = [
        chain.ChainRow(chain.StrikeId(expiry, strike), series("C", strike), series("P", strike))
        for strike in map(D, range(52, 82, 2))
    ]
    first = 7 - topic.rows // 2 if topic.first is None else topic.first
    first = max(min(first, len(rows) - topic.rows), 0)
    smile = (
        chain.SmilePoint(
            row.id.strike, float(row.call.greeks.implied_volatility), row.call.from_settlement
        )
        for row in rows
    )
    return chain.ChainView(
        quote, views.BID, (chain.Expiry(expiry, 34), chain.Expiry(expiry + timedelta(28), 62)),
        expiry, tuple(rows[first : first + topic.rows]), first, len(rows), 2, rows[7].id, True,
        D(66), D("68.41"), Interest(0.36, InterestSource.FUTURE, f"F_GARAN{expiry:%m%y}"), None,
        tuple(smile), quote.stale,
    )  # fmt: skip


def _alerts():
    above = Condition("GARAN", Measure.PRICE, ">", D(70))
    falls = Condition("THYAO", Measure.CHANGE, "<", D(-3))
    armed, fired = Alert(1, above), Alert(2, falls, False, views.NOW, D("-3.04"))
    return alerts.AlertsView(
        (
            alerts.AlertRow(armed, above.describe(), 2, views.BID),
            alerts.AlertRow(fired, falls.describe(), 2, D("-0.4")),
        )
    )
