"""A roll against the simulator's brokers. Each account holds 5 of the December future."""

import json
import math
from decimal import Decimal

import pytest

from tests.rig import BROKERS, FUTURE, until
from tests.storage.test_samples import assert_whole
from tui.api import commands
from tui.api.control import EngineState
from tui.api.topics.accounts import Ticket
from tui.domain.orders import roll_line
from tui.domain.orders.preview import Preview, Refusal
from tui.sim.faults import Fault

NEXT = "F_THYAO0127"
# The closing leg rests until a test fills it; the opening leg fills at once, or rests too.
FOLLOWING = f"roll {FUTURE} ask+5 ask+5"
RESTING = f"roll {FUTURE} ask+5 bid-5"


async def preview(rig, line):
    return await rig.submit(commands.PreviewRoll(roll_line.parse(line), rig.name))


async def roll(rig, line):
    result = await rig.confirm(await preview(rig, line))
    assert result.failure is None, result
    return result.order


def at_broker(rig, symbol=NEXT):
    return [one for one in rig.broker.account.orders if one.listing.instrument.code == symbol]


def lots_sent(rig):
    return [one.quantity for one in at_broker(rig)]


def openings(rig):
    return [one for one in rig.account.orders.values() if one.terms.symbol == NEXT]


async def fill(rig, order, lots):
    before = rig.now(order).filled
    rig.broker.fill(at_broker(rig, order.terms.symbol)[-1].id, lots)
    await until(lambda: rig.now(order).filled == before + lots)


async def alarm(rig, *words):
    """Waits until an alarm has all the words, and checks that a notification had them too."""
    await until(lambda: all(word in rig.alarms for word in words))
    told = [one.text for one in rig.store.notices.recent if one.urgent and one.is_alarm]
    assert any(all(word in text for word in words) for text in told)


async def half_done(rig):
    """Two lots have closed, and their opening order rests."""
    closing = await roll(rig, RESTING)
    await fill(rig, closing, 2)
    await until(lambda: openings(rig) and openings(rig)[0].status == "working")
    return closing, openings(rig)[0]


@pytest.fixture
async def iq(make_rig):
    return await make_rig("matriks")


async def test_the_opening_leg_follows_each_fill_and_never_leads(rig):
    if rig.name == "algolab":
        rig.broker.faults.add(Fault.NO_REFERENCE)
    closing = await roll(rig, FOLLOWING)
    assert (closing.parent, lots_sent(rig)) == ("A1", [])
    await fill(rig, closing, 2)
    await rig.holds(NEXT, 2)
    assert (await rig.view(EngineState())).held == 1
    await fill(rig, closing, 3)
    await rig.holds(NEXT, 5)
    await until(lambda: rig.account.algos["A1"].is_complete)
    assert (lots_sent(rig), rig.account.position(FUTURE), rig.alarms) == ([2, 3], 0, "")
    assert (await rig.view(EngineState())).held == 0
    assert not any("ROLL" in notice.text for notice in rig.store.notices.recent)


async def test_one_preview_has_both_legs_the_spread_and_the_interest(iq):
    shown = await preview(iq, f"taşı 3 {FUTURE} 0127 318 327,50")
    assert shown.terms.describe() == f"SELL 3 {FUTURE} @ 318.00"
    assert shown.roll.opening.terms.describe() == f"BUY 3 {NEXT} @ 327.50"
    assert (shown.roll.spread, shown.roll.opening.value) == (Decimal("9.50"), 98_250)
    # 31 December to 29 January.
    assert float(shown.roll.interest) == pytest.approx(math.log(327.5 / 318) * 36500 / 29, abs=0.01)
    typed = await iq.view(Ticket(f"roll 3 {FUTURE} 318 327.5", iq.name, None))
    assert typed.draft.roll == shown.roll
    assert at_broker(iq, FUTURE) == []
    first, again = await iq.confirm(shown), await iq.confirm(shown)
    assert (first.order.id, len(at_broker(iq, FUTURE))) == (again.order.id, 1)


async def test_part_of_a_short_option_rolls_to_the_same_strike(make_rig):
    iq = await make_rig("matriks", option_series=60)
    old, new = "O_GARANE1226C66.00", "O_GARANE0127C66.00"
    await iq.reaches(await iq.place(f"sell 4 {old} bid"), "filled")
    await iq.holds(old, -4)
    shown = await preview(iq, f"roll 50% {old}")
    assert (shown.terms.side, shown.roll.opening.terms.side) == ("buy", "sell")
    assert shown.roll.interest is None
    await iq.confirm(shown)
    await iq.holds(new, -2)
    await iq.holds(old, -2)


