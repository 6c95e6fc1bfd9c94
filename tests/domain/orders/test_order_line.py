from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tui.domain.orders.completion import completions
from tui.domain.orders.line_values import Incomplete
from tui.domain.orders.number_input import choose_reading, readings
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.request import HeldClauses, OrderRequest, RelativePrice, Size


def lots(count):
    return Size(Decimal(count), "lots")


@pytest.mark.parametrize(
    ("lines", "meaning"),
    [
        (
            ["buy 100 GARAN 66.15", "  BUY\t100 garan @66.15 ", "al 100 lot garan 66.15 tl"],
            OrderRequest("buy", lots(100), "GARAN", Decimal("66.15")),
        ),
        (
            [
                "sell 1.000 THYAO @ 312,25 ioc",
                "sat 1,000 thyao 312,25 kie",
                "SAT 1000 THYAO 312,25 KİE",
            ],
            OrderRequest("sell", lots(1000), "THYAO", Decimal("312.25"), duration="ioc"),
        ),
        (
            ["buy 25000tl ASELS ask", "al 25.000 TL asels satış", "buy ₺25,000.00 asels ask"],
            OrderRequest("buy", Size(25000, "tl"), "ASELS", RelativePrice("ask")),
        ),
        (
            ["sell 50% GARAN bid+2", "sat %50 garan alış + 2", "sell 50 % garan BID +2"],
            OrderRequest("sell", Size(50, "percent"), "GARAN", RelativePrice("bid", 2)),
        ),
        (
            ["buy 10 isctr market", "al 10 İSCTR piyasa", "AL 10 ısctr PİYASA"],
            OrderRequest("buy", lots(10), "ISCTR", None, "market"),
        ),
        (
            ["sell 100 GARAN 66 short", "sat 100 garan 66 açığa", "sat 100 garan 66 ACIGA"],
            OrderRequest("sell", lots(100), "GARAN", Decimal("66"), dealing="short"),
        ),
        (
            [
                "buy 2 F_XU0301226 11530 until 2026-12-31 evening",
                "al 2 f_xu0301226 11530 akşam until 31.12.2026",
            ],
            OrderRequest(
                "buy",
                lots(2),
                "F_XU0301226",
                Decimal(11530),
                "limit",
                "until",
                date(2026, 12, 31),
                True,
            ),
        ),
    ],
)
def test_lines_that_mean_the_same(lines, meaning):
    assert [parse(line) for line in lines] == [meaning] * len(lines)


@pytest.mark.parametrize("line", ["buy", "buy 100", "buy 100 GARAN", "buy 100 GARAN ioc"])
def test_a_missing_price_is_never_a_market_order(line):
    with pytest.raises(Incomplete):
        parse(line)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("hold 1 GARAN 66", "starts with buy or sell"),
        ("buy 0 GARAN 66", "Lots are whole"),
        ("buy -5 GARAN 66", "buy"),
        ("buy 1.5 GARAN 66", "Lots are whole"),
        ("buy 1e3 GARAN 66", "Lots are whole"),
        ("buy 1.00.0 GARAN 66", "Lots are whole"),
        ("sell 101% GARAN 66", "up to 100%"),
        ("buy 1 GARAN 0", "not a price"),
        ("buy 1 GARAN NaN", "not a price"),
        ("buy 1 GARAN -66", "price"),
        ("buy 1 GARAN 66 15", "does not belong"),
        ("buy 1 GARAN 66 ioc gtc", "both ioc and gtc"),
        ("buy 1 GARAN 66 until 31.02.2026", "not a date"),
        ('buy 1 GA"RAN 66', "not a symbol"),
        ("buy 1 GARAN " + "6" * 300, "at most 200"),
    ],
)
def test_a_bad_line_says_what_is_wrong(line, advice):
    with pytest.raises(RefusalError, match=advice):
        parse(line)


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("66,15", ["66.15"]),
        ("1.250", ["1.25", "1250"]),
        ("1,250", ["1.25", "1250"]),
        ("0.125", ["0.125"]),
        ("1.250,50", ["1250.5"]),
        ("1,250.50", ["1250.5"]),
        ("1.250.000", ["1250000"]),
        ("1250.000", ["1250"]),
        ("1.2.3", []),
    ],
)
def test_the_readings_of_a_number(text, meanings):
    assert readings(text) == list(map(Decimal, meanings))


def test_only_the_days_limits_choose_between_two_readings():
    assert choose_reading("1.250", Decimal(1125), Decimal(1375)) == 1250
    assert choose_reading("1.250", Decimal("1.13"), Decimal("1.37")) == Decimal("1.25")
    with pytest.raises(RefusalError, match=r"42\.125 or 42125.*Type 42\.1250 or 42125"):
        choose_reading("42.125", None, None)


def test_completion_offers_only_what_is_on_offer():
    def complete(line):
        return completions(line, lambda prefix: ["GARAN"], ["limit", "day", "ioc"])

    assert complete("buy 5 ga") == ["buy 5 GARAN "]
    assert complete("al 5 garan 66 k") == ["al 5 garan 66 kie "]
    assert complete("buy 5 garan ma") == complete("buy 5 garan 66 gt") == []


WORDS = ["buy", "sat", "1.000", "50%", "GARAN", "bid+", "@", ",", "until", "tl", "\x1b", "İ", "²"]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=6), max_size=7))
def test_any_line_is_read_or_refused(words):
    try:
        assert parse(" ".join(words)).size.amount > 0
    except RefusalError as error:
        assert "\x1b" not in str(error)


@pytest.mark.parametrize(
    ("line", "price", "protection"),
    [
        ("sell 100 GARAN stop 64", None, HeldClauses(False, Decimal("64"))),
        (
            "sat 100 garan stop 64 63,80 kie",
            None,
            HeldClauses(False, Decimal("64"), Decimal("63.80")),
        ),
        ("sell 100 GARAN trail 10 maker", None, HeldClauses(False, trail=10, basis="maker")),
        (
            "buy 100 GARAN 66 tp 68 sl 65",
            Decimal("66"),
            HeldClauses(True, Decimal("65"), target=Decimal("68")),
        ),
        (
            "al 100 garan 66 zd 65 kâ 68",
            Decimal("66"),
            HeldClauses(True, Decimal("65"), target=Decimal("68")),
        ),
    ],
)
def test_stops_and_brackets(line, price, protection):
    assert (parse(line).price, parse(line).held) == (price, protection)


@pytest.mark.parametrize(
    "rest",
    [
        "stop",
        "66 stop 64",
        "stop 64 trail 5",
        "trail 0",
        "trail 1,5",
        "stop 64 underlying",
        "66 maker",
    ],
)
def test_a_held_order_that_could_mean_two_things_is_refused(rest):
    with pytest.raises(RefusalError):
        parse(f"sell 100 GARAN {rest}")
