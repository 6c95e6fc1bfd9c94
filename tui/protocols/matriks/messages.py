"""Messages from MatriksIQ. Their fields say what they are; their numbers cannot be relied on."""

import re
from decimal import Decimal

from msgspec import Struct

from tui.domain.broker import Holding, OrderReport
from tui.domain.instruments import VIOP, trading_market
from tui.domain.json_rows import Row, Unreadable, read_json
from tui.domain.numbers import positive
from tui.domain.orders import Dealing, Duration, Side, Status, Terms
from tui.domain.text import fold
from tui.protocols.matriks.requests import DEALINGS, DURATIONS, EXCHANGES, AccountId, Ask

_SIDES_IN = {0: Side.BUY, 1: Side.SELL}
_STATUSES = {
    "A": Status.SENDING,
    "0": Status.WORKING,
    "1": Status.PARTLY_FILLED,
    "2": Status.FILLED,
    "4": Status.CANCELLED,
    "5": Status.AMENDING,
    "8": Status.REJECTED,
    "C": Status.EXPIRED,
    **dict.fromkeys("679DE", Status.WORKING),
}
_EDIT_PENDING = ("D", "E")
_ENDED = (Status.FILLED, Status.CANCELLED, Status.REJECTED, Status.EXPIRED)
_DURATIONS_IN = {code: duration for duration, code in DURATIONS.items()}
_DEALINGS_IN = {code: dealing for dealing, code in DEALINGS.items()}
_MARKETS = {number: market for market, number in EXCHANGES.items()}
_ORDER_LISTS = {
    Ask.WAITING_ORDERS: "OrderApiModels",
    Ask.FILLED_ORDERS: "FilledOrderApiModels",
    Ask.CANCELLED_ORDERS: "CanceledOrderApiModels",
}
_LOGIN, _LOGOUT = 5, 6


class ListedAccount(Struct, frozen=True):
    broker_name: str
    markets: tuple[str, ...]


class Accounts(Struct, frozen=True):
    listed: dict[AccountId, ListedAccount]


class OrderChanged(Struct, frozen=True):
    account: AccountId
    report: OrderReport


class PositionChanged(Struct, frozen=True):
    account: AccountId
    holding: Holding


class LoginChanged(Struct, frozen=True):
    broker: str
    account: str | None
    logged_in: bool


class Item(Struct, frozen=True):
    code: str | None
    title: str | None
    text: str | None
    number: Decimal | None


class Answer(Struct, frozen=True):
    """To a query. Old versions leave the account out of an empty one."""

    to: Ask
    account: AccountId | None
    market: str | None
    orders: tuple[OrderReport, ...] = ()
    holdings: tuple[Holding, ...] = ()
    items: tuple[Item, ...] = ()


Message = Accounts | OrderChanged | PositionChanged | LoginChanged | Answer


def read_message(frame: bytes) -> Message | None:
    """None for one that says nothing to act on: a keep-alive, an echo, a mode's receipt."""
    row = Row(read_json(frame))
    number, account = row.integer("ApiCommands"), _account(row)
    if "KeepAliveDate" in row:
        return None
    if "OrdStatus" in row or "PositionId" in row:
        if account is None:
            raise Unreadable("a push without its account")
        if "PositionId" in row:
            return PositionChanged(account, _holding(row))
        return OrderChanged(account, _order(row)) if row.text("OrdStatus") else None
    if "Accounts" in row:
        return _accounts(row)
    if "Informations" in row:
        asked = Row(row.raw("Request") or {})
        items = tuple(map(_item, row.rows("Informations")))
        market = _MARKETS.get(asked.integer("ExchangeType") or 0)
        return Answer(Ask.INFORMATION, _account(asked), market, items=items)
    market = _MARKETS.get(row.integer("ExchangeId") or 0)
    if "PositionResponseList" in row:
        holdings = tuple(map(_holding, row.rows("PositionResponseList")))
        return Answer(Ask.POSITIONS, account, market, holdings=holdings)
    for ask, key in _ORDER_LISTS.items():
        if key in row:
            otherwise = Status.CANCELLED if ask is Ask.CANCELLED_ORDERS else None
            orders = tuple(_order(listed, otherwise) for listed in row.rows(key))
            return Answer(ask, account, market, orders=orders)
    if number in (_LOGIN, _LOGOUT) and (broker := row.text("BrokageId")):
        return LoginChanged(broker, row.text("AccountId"), number == _LOGIN)
    if "Message" in row:
        return None
    raise Unreadable("an unknown kind of message")


