"""What a tape says of the last minutes: the move, new highs and lows, VWAP crosses, money flow.

All of it is worked out when asked, from what a tape keeps anyway.
"""

from bisect import bisect_left, bisect_right
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from tui.domain.market.bars import minute_of, start_of
from tui.domain.market.tape import Tape
from tui.domain.market.trades import Trade

TOP_MEMBERS = 5
_NO_TIME = start_of(0)
# A packed bar keeps seven digits of a price.
_PRECISION = 1e-6


class Cross(NamedTuple):
    """A price's latest crossing of its VWAP."""

    minute: datetime
    upwards: bool


def price_at(tape: Tape, moment: datetime) -> Decimal | None:
    """The last price at a moment, or None if the tape does not cover it.

    It is exact while the recent trades reach back that far. Before them, it is the price at the
    start of the moment's minute."""
    recent = tape.recent
    is_quiet = bool(recent) and _time(recent[-1]) <= moment
    after = len(recent) if is_quiet else bisect_right(recent, moment, key=_time)
    if after and (tape.gap if after == len(recent) else recent[after].after_gap):
        return None
    for place in range(after - 1, -1, -1):
        if _counts(recent[place]):
            return recent[place].price
    bar = tape.candles.before(minute_of(moment))
    return Decimal(repr(bar.close)) if bar else None


def new_extreme(tape: Tape, price: Decimal, since: datetime, *, high: bool) -> datetime | None:
    """When the day's high or low, `price`, was first reached, if that was since the given time.

    Touching it again does not count, and nor does the tape's first minute."""
    newest = tape.candles.newest
    first_minute = minute_of(since)
    if newest is None or newest.minute < first_minute:
        return None
    level = float(price) * (1 - _PRECISION if high else 1 + _PRECISION)
    minute = tape.candles.first_reaching(level, first_minute, high=high)
    if minute is None or minute == tape.candles.first_minute:
        return None
    if tape.candles.first_reaching(level, None, high=high) != minute:
        return None
    start = start_of(minute)
    trades = islice(tape.recent, bisect_left(tape.recent, start, key=_time), None)
    reached = next((_time(one) for one in trades if one.price == price and _counts(one)), start)
    reached = reached if minute_of(reached) == minute else start
    return reached if reached >= since else None


def vwap_cross(tape: Tape, vwap: Decimal, volume: int, since: datetime) -> Cross | None:
    """The minute in which the price came to its present side of the VWAP, if since the given time.

    Each minute's close is compared with the VWAP as it then stood, which is today's without the
    later minutes. So the tape need not have the whole day."""
    first_minute = minute_of(since)
    bars = tape.candles.since(first_minute)
    if earlier := tape.candles.before(first_minute):
        bars.insert(0, earlier)
    lots = float(volume)
    value = float(vwap) * lots
    cross = None
    for bar in reversed(bars):
        if lots <= 0:
            break
        distance = bar.close - value / lots
        if abs(distance) > bar.close * _PRECISION:
            if cross and cross.upwards != (distance > 0):
                return cross
            cross = Cross(start_of(bar.minute), distance > 0)
        elif cross is None:
            break
        lots -= bar.volume
        value -= bar.value
    return None


def net_flow(tape: Tape) -> Decimal | None:
    """Price times lots of what buyers took, less what sellers gave. None with no aggressor."""
    sided = [(price, one) for price, one in tape.at_price.items() if one.bought or one.sold]
    if not sided:
        return None
    return sum([price * (one.bought - one.sold) for price, one in sided], Decimal(0))


def top_members_lots(tape: Tape) -> int | None:
    """The five largest net buyers' lots, less the five largest net sellers'."""
    if not tape.members:
        return None
    nets = sorted([one.bought - one.sold for one in tape.members.values()])
    bought = sum(net for net in nets[-TOP_MEMBERS:] if net > 0)
    sold = sum(-net for net in nets[:TOP_MEMBERS] if net < 0)
    return bought - sold


def _time(trade: Trade) -> datetime:
    return trade.time or _NO_TIME


def _counts(trade: Trade) -> bool:
    return trade.time is not None and not (trade.special or trade.cancelled)