async def test_each_refusal_comes_before_either_leg_is_sent(make_rig):
    rig = await make_rig("matriks", extra={"risk": {"max_order_value": 100_000}})
    refused = {
        f"roll {FUTURE}": "max_order_value",
        f"roll 6 {FUTURE}": "roll_exceeds_position",
        f"roll 1 {FUTURE} bid 1": "outside_daily_limits",
        f"roll 1 {FUTURE} F_GARAN0127": "roll_unlike_contracts",
        f"roll 1 {FUTURE} 1226": "roll_unlike_contracts",
        "roll F_GARAN1226": "roll_without_position",
        "roll F_GARAN1230": "roll_target_unknown",
        "roll THYAO": "roll_needs_contract",
    }
    assert {line: (await preview(rig, line)).code for line in refused} == refused
    shown = await preview(rig, f"roll 2 {FUTURE}")
    await rig.place(f"sell 4 {FUTURE} ask+5")
    assert (await rig.confirm(shown)).code == "roll_exceeds_position"
    rig.store.accounts.lasting = False
    assert (await preview(rig, f"roll 1 {FUTURE}")).code == "roll_needs_engine"
    assert (len(at_broker(rig, FUTURE)), lots_sent(rig), rig.account.algos) == (1, [], {})


async def test_a_rejected_opening_leg_stops_the_closing_one_until_armed(rig):
    closing = await roll(rig, FOLLOWING)
    rig.broker.faults.add(Fault.REFUSE, on="place")
    await fill(rig, closing, 2)
    await alarm(rig, "ROLL A1 IS UNEVEN", f"2 {FUTURE} closed, 0 {NEXT} opened", "rejected")
    await rig.reaches(closing, "cancelled")
    assert (await rig.submit(commands.Arm())).code == "arming_accepts_alarm"
    assert await rig.submit(commands.Arm("a1")) == commands.Done()
    await rig.holds(NEXT, 2)
    await until(lambda: not rig.alarms)


async def test_arming_gives_the_opening_leg_time_before_it_is_called_unfilled(make_rig):
    rig = await make_rig("matriks", trading={"unfilled": 60})
    closing = await roll(rig, FOLLOWING)
    rig.broker.faults.add(Fault.REFUSE, on="place")
    await fill(rig, closing, 2)
    await alarm(rig, "ROLL A1 IS UNEVEN", "rejected")
    await rig.reaches(closing, "cancelled")
    algos = rig.engine.service.account(rig.name).algos
    algos._strategies["A1"]._uneven_since -= 100
    algos.review()
    assert await rig.submit(commands.Arm("A1")) == commands.Done()
    await until(lambda: not rig.alarms)
    assert not any("has not filled" in notice.text for notice in rig.store.notices.recent)


async def test_an_unknown_opening_leg_holds_back_the_next(make_rig):
    rig = await make_rig("matriks", trading={"queue": 0.3})
    closing = await roll(rig, FOLLOWING)
    rig.broker.faults.add(Fault.DROP_BEFORE, on="place")
    await fill(rig, closing, 2)
    await alarm(rig, "ROLL A1 IS UNEVEN", "UNKNOWN")
    await until(lambda: rig.account.algos["A1"].awaits_arming)
    await fill(rig, closing, 1)
    assert (await rig.submit(commands.Arm("A1"))).code == "algo_child_unknown"
    [unknown] = openings(rig)
    await rig.submit(commands.Resolve(unknown.id))
    assert lots_sent(rig) == []
    assert await rig.submit(commands.Arm("A1")) == commands.Done()
    await rig.holds(NEXT, 3)
    assert lots_sent(rig) == [3]


async def test_an_unfilled_leg_is_an_alarm_until_its_price_is_amended(make_rig):
    rig = await make_rig("matriks", trading={"unfilled": 0.05})
    _closing, opening = await half_done(rig)
    await alarm(rig, "the opening leg has not filled")
    assert (await rig.amend(opening, quantity="3")).code == "child_quantity_fixed"
    await rig.amend(opening, "ask+5")
    await rig.holds(NEXT, 2)
    await until(lambda: not rig.alarms)


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        (lambda opening: commands.Cancel(opening.id), "is cancelled"),
        (lambda _opening: commands.Cancel("A1", wait=True), "you cancelled it"),
        (lambda _opening: commands.CancelAll(), "all orders were cancelled"),
        (lambda _opening: commands.KillSwitch(), "all trading was stopped"),
    ],
)
async def test_a_cancel_ends_both_legs_and_leaves_an_alarm(iq, ending, words):
    closing, opening = await half_done(iq)
    assert not isinstance(await iq.submit(ending(opening)), Refusal)
    await iq.reaches(closing, "cancelled")
    await iq.reaches(opening, "cancelled")
    await iq.submit(commands.ResumeTrading())
    await alarm(iq, "ROLL A1 IS UNEVEN", words)
    assert lots_sent(iq) == [2]


async def test_cancelling_the_closing_leg_only_makes_the_roll_smaller(iq):
    closing = await roll(iq, FOLLOWING)
    iq.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    await iq.cancel(closing)
    await until(lambda: iq.account.algos["A1"].is_complete)
    assert 0 < sum(lots_sent(iq)) == iq.now(closing).filled < 5
    assert iq.alarms == ""