def _account(row: Row) -> AccountId | None:
    broker, account = row.text("BrokageId"), row.text("AccountId")
    return AccountId(broker, account) if broker and account else None


def _accounts(row: Row) -> Accounts:
    listed: dict[AccountId, ListedAccount] = {}
    for broker in row.rows("Accounts"):
        for entry in broker.rows("AccountIdList"):
            key = AccountId(broker.text("BrokageId") or "", entry.text("AccountId") or "")
            if all(key) and (market := _MARKETS.get(entry.integer("ExchangeId") or 0)):
                markets = {*listed[key].markets, market} if key in listed else {market}
                name = broker.text("BrokageName") or key.broker
                listed[key] = ListedAccount(name, tuple(sorted(markets)))
    return Accounts(listed)


def _item(row: Row) -> Item:
    number = row.number("Value") if row.integer("DataType") else None
    return Item(row.text("Code"), row.text("Key"), row.text("Value"), number)


def _order(row: Row, otherwise: Status | None = None) -> OrderReport:
    symbol, code = fold(row.text("Symbol") or ""), row.text("OrdStatus") or ""
    side_code = row.integer("OrderSide")
    if not symbol or side_code is None:
        raise Unreadable("an order without its symbol or side")
    status, side = _STATUSES.get(code, otherwise), _SIDES_IN.get(side_code)
    filled, left = row.lots("FilledQty") or 0, row.lots("LeavesQty")
    # After an edit, OrderQty may hold only what was left at the time.
    quantity = filled + left if left and status not in _ENDED else row.lots("OrderQty")
    price, client_id = row.price("Price"), row.text("ClientOrderID") or ""
    expiry = row.moment("ExpireDate")
    duration = _DURATIONS_IN.get(row.text("TimeInForce") or "", Duration.DAY)
    settled, handle = code not in _EDIT_PENDING, row.raw("OrderID2")
    return OrderReport(
        broker_id=row.text("OrderID"),
        symbol=symbol,
        side=side,
        status=status,
        quantity=(max(quantity or 0, filled) or None) if settled else None,
        price=price if settled else None,
        filled=filled,
        average_price=row.price("AvgPx"),
        entered=row.moment("TradeDate"),
        # One broker returns the order's own id here.
        client_id=client_id if re.fullmatch(r"\d{20}", client_id) else None,
        reason=row.text("Explanation") if code in ("7", "8", "9") else None,
        terms=None
        if side is None
        else Terms(
            symbol,
            side,
            max(quantity or 0, filled),
            price,
            duration=duration,
            until=expiry.date() if expiry and duration is Duration.UNTIL else None,
            evening=row.raw("IncludeAfterSession") is True,
            dealing=_DEALINGS_IN.get(row.text("TransactionType") or "", Dealing.NORMAL),
        ),
        removed=code.upper() == "Z",
        handle=handle if isinstance(handle, str) and handle else None,
    )


def _holding(row: Row) -> Holding:
    symbol, net = fold(row.text("Symbol") or ""), row.number("QtyNet")
    if symbol and row.raw("RemovePosition") is True:
        return Holding(symbol, 0, last=row.price("LastPx"))
    if not symbol or net is None:
        raise Unreadable("a position without its symbol or quantity")
    last, change = row.price("LastPx"), row.number("DayChange1")
    previous = positive(last - change) if last and change is not None else None
    viop = trading_market(symbol) == VIOP
    available = row.number("QtyAvailable")
    return Holding(
        symbol=symbol,
        quantity=-abs(int(net)) if row.integer("Side") == 1 else int(net),
        average_cost=row.price("AvgCost"),
        available=None if available is None else int(available),
        settlement=()
        if viop
        else tuple(int(row.number(f"QtyT{day}") or 0) for day in ("", 1, 2, 3)),
        last=last,
        previous_close=(row.price("SettlementPx") if viop else None) or previous,
        profit=row.number("PL"),
    )
