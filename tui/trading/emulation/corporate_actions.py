"""Notices a dividend, a bonus issue or a rights issue before its lower price can fire a stop.

The exchange adjusts the base price, and few feeds say why. So the last price of every watched
share is remembered, across restarts, and each new base price is compared with it.
"""

from collections.abc import Collection
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.triggers import Trigger
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.instruments import Kind
from tui.marketdata.instrument import Instrument
from tui.trading.oms.order_store import OrderStore

_FLAG = "base_prices"
_OPEN = time(10)
_SECONDS_BETWEEN_SAVES = 5
# A base price is the close rounded to a tick, and the last price seen may be a moment older.
_ROUNDING = Decimal("0.005")
_NO_FLAG = ("N", "0")


class LastSeen(Struct, frozen=True):
    """What was last known of a watched share's prices. Stored in the journal."""

    base: Decimal | None
    base_time: datetime
    previous_close: Decimal | None
    last: Decimal | None
    last_day: date
    action: str | None
    """The feed's note of a corporate action: empty for none, None where no feed says."""
    adjusted_on: date | None = None


class BaseChange(NamedTuple):
    """A possible corporate action.

    Either the base price moved from `before` to `after`, or a feed announced an `action`."""

    before: Decimal = Decimal(1)
    after: Decimal = Decimal(1)
    is_certain: bool = True
    """The feed itself reports an adjustment, so the direction does not matter."""
    action: str | None = None

    @property
    def factor(self) -> Decimal:
        return self.after / self.before

    def endangers(self, hold: Trigger) -> bool:
        """Whether the change could fire this trigger with no real move in the market."""
        nearer = 1 - self.factor if hold.falls else self.factor - 1
        crossed = hold.is_reached_by(self.after) and not hold.is_reached_by(self.before)
        return self.is_certain or crossed or nearer > _ROUNDING

    def describe(self, symbol: str, decimals: int) -> str:
        if self.action:
            message = _("{symbol} has a corporate action ({action})")
            return message.format(symbol=symbol, action=self.action)
        return _("the base price of {symbol} moved from {before} to {after} overnight").format(
            symbol=symbol,
            before=formatting.price(self.before, decimals),
            after=formatting.price(self.after, decimals),
        )


class CorporateActionWatch:
    """Compares each watched share's base price with its last price of the session before."""

    def __init__(self, order_store: OrderStore) -> None:
        self._order_store = order_store
        self._market = order_store.store.market
        self._seen: dict[str, LastSeen] = {}
        self._saved: dict[str, LastSeen] = {}
        self._saved_at = float("-inf")

    def load(self) -> None:
        stored = self._order_store.flag(_FLAG) or "{}"
        self._seen = msgspec.json.decode(stored, type=dict[str, LastSeen])
        self._saved = dict(self._seen)

    def keep_only(self, symbols: Collection[str]) -> None:
        """Forget the other symbols, and store what has changed."""
        self._seen = {symbol: seen for symbol, seen in self._seen.items() if symbol in symbols}
        now = self._order_store.store.clock.monotonic()
        is_due = now - self._saved_at >= _SECONDS_BETWEEN_SAVES
        if self._seen != self._saved and (is_due or _bases(self._seen) != _bases(self._saved)):
            self._saved = dict(self._seen)
            self._saved_at = now
            self._order_store.set_flag(_FLAG, msgspec.json.encode(self._seen).decode())

    def check(self, symbol: str) -> BaseChange | None:
        """Return the change since the last check, if there is one. Each is returned once."""
        instrument = self._market.find(symbol)
        if instrument is None or instrument.kind not in (Kind.SHARE, Kind.FUND):
            return None
        if self._market.stale(instrument, allow_delay=True) or not (
            now := self._market.time_of(instrument)
        ):
            return None
        close = instrument.previous_close
        base = instrument.standing("base_price") or close
        last = instrument.last_within(*self._market.limits(instrument))
        action = _action(instrument)
        before = self._seen.get(symbol)
        if before is None:
            self._seen[symbol] = LastSeen(base, now, close, last or base, now.date(), action)
            return None
        seen = replace(before, previous_close=close or before.previous_close)
        change = None
        if base and base != before.base:
            seen = replace(seen, base=base, base_time=now)
            if not _in_one_session(before.base_time, now, instrument.calendar):
                # The close beside tomorrow's base is yesterday's, unless it was seen to change.
                is_evening = now >= instrument.calendar.session_close(now.date())
                is_unproven = before.last_day < now.date() or close == before.previous_close
                is_old_close = is_evening and base == last and is_unproven
                change = _base_change(before, base, None if is_old_close else close)
                seen = replace(seen, last=base, last_day=now.date())
            if change and abs(change.factor - 1) > _ROUNDING:
                seen = replace(seen, adjusted_on=now.date())
        elif last and (now.date() == before.last_day or (base and now.time() >= _OPEN)):
            # Until its base price has come, a new day's price may already be an adjusted one.
            seen = replace(seen, last=last, last_day=now.date())
        if action is not None and action != before.action:
            seen = replace(seen, action=action)
            if action and before.action is not None and change:
                change = change._replace(is_certain=True)
            elif action and before.action is not None and seen.adjusted_on != now.date():
                change = BaseChange(action=action)
        self._seen[symbol] = seen
        return change


def _bases(seen: dict[str, LastSeen]) -> dict[str, object]:
    return {symbol: (one.base, one.action) for symbol, one in seen.items()}


def _in_one_session(earlier: datetime, now: datetime, calendar: Calendar) -> bool:
    same_day = earlier.date() == now.date() and earlier.time() >= _OPEN
    return same_day and now < calendar.session_close(now.date())


def _base_change(before: LastSeen, base: Decimal, close: Decimal | None) -> BaseChange | None:
    last = before.last
    is_as_expected = last is not None and abs(base / last - 1) <= _ROUNDING
    # Some feeds give the real close beside the adjusted base, and others adjust both.
    is_new_close = close != before.previous_close or close == last
    if close and is_new_close and not is_as_expected and abs(base / close - 1) > _ROUNDING:
        return BaseChange(close, base)
    return BaseChange(last, base, is_certain=False) if last and last != base else None


def _action(instrument: Instrument) -> str | None:
    for source in instrument.feed_states.values():
        if source.references and not source.feed.replaying:
            flag = source.figures.get("corporate_action_flag")
            note = source.figures.get("corporate_actions") or (None if flag in _NO_FLAG else flag)
            return str(note or "")
    return None
