from decimal import Decimal as D

import pytest

from tui.domain.orders.completion import completions
from tui.domain.orders.order_line import is_order, parse, price_for_symbol
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.request import HeldClauses, RelativePrice
from tui.domain.orders.triggers import Distance


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("b 10k GARAN 66", "buy 10000 GARAN 66"),
        ("S 10bin lot garan 66", "sell 10000 GARAN 66"),
        ("b 1.5k GARAN 66", "buy 1500 GARAN 66"),
        ("al 1,5BİN garan 66", "buy 1500 GARAN 66"),
        ("b 0.250k GARAN 66", "buy 250 GARAN 66"),
        ("b 25k tl GARAN 66", "buy 25000tl GARAN 66"),
        ("al 2,5bin₺ GARAN 66", "buy 2500tl GARAN 66"),
        ("s half GARAN ceiling-1", "sell 50% GARAN tavan - 1"),
        ("sat yarısı garan taban", "sell 50% GARAN floor"),
        ("al 1 garan 66 zd %2 ka %1,5", "buy 1 GARAN 66 sl 2 % tp 1.5%"),
    ],
)
def test_a_short_form_means_its_long_one(short, long):
    assert parse(short) == parse(long)


def test_limits_and_distances():
    assert parse("s 1 GARAN ceiling-1").price == RelativePrice("ceiling", -1)
    held = HeldClauses(True, trail=Distance(D(1)), target=Distance(D("1.25")))
    assert parse("b 1 GARAN 66 iz %1 tp 1.250%").held == held


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("b 1.500k GARAN 66", "could be 1500 or 1500000"),
        ("b 1,500bintl GARAN 66", "could be 1500 or 1500000"),
        ("b 1.2345k GARAN 66", "not a number of lots"),
        ("b 0k GARAN 66", "not a number of lots"),
        ("b k GARAN 66", "not a number of lots"),
        ("b 1 GARAN 66k", "not a price"),
        ("b 1 GARAN 2%", "not a price"),
        ("s 1 GARAN stop 2% 3%", "not a price"),
        *((f"s 1 GARAN stop {far}", "not a distance") for far in ("-2%", "0%", "100%", "%2%")),
    ],
)
def test_what_is_unclear_is_refused(line, why):
    with pytest.raises(RefusalError, match=why):
        parse(line)


def test_a_symbol_is_never_an_order_or_a_price():
    assert not any(map(is_order, ["b", "S", "sasa", "bimas"]))
    assert is_order("b ")
    for code in ("ASKER", "SONME", "A1CAP", "500ABC", "F_XU0301226", "VIOP:ASK"):
        assert price_for_symbol(f"b 100 {code} 66") is None


def test_completion_goes_on_without_the_symbol():
    def complete(line):
        return completions(line, lambda _prefix: [], ["ioc"], has_default=True)

    assert complete("b 100 cei") == ["b 100 ceiling "]
    assert complete("b 100 ask io") == ["b 100 ask ioc "]
