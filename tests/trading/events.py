"""Stories of what befalls a protected position. Each is judged at every turn."""

from datetime import timedelta
from decimal import Decimal

from tests.rig import FUTURE
from tests.trading.cover import Request
from tests.trading.days import SHARE
from tui.api import commands
from tui.domain.reference.calendar import session_close
from tui.sim.faults import Fault

# Those that leave the order's fate unclear, or refuse it, within the broker's usual time.
EXIT_FAULTS = (Fault.LOSE_REPLY, Fault.DROP_BEFORE, Fault.REFUSE, Fault.HTTP_500, Fault.HTTP_429)
CANCEL_FAULTS = (Fault.FILL_FIRST, Fault.FILL_ALL_FIRST, Fault.LOSE_REPLY, Fault.REFUSE)


async def a_quiet_night(days, cover):
    request = await days.protect(cover)
    await days.next_morning()
    await days.open()
    await days.fall(cover, request)


async def a_gap_at_the_open(days, cover):
    request = await days.protect(cover)
    await days.next_morning()
    await days.open(cover, days.price_through(cover, request))
    await days.expect_exit(cover, request)


async def a_fall_at_the_closing_match(days, cover):
    request = await days.protect(cover)
    close = session_close(days.market.today)
    await days.go_to(f"{close - timedelta(minutes=9):%H:%M}")
    days.jump(cover, cover.price(0, request.trigger))
    for minutes in (5, 2):
        await days.go_to(f"{close - timedelta(minutes=minutes):%H:%M}")
        await days.judge()
    # An order that could not leave by the close need not be sent at the next day's prices.
    request.may_alarm = True
    await days.next_morning()
    await days.open()
    await days.outcome(cover, request)


async def a_floor_above_the_limit(days, cover):
    request = await days.protect(cover, "stop")
    close = cover.listing.instrument.ticks.floor(request.trigger / Decimal("0.9"))
    while cover.listing.last != close:
        days.jump(cover, cover.price(0, close))
        await days.next_morning()
        await days.open()
    await days.fall(cover, request)


async def a_bracket_in_the_evening(days, cover):
    await days.start_afresh(cover)
    lots, price, trigger = days.lots(cover), cover.price(-0.5), cover.price(-2)
    await days.go_to("21:00")
    line = f"buy {lots} {cover.symbol} {price} sl {trigger}"
    request = await days.ask(cover, line, Request(trigger, entry=(lots, price)))
    async with days.outage("broker"):
        await days.next_morning()
        await days.open(cover, cover.price(-1))
    assert request.due == lots
    await days.judge()
    await days.fall(cover, request)


async def _ex_date(days, cover, declare):
    request = await days.protect(cover)
    days.story.append(declare.__name__)
    declare()
    await days.next_morning()
    cover.disarm("its price was adjusted", void=True)
    await days.open(cover, cover.listing.base)
    await days.settle()
    await days.outcome(cover, request)


async def a_dividend(days, cover):
    def dividend():
        days.market.declare_dividend(SHARE, round(cover.listing.last / 20, 2))

    await _ex_date(days, cover, dividend)


async def a_bonus_issue(days, cover):
    def bonus_issue():
        days.market.declare_bonus_issue(SHARE, days.chance.choice([10, 50]))

    await _ex_date(days, cover, bonus_issue)


async def a_dividend_behind_a_lost_feed(days, cover):
    request = await days.protect(cover)
    days.market.declare_dividend(SHARE, round(cover.listing.last / 20, 2))
    async with days.outage("feed"):
        await days.next_morning()
        cover.disarm("its price was adjusted", void=True)
        await days.open(cover, cover.listing.base)
    await days.fall(cover, request)
    await days.settle()


async def a_stop_for_the_day(days, cover):
    request = await days.protect(cover, "day")
    await days.next_morning()
    await days.open(cover, days.price_through(cover, request))
    await days.settle()
    await days.outcome(cover, request)


async def a_circuit_breaker(days, cover):
    request = await days.protect(cover)
    days.market.set_phase("circuit_breaker", cover.symbol)
    days.jump(cover, days.price_through(cover, request))
    days.market.set_phase("uncrossing", cover.symbol)
    await days.settle()
    await days.judge()
    days.market.set_phase("continuous", cover.symbol)
    await days.expect_exit(cover, request)


async def _bad_list(days, cover, subject, flaw):
    request = await days.protect(cover)
    days.story.append(f"{subject} {flaw}")
    lists, falls_meanwhile = days.broker.lists, days.chance.random() < 0.4
    async with days.doubt():
        enough = lists.spoiled_answers + (1 if flaw == "silent" else 2)
        lists.spoil(subject, flaw, without=[cover.symbol])
        days.drop_the_broker()
        await days.until(lambda _alarms: lists.spoiled_answers < enough and "no list was read")
        if flaw != "silent":
            await days.settle()
        if falls_meanwhile:
            await days.fall(cover, request)
        lists.mend()
    await days.judge()
    if not falls_meanwhile:
        await days.fall(cover, request)


async def an_empty_position_list(days, cover):
    await _bad_list(days, cover, "positions", "empty")


async def a_partial_position_list(days, cover):
    await _bad_list(days, cover, "positions", "partial")


async def a_bad_order_list(days, cover):
    await _bad_list(days, cover, "orders", days.chance.choice(["empty", "partial"]))


async def a_silent_list(days, cover):
    await _bad_list(days, cover, days.chance.choice(["positions", "orders"]), "silent")