async def test_the_close_leaves_an_alarm_that_outlasts_the_night_until_dismissed(iq):
    await half_done(iq)
    await iq.evening()
    await alarm(iq, "ROLL A1 IS UNEVEN", "its session has closed")
    await iq.next_morning()
    await iq.restart()
    await alarm(iq, f"2 {FUTURE} closed, 0 {NEXT} opened")
    assert (await iq.submit(commands.Arm("A1"))).code == "algo_not_paused"
    await iq.submit(commands.Dismiss("algo:A1:leg"))
    await iq.restart()
    await until(lambda: not iq.account.algos)
    assert iq.alarms == ""


@pytest.mark.parametrize("name", BROKERS)
async def test_a_restart_pauses_it_and_arming_opens_what_closed_meanwhile(make_rig, name):
    rig = await make_rig(name)
    closing = await roll(rig, FOLLOWING)
    await fill(rig, closing, 1)
    await rig.holds(NEXT, 1)
    await rig.restart()
    await alarm(rig, "ROLL A1 IS ON HOLD", "restarted")
    await rig.kill()
    rig.broker.fill(at_broker(rig, FUTURE)[0].id, 3)
    await rig.start()
    await alarm(rig, f"4 {FUTURE} closed, 1 {NEXT} opened")
    assert lots_sent(rig) == [1]
    assert await rig.submit(commands.Arm()) == commands.Done()
    await rig.holds(NEXT, 4)
    assert lots_sent(rig) == [1, 3]


@pytest.mark.parametrize("writes", range(1, 10))
async def test_a_crash_after_any_write_doubles_nothing(iq, writes):
    journal, left = iq.engine.journal, [writes]
    shown = await preview(iq, f"roll {FUTURE} bid-5 ask+5")
    write = journal.write

    def write_then_die(*what):
        write(*what)
        left[0] -= 1
        if not left[0]:
            journal.close()

    journal.write = write_then_die
    await iq.confirm(shown, wait=False)
    await until(lambda: left[0] <= 0 or iq.account.algos["A1"].is_complete)
    await iq.restart()
    await until(
        lambda: all(one.finished or not one.broker_id for one in iq.account.orders.values())
    )
    for order in list(iq.account.orders.values()):
        if order.status == "unknown" and not at_broker(iq, order.terms.symbol):
            await iq.submit(commands.Resolve(order.id))
    await until(lambda: all(one.finished for one in iq.account.orders.values()))
    await iq.submit(commands.Arm("A1"))
    await until(lambda: iq.account.algos["A1"].is_complete)
    closed = [one.quantity for one in at_broker(iq, FUTURE)]
    assert closed in ([], [5])
    assert sum(lots_sent(iq)) == sum(closed)


async def test_lots_opened_by_hand_are_not_opened_again(iq):
    _closing, opening = await half_done(iq)
    await iq.cancel(opening)
    await iq.reaches(await iq.place(f"buy 2 {NEXT} ask"), "filled")
    assert (await iq.submit(commands.Arm("A1"))).code == "roll_opened_by_hand"
    assert lots_sent(iq) == [2, 2]


async def test_a_stop_on_the_old_contract_is_named_and_then_missed(iq):
    stop = await iq.place(f"sell 5 {FUTURE} stop bid-40")
    shown = await preview(iq, f"roll {FUTURE} bid-5 ask+5")
    assert isinstance(shown, Preview), shown
    assert any(f"do not move ({stop.id})" in str(note) for note in shown.notes)
    await iq.confirm(shown)
    await alarm(iq, "UNPROTECTED", f"{NEXT} have no stop")
    await iq.reaches(stop, "cancelled")
    await iq.holds(NEXT, 5)
    await iq.restart()
    await alarm(iq, f"5 {NEXT} have no stop")
    await iq.place(f"sell 5 {NEXT} stop bid-40")
    await until(lambda: not iq.alarms)


async def test_a_roll_stored_in_format_1_opens_whole(iq):
    order = {"side": "sell", "quantity": 5, "price": "318.00", "symbol": FUTURE}
    order |= {"type": "limit", "duration": "day", "until": None, "evening": False}
    order |= {"dealing": "normal"}
    plan = {"type": "roll", "closing": order, "opening": order | {"symbol": NEXT, "side": "buy"}}
    algo = {
        "id": "A7",
        "plan": plan | {"stop": "T3"},
        "created": "2026-12-10T10:30:00+03:00",
        "expires": "2026-12-10T18:10:00+03:00",
        "force": True,
        "state": "paused",
        "reason": "order T5 is rejected",
        "paused_by_restart": False,
        "excused": ["T4"],
        "dismissed": ["stop  5"],
    }
    iq.engine.journal.set_flag(iq.name, "algos", json.dumps({"version": 1, "algos": [algo]}))
    await iq.restart()
    assert_whole(algo, iq.account.algos["A7"].algo)
