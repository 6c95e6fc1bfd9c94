"""An order's fills of today, as far as they can be told apart."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from tui.domain.orders import Order
from tui.domain.positions import fill_today
from tui.store.accounts import Account

_KURUS = Decimal("0.01")


class DayFill(NamedTuple):
    time: datetime
    lots: int
    price: Decimal | None
    approximate: bool
    """Tahta did not see it happen: it has its order's time, and may be several fills' average."""


def fills_of(account: Account, order: Order) -> list[DayFill]:
    """Their lots and money add up to what the broker says has filled today."""
    today, timed = fill_today(order), account.fills.get(order.id, [])
    lots = max(order.filled - order.filled_before_today, 0)
    if sum(fill.lots for fill in timed) > lots:
        # The broker has corrected its count, and does not say which fill it took back.
        timed = []
    fills = [DayFill(fill.time, fill.lots, fill.price, False) for fill in timed]
    seen = sum(fill.lots * fill.price for fill in timed)
    if untimed := lots - sum(fill.lots for fill in timed):
        price = None if today.price is None else (lots * today.price - seen) / untimed
        fills.insert(0, DayFill(order.created, untimed, price, True))
    elif today.price is not None and abs(lots * today.price - seen) >= _KURUS:
        # The broker gave its average late, and the order's limit had stood in for it.
        fills = [fill._replace(price=today.price) for fill in fills]
    return fills