async def _outage(days, cover, link):
    request = await days.protect(cover)
    async with days.outage(link):
        days.obstruct(f"the {link} is down")
        await days.judge()
        if falls_meanwhile := link == "feed" or days.chance.random() < 0.5:
            days.jump(cover, days.price_through(cover, request))
    await (days.outcome if falls_meanwhile else days.fall)(cover, request)


async def a_fall_behind_a_lost_feed(days, cover):
    await _outage(days, cover, "feed")


async def a_lost_broker(days, cover):
    await _outage(days, cover, "broker")


async def trades_stamped_late(days, cover):
    request = await days.protect(cover)
    async with days.doubt():
        days.market.stamp_trades_late(12)
        await days.fall(cover, request)
        days.market.stamp_trades_late(0)


async def _misprint(days, cover, request, factor):
    days.market.misprint(cover.symbol, round(cover.listing.last * Decimal(factor), 2))
    days.jump(cover, cover.listing.last)
    await days.settle()
    await days.judge()
    await days.fall(cover, request)


async def a_low_misprint(days, cover):
    await _misprint(days, cover, await days.protect(cover), "0.1")


async def a_high_misprint(days, cover):
    await _misprint(days, cover, await days.protect(cover, "trail"), "10")


async def a_restart(days, cover):
    request = await days.protect(cover)
    await days.restart()
    await days.judge()
    for row in (await days.orders()).rows:
        if row.order.terms.symbol == cover.symbol and row.order.status == "held":
            answer = await days.rig.submit(commands.Arm(row.order.id))
            assert isinstance(answer, commands.Done), answer
    request.disarmed = ""
    request.may_alarm = False
    await days.judge()
    await days.fall(cover, request)


async def an_alarm_left_standing(days, cover):
    request = await days.protect(cover)
    days.jump(cover, cover.price(-3, request.trigger))
    await days.judge()
    await days.next_morning()
    request.may_alarm = True
    await days.open()
    await days.restart()
    await days.outcome(cover, request)


async def a_position_that_grows(days, cover):
    request = await days.protect(cover, days.chance.choice(["all", "all", "stop"]))
    async with days.doubt():
        cover.trade_elsewhere("buy", days.lots(cover))
    await days.fall(cover, request)


async def a_position_that_shrinks(days, cover):
    request = await days.protect(cover)
    async with days.doubt():
        cover.trade_elsewhere("sell", cover.held // 2)
    await days.fall(cover, request)


async def a_later_purchase(days, cover):
    """The protected lots are sold and others bought, in view or behind an outage."""
    request = await days.protect(cover)
    async with days.outage("broker") if days.chance.random() < 0.5 else days.doubt():
        days.story.append("sold out, and bought again")
        cover.trade_elsewhere("sell", lots := cover.held)
        cover.trade_elsewhere("buy", lots)
    await days.fall(cover, request)
    await days.settle()


async def an_exit_that_goes_astray(days, cover):
    request = await days.protect(cover)
    faults = days.broker.faults
    fault = days.chance.choice([one for one in EXIT_FAULTS if one in faults.supported])
    days.story.append(fault.name)
    async with days.doubt():
        faults.add(fault, "place")
        await days.fall(cover, request)
        faults.clear()


async def a_target_through_a_night(days, cover):
    request = await days.protect(cover, "resting pair")
    await days.next_morning()
    await days.open()
    await days.expect_target(cover, request)
    await days.fall(cover, request)


async def a_cancel_that_goes_astray(days, cover):
    request = await days.protect(cover, "resting bracket")
    fault = days.chance.choice(CANCEL_FAULTS)
    days.story.append(fault.name)
    async with days.doubt():
        days.broker.faults.add(fault, "cancel")
        await days.fall(cover, request)
        await days.until(lambda _alarms: days.broker.faults.pending)


ON_SHARES = (
    a_dividend,
    a_bonus_issue,
    a_dividend_behind_a_lost_feed,
    a_fall_at_the_closing_match,
    a_circuit_breaker,
)
EVENTS = (
    *ON_SHARES,
    a_quiet_night,
    a_gap_at_the_open,
    a_floor_above_the_limit,
    a_bracket_in_the_evening,
    a_stop_for_the_day,
    an_empty_position_list,
    a_partial_position_list,
    a_bad_order_list,
    a_silent_list,
    a_fall_behind_a_lost_feed,
    a_lost_broker,
    trades_stamped_late,
    a_low_misprint,
    a_high_misprint,
    a_restart,
    an_alarm_left_standing,
    a_position_that_grows,
    a_position_that_shrinks,
    a_later_purchase,
    an_exit_that_goes_astray,
)
BESIDE_RESTING_TARGETS = (
    a_target_through_a_night,
    a_cancel_that_goes_astray,
    a_gap_at_the_open,
    a_dividend,
    a_circuit_breaker,
    an_empty_position_list,
    a_bad_order_list,
    a_lost_broker,
    a_restart,
    an_exit_that_goes_astray,
)


async def live_through(days, events):
    """Each event strikes one position. The other's request stands by, and is proved at the end."""
    for event in events:
        symbol = SHARE if event in ON_SHARES else days.chance.choice([SHARE, FUTURE, FUTURE])
        days.story.append(f"{event.__name__.upper()} on {symbol}")
        await event(days, days.covers[symbol])
        await days.settle()
        await days.judge()
        # Otherwise its alarm or its unfilled order is left to stand through the next events.
        if days.chance.random() < 0.5:
            await days.protect(days.covers[symbol])
    for cover in days.covers.values():
        await days.fall(cover, await days.protect(cover))
        # Every fall so far may have left its limit behind, or met an alarm.
        request = await days.protect(cover, days.chance.choice(days.forms))
        days.jump(cover, request.trigger)
        await days.expect_fill(cover, request)
