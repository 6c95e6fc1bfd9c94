"""Warnings of an expiry: a note in the confirmation, and an alarm for each position held."""

from contextlib import suppress
from datetime import date, timedelta

import msgspec
from msgspec import Struct

from tui.domain.orders.reasons import AT_EXPIRY_WARNING, Day, Param, Reason, Words, joined
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.expiry import AtExpiry, NearExpiry
from tui.domain.reference.instruments import Kind
from tui.domain.status import Alarm, Severity
from tui.marketdata.derived.expiries import near_expiry
from tui.trading.oms.order_store import OrderStore
from tui.trading.risk.context import CheckContext, CheckResult

_FLAG = "expiry_warnings"
_KEPT_FOR = timedelta(days=30)


def _consequence(symbol: str, outcome: AtExpiry, *, is_long: bool) -> tuple[Words, Words] | None:
    """Return a headline and the advice, for a position that must not be left alone."""
    if not outcome.needs_action:
        return None
    if outcome is AtExpiry.MANUAL_EXERCISE and is_long:
        return Words("NO AUTOMATIC EXERCISE"), Words(
            "Sell it, or tell your broker to exercise it. Otherwise it lapses, even in the money."
        )
    contract = read_contract(symbol)
    if contract and contract.kind is Kind.OPTION and not is_long:
        advice = Words("If it is exercised you must deliver, or pay in full. Close it or roll it.")
    elif contract and contract.kind is Kind.OPTION:
        advice = Words("It is exercised by delivery. Sell it, or ask your broker how to exercise.")
    elif is_long:
        advice = Words("You must then take delivery and pay in full. Close it or roll it.")
    else:
        advice = Words("You must then deliver the underlying. Close it or roll it.")
    return Words("DELIVERY"), advice


def expiring(context: CheckContext) -> CheckResult:
    """Note an expiry that is near, with what it means for the position that the order leaves."""
    terms = context.terms
    near = near_expiry(context.store.market, terms.symbol, context.store.clock.now().date())
    if near is None or context.amending is not None:
        return None
    facts: dict[str, Param] = {"symbol": terms.symbol, "date": Day(near.day)}
    if near.days_left < 0:
        return Reason("contract_expired", "{symbol} expired on {date}.").bind(**facts)
    note = Reason("contract_expiring", "{symbol} expires on {date}.").bind(**facts)
    after = (context.account.position(terms.symbol) or 0) + terms.quantity * terms.side.sign
    consequence = _consequence(terms.symbol, near.outcome, is_long=after > 0)
    if consequence is None or context.is_exit or (context.held and context.may_split):
        return note
    return AT_EXPIRY_WARNING.bind(headline=consequence[0], text=joined(note, consequence[1]))


def _alarm_text(account: str, symbol: str, lots: int, near: NearExpiry) -> str:
    facts: dict[str, Param] = {"symbol": symbol, "name": account, "date": Day(near.day)}
    if near.days_left < 0:
        text = Words("{symbol} on {name} expired on {date}, and is still listed. Ask your broker.")
        return str(text.bind(**facts))
    when = Words("{symbol} on {name} expires on {date}.").bind(**facts)
    if consequence := _consequence(symbol, near.outcome, is_long=lots > 0):
        if near.days_left == 0:
            when = Words("{symbol} on {name} expires TODAY, {date}.").bind(**facts)
        return f"{consequence[0]}: {when} {consequence[1]}"
    if near.outcome is AtExpiry.WARRANT:
        return f"{when} {Words('It cannot be sold later, and is worthless if out of the money.')}"
    if read_contract(symbol) is None:
        return f"{when} {Words('It cannot be sold later.')}"
    return f"{when} {Words('Close it or roll it.')}"


class ExpiryWarning(Struct, frozen=True):
    """One warning. The journal stores it by these field names."""

    symbol: str
    expiry: date
    is_long: bool
    is_last_call: bool
    """The second warning, on the last day of a position that must not be left alone."""


class _Given(Struct):
    """The warnings that the user has had."""

    notified: set[ExpiryWarning] = set()
    dismissed: set[ExpiryWarning] = set()


class ExpiryAlarms:
    """Keeps an alarm for each position near its expiry.

    Each warning notifies once and can be dismissed, and a restart undoes neither."""

    def __init__(self, order_store: OrderStore) -> None:
        self._order_store = order_store
        self._account = order_store.account
        self._store = order_store.store
        self._given = _Given()
        self._shown: dict[str, ExpiryWarning] = {}
        """By alarm id."""

    def load(self) -> None:
        self._given = _Given()
        # If they cannot be read, the worst outcome is a warning given again.
        with suppress(msgspec.DecodeError):
            self._given = msgspec.json.decode(self._order_store.flag(_FLAG) or "{}", type=_Given)

    def review(self) -> None:
        """Raise, change or clear the alarms. They stand while the position is being read again."""
        account = self._account
        today = self._store.clock.now().date()
        shown = self._shown.items()
        gone = {key for key, warning in shown if account.position(warning.symbol) is not None}
        for symbol, holding in account.holdings.items():
            near = near_expiry(self._store.market, symbol, today) if holding.quantity else None
            # A paper account has no broker to ask, and says itself how to settle what expired.
            if near and (account.live or near.days_left >= 0):
                gone.discard(self._warn(symbol, holding.quantity, near))
        for alarm_id in gone:
            del self._shown[alarm_id]
            self._store.notices.clear(alarm_id)

    def dismiss(self, alarm_id: str) -> None:
        if warning := self._shown.pop(alarm_id, None):
            self._given.dismissed.add(warning)
            self._save()

    def _warn(self, symbol: str, lots: int, near: NearExpiry) -> str | None:
        """Show the position's alarm, and return its id. None if the user has dismissed it."""
        is_loud = near.outcome.needs_action
        warning = ExpiryWarning(symbol, near.day, lots > 0, is_loud and near.days_left <= 0)
        if warning in self._given.dismissed:
            return None
        alarm_id = f"expiry:{self._account.name}:{symbol}"
        text = _alarm_text(self._account.name, symbol, lots, near)
        severity = Severity.ERROR if is_loud else Severity.WARNING
        self._shown[alarm_id] = warning
        self._store.notices.raise_alarm(Alarm(alarm_id, text, severity, symbol=symbol))
        # A feed that is still loading may yet give another date.
        if warning not in self._given.notified and self._store.market.settled:
            self._store.notices.notify(text, severity, urgent=True, is_alarm=True)
            self._given.notified.add(warning)
            self._save()
        return alarm_id

    def _save(self) -> None:
        oldest = self._store.clock.now().date() - _KEPT_FOR
        held = {symbol for symbol, one in self._account.holdings.items() if one.quantity}
        for warnings in (self._given.notified, self._given.dismissed):
            warnings -= {one for one in warnings if one.expiry < oldest and one.symbol not in held}
        self._order_store.set_flag(_FLAG, msgspec.json.encode(self._given).decode())
