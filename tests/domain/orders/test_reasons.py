"""Every refusal has a code of its own, and is worded by whoever shows it."""

import ast
import re
from collections import Counter
from datetime import date
from decimal import Decimal

import msgspec
import pytest

from tools import refusals_page
from tui.core.i18n import CATALOGUES, use_language
from tui.domain.orders import reasons
from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import Refusal, RefusalError
from tui.domain.orders.reasons import OFF_TICK, Price, Reason, Words, either, joined, quoted
from tui.domain.status import LinkState, Staleness

SOURCE = CATALOGUES.parent
WORDING = re.compile(r"_|pgettext|ngettext|formatting\.(?!plain).+|.+\.(describe|format)")


@pytest.fixture(scope="module")
def calls_by_path():
    paths = (path for path in SOURCE.rglob("*.py") if "sim" not in path.relative_to(SOURCE).parts)
    return [
        (path, node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call)
    ]


@pytest.fixture(scope="module")
def calls(calls_by_path):
    return [(f"{path.name}:{node.lineno}", node) for path, node in calls_by_path]


@pytest.fixture
def turkish():
    yield lambda: use_language("tr")
    use_language("en")


def test_codes_are_literal_snake_case_and_written_once(calls):
    given = [
        getattr(call.args[0], "value", place)
        for place, call in calls
        if getattr(call.func, "id", "") in ("Reason", "quoted")
        and not (place.startswith("reasons.py") and isinstance(call.args[0], ast.Name))
    ]
    assert {"off_tick", "max_order_value", "outcome_unknown", "not_logged_in"} <= set(given)
    assert [code for code in given if not re.fullmatch(r"[a-z]+(_[a-z]+)+", str(code))] == []
    assert [code for code, count in Counter(given).items() if count > 1] == []


def test_the_manual_lists_every_code_and_none_has_gone(calls_by_path):
    in_the_source = set().union(*refusals_page.sections(calls_by_path).values())
    listed = refusals_page.codes_on(refusals_page.PAGE.read_text("utf-8"))
    assert "off_tick" in listed
    assert listed == in_the_source, "run: make refusals"


def test_no_parameter_is_worded_before_it_is_bound(calls):
    binds = [(place, call) for place, call in calls if getattr(call.func, "attr", "") == "bind"]
    worded = [
        place
        for place, call in binds
        for keyword in call.keywords
        for inner in ast.walk(keyword)
        if isinstance(inner, ast.Call) and WORDING.fullmatch(ast.unparse(inner.func))
    ]
    assert binds and worded == []


@pytest.mark.parametrize("make", [Refusal, RefusalError])
@pytest.mark.parametrize("reason", ["No.", Words("No.")])
def test_no_refusal_can_be_made_without_a_code(make, reason):
    with pytest.raises(TypeError, match="Reason"):
        make(reason)


@pytest.mark.parametrize(
    ("param", "english", "in_turkish"),
    [
        (Price(Decimal("1066.1"), 3), "1,066.100", "1.066,100"),
        (reasons.Number(Decimal("6615.005")), "6,615.01", "6.615,01"),
        (reasons.Percent(Decimal("2.5")), "2.50%", "%2,50"),
        (reasons.Lots(1500), "1,500", "1.500"),
        (reasons.Day(date(2026, 12, 31)), "2026-12-31", "31.12.2026"),
        (reasons.Digits("1.2500"), "1.2500", "1,2500"),
        (
            reasons.Terms(OrderSpec("GARAN", Side.BUY, 1000, Decimal("66.15"))),
            "BUY 1,000 GARAN @ 66.15",
            "ALIŞ 1.000 GARAN @ 66,15",
        ),
        (either([Price(Decimal(1)), Price(Decimal(2))]), "1.00 or 2.00", "1,00 ya da 2,00"),
        ("{a broker's} 1.5", "{a broker's} 1.5", "{a broker's} 1.5"),
    ],
)
def test_a_parameter_is_worded_after_the_wire(turkish, param, english, in_turkish):
    sent = Refusal(quoted("outer_code", quoted("inner_code", param)))
    line = msgspec.json.encode(sent)
    assert sent.message == english
    turkish()
    assert msgspec.json.decode(line, type=Refusal).message == in_turkish


def test_joined_sentences_keep_the_first_reasons_code():
    off_tick = OFF_TICK.bind(price="1", prices="2")
    both = joined("T1", off_tick, quoted("later_code", "Wait."), separator=": ")
    assert (both.code, str(both)) == ("off_tick", "T1: 1 is not on a tick. Use 2.: Wait.")


def test_a_count_picks_the_plural():
    reason = Reason("some_orders", "{count} order", "{count} orders")
    assert [str(reason.bind(count=count)) for count in (1, 2)] == ["1 order", "2 orders"]


def test_every_state_but_up_is_stale_and_has_words(turkish):
    assert [state for state in LinkState if Staleness.of(state) is None] == [LinkState.UP]
    english = [str(stale) for stale in Staleness]
    assert english == [stale.value.replace("_", " ") for stale in Staleness]
    turkish()
    assert not set(english) & {str(stale) for stale in Staleness}
