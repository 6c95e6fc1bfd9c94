"""The order line's algorithms, and the arithmetic of their slices."""

from datetime import UTC, time
from decimal import Decimal

import pytest
from msgspec.structs import replace

from tui.domain.orders.order import OrderSpec, Side, TimeInForce
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.request import AlgoClauses
from tui.domain.orders.slicing import SlicePlan


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("twap 30m", AlgoClauses(1800)),
        ("TWAP 30dk dilim 10", AlgoClauses(1800, 10)),
        ("slices 4 twap 1h 30 min", AlgoClauses(5400, 4)),
        ("twap 2 saat saat 10.30", AlgoClauses(7200, at=time(10, 30))),
        ("twap 90sn", AlgoClauses(90)),
        ("iceberg 500", AlgoClauses(shown=500)),
        ("buzdağı 1,5bin saat 9:45", AlgoClauses(shown=1500, at=time(9, 45))),
        ("BUZDAGI 1.000", AlgoClauses(shown=1000)),
        ("at 17:59:30", AlgoClauses(at=time(17, 59, 30))),
    ],
)
def test_an_algorithm_is_read_in_either_language(words, expected):
    plain = parse("buy 5000 GARAN 66.15")
    assert parse(f"buy 5000 GARAN 66.15 {words}") == replace(plain, algo=expected)


def test_modifiers_go_on_either_side_of_it():
    before, after = (parse(f"s 90 GARAN bid {one}") for one in ("ioc twap 1m", "twap 1m ioc"))
    assert (before, before.duration) == (after, TimeInForce.IOC)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("twap 30m", "algo_price_missing"),
        ("at 66.15", "algo_price_missing"),
        ("66 twap", "algo_value_missing"),
        ("66 twap 30", "bad_span"),
        ("66 twap 0m", "bad_span"),
        ("66 twap 10h", "bad_span"),
        ("66 twap 1.5h", "bad_span"),
        ("66 twap 3x", "bad_span"),
        ("66 twap 1m twap 2m", "algo_word_repeated"),
        ("66 twap 1m slices 0", "bad_slices"),
        ("66 twap 1m slices 501", "bad_slices"),
        ("66 slices 5", "slices_without_twap"),
        ("66 twap 1m iceberg 5", "algos_conflict"),
        ("66 iceberg 0", "bad_lots"),
        ("66 at 24:00", "bad_start_time"),
        ("66 at 1030", "bad_start_time"),
        ("66 twap 1m sl 64", "algo_with_held_order"),
        ("stop 67 at 10:30", "algo_with_held_order"),
    ],
)
def test_a_wrong_one_is_refused(words, code):
    with pytest.raises(RefusalError) as caught:
        parse(f"buy 100 GARAN {words}").validate()
    assert caught.value.refusal.code == code


@pytest.mark.parametrize(
    "clauses",
    [
        AlgoClauses(),
        AlgoClauses(seconds=0),
        AlgoClauses(slices=2),
        AlgoClauses(60, 0),
        AlgoClauses(60, shown=5),
        AlgoClauses(shown=-1),
        AlgoClauses(at=time(10, tzinfo=UTC)),
    ],
)
def test_a_program_cannot_say_what_no_line_could(clauses):
    with pytest.raises(RefusalError):
        replace(parse("buy 100 GARAN 66"), algo=clauses).validate()


def sizes(plan):
    found = []
    while sum(found) < plan.terms.quantity:
        place, lots = plan.next_slice(sum(found))
        assert place == len(found)
        found.append(lots)
    return found


def test_slices_add_up_to_the_total_and_are_as_even_as_lots_allow():
    for total in range(1, 40):
        terms = OrderSpec("GARAN", Side.BUY, total, Decimal(66))
        for number in range(1, total + 1):
            twap = SlicePlan(terms, seconds=600, slices=number)
            even = [total // number + (place < total % number) for place in range(number)]
            assert sorted(sizes(twap), reverse=True) == even
            assert twap.sizes == (even[-1], even[0])
            iceberg = SlicePlan(terms, shown=number)
            tips = [len(range(total)[at : at + number]) for at in range(0, total, number)]
            assert (sizes(iceberg), iceberg.count) == (tips, len(tips))
            assert iceberg.sizes == (tips[-1], tips[0])
