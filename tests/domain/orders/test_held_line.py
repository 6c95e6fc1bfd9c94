from decimal import Decimal as D

import pytest

from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.request import HeldClauses
from tui.domain.orders.triggers import Distance


@pytest.mark.parametrize(
    ("english", "turkish", "held"),
    [
        (
            "66 tp 68 3% rest sl 5t be",
            "66 ka 68 %3 sırada zd 5kademe başabaş",
            HeldClauses(
                True,
                stop=Distance(ticks=5),
                target=D(68),
                further_targets=(Distance(D(3)),),
                rests=True,
                break_even_at_target=True,
            ),
        ),
        ("trail 4t be 67", "iz 4 basabas 67", HeldClauses(False, trail=4, break_even=D(67))),
        ("queue 1.5k 70", "kuyruk 1,5bin 70", HeldClauses(False, limit=D(70), queue=1500)),
    ],
)
def test_both_languages_say_the_same(english, turkish, held):
    for words in (english, turkish):
        request = parse(f"sell 100 GARAN {words}")
        request.validate()
        assert request.held == held


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("sl 65 rest", "goes with a take-profit"),
        ("tp 68 rest 69", "does not belong after rest"),
        ("tp 1 2 3 4 5 6", "“6” does not belong after tp"),
        ("tp 68 be", "be moves a stop"),
        ("stop 64 0.15 underlying be 67", "be moves a stop"),
        ("sl 65 be", "Give the price that moves the stop"),
        ("sl 0t", "from 1t to 999t"),
        ("sl 1000t", "from 1t to 999t"),
        ("queue", "Give the number"),
        ("queue 0", "not a number of lots"),
        ("66 queue 5k", "takes the place of the price"),
        ("queue 5k sl 65", "with no other stop"),
    ],
)
def test_a_clause_out_of_place_is_refused(words, why):
    with pytest.raises(RefusalError, match=why):
        parse(f"sell 100 GARAN {words}")
