"""Idempotency keys: a script names an order, and a repeat of that name gives the first order.

The key is part of the order's first journal write. So no crash can leave an order without its key,
or use up a key without an order. The same holds for an algorithm's parent."""

import hashlib
from contextlib import suppress
from decimal import Decimal
from functools import cache

import msgspec
from msgspec import Struct
from msgspec.structs import fields, replace

from tui.core.text import clean
from tui.domain.orders.order import IN_FLIGHT, Key, Order, OrderStatus
from tui.domain.orders.preview import Cause, Refusal, RefusalError
from tui.domain.orders.reasons import Reason, quoted
from tui.domain.orders.request import OrderRequest
from tui.trading import submit
from tui.trading.account_session import AccountSession

MAX_KEY = 128
# `fields` evaluates every annotation, which would delay each order.
_fields_of = cache(fields)


def key_for(name: str, account: str, request: OrderRequest) -> Key:
    """Bind a key's name to what is asked for, before the market makes its lots and price exact."""
    if not (name.strip() and name.isprintable() and len(name) <= MAX_KEY):
        reason = Reason("bad_key", "A key is 1 to {most} printable characters. Give another.")
        raise RefusalError(reason.bind(most=MAX_KEY), Cause.INPUT)
    request.validate()
    asked = msgspec.json.encode([account, canonical(request)], order="sorted")
    return Key(name, hashlib.sha256(asked).hexdigest()[:32])


def canonical(value: object) -> object:
    """Leave out defaults, so that a field added in a later version changes no stored digest."""
    if isinstance(value, Struct):
        given = ((field, getattr(value, field.name)) for field in _fields_of(type(value)))
        return {field.encode_name: canonical(one) for field, one in given if one != field.default}
    return f"{value.normalize():f}" if isinstance(value, Decimal) else value


def holder_of(session: AccountSession, key: Key | None) -> str | None:
    """Return the id that the key has already given. Refuse if that was for other terms."""
    if key is None or (used := session.order_store.journal.key_holder(key.name)) is None:
        return None
    holder, digest = used
    if digest != key.digest:
        reason = Reason(
            "key_reused",
            "The key “{key}” belongs to {id}, which has other terms or another account. "
            "Give a new order a new key.",
        )
        raise RefusalError(reason.bind(key=clean(key.name), id=holder))
    return holder


def bind_to_moved_stop(session: AccountSession, key: Key, order_id: str) -> None:
    """Give the key to a stop that its line only moved. A crash before this would repeat no lots."""
    order_store = session.order_store
    order_store.try_writing(lambda: order_store.journal.bind_key(key, order_id))


def parts_of(session: AccountSession, order_id: str) -> list[Order]:
    """Like `submit.parts_of`, also for an order of an earlier day."""
    if session.account.order(order_id):
        return submit.parts_of(session, order_id)
    journal = session.order_store.journal
    if (first := journal.order(order_id)) is None:
        if parent := journal.kept_parent(order_id):
            return [parent]
        reason = Reason("order_not_kept", "{id} is not among this account's orders any more.")
        raise RefusalError(reason.bind(id=order_id), Cause.UNKNOWN)
    later = journal.children(session.account.name, order_id)
    return [first, *(part for part in later if part.hold is None)]


async def catch_up(session: AccountSession, order_id: str) -> None:
    """Learn what became of an order. If the broker is away, it stays as last known."""
    order = session.account.order(order_id)
    if order is None or order.finished or order.status is OrderStatus.HELD:
        return
    with suppress(RefusalError):
        await session.prepare(order.terms.symbol, needs_holding=False)
        for part in parts_of(session, order_id):
            if part.status in IN_FLIGHT and part.id in session.account.orders:
                await session.wait_for_answer(part.id)
        session.algos.review()


def failure_of(session: AccountSession, parts: list[Order]) -> Refusal | None:
    """Return why these orders did not reach the market, going only by their stored state."""
    return submit.worst_failure(parts, [_failure(session, part) for part in parts])


def _failure(session: AccountSession, order: Order) -> Refusal | None:
    if order.status is not OrderStatus.REFUSED:
        return submit.failure_in(session, order)
    reason = quoted("never_sent", order.reason or "")
    return Refusal(replace(reason, code=order.code or reason.code))
