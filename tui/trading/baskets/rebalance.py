"""From weights to orders: what to sell and buy so that the shares have those weights."""

from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from tui.domain.orders.basket import WEIGHT_SLACK, BasketLine, WeightRow
from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Number, Percent, Reason
from tui.domain.orders.request import RelativePrice
from tui.domain.reference.instruments import BIST, InstrumentSnapshot, trading_market
from tui.ports.broker import BrokerError, Priority
from tui.state.valuation import mark_price
from tui.trading.account_session import AccountSession
from tui.trading.entry.resolve import resolve_price
from tui.trading.risk.context import open_lots
from tui.trading.service import TradingService


class _Holding(NamedTuple):
    lots: int
    snapshot: InstrumentSnapshot

    @property
    def value(self) -> Decimal:
        return self.lots * (mark_price(self.snapshot) or Decimal(0))


async def plan(
    service: TradingService,
    session: AccountSession,
    rows: tuple[WeightRow, ...],
    cash: Decimal | None,
) -> tuple[list[BasketLine], list[Reason]]:
    """Return the unchecked orders, and the notes that say how they were worked out."""
    await session.refresh(orders=True, positions=True)
    may_be_credit = cash is None and session.account.live
    if cash is None:
        cash = await _buying_power(session)
    targets = {row.symbol: row for row in rows if row.symbol}
    holdings = await _holdings(service, session, list(targets))
    invested = sum((one.value for one in holdings.values()), Decimal(0))
    worth = invested + cash
    weights = sum((row.weight for row in rows), Decimal(0))
    notes = [
        Reason(
            "rebalance_basis",
            "The weights are shares of {worth} TL: {held} TL held, and {cash} TL to spend.",
        ).bind(worth=Number(worth), held=Number(invested), cash=Number(cash))
    ]
    if may_be_credit:
        reason = Reason(
            "rebalance_may_use_credit",
            "That is the broker's buying power, which can include credit. To spend less, give the "
            "cash.",
        )
        notes.append(reason)
    if unlisted := [symbol for symbol in holdings if symbol not in targets]:
        if weights >= 100 - WEIGHT_SLACK:
            targets |= {symbol: WeightRow(0, symbol, Decimal(0)) for symbol in unlisted}
            reason = Reason(
                "rebalance_sells_unlisted",
                "The weights add up to 100%, so what the file does not list is sold: {symbols}.",
            )
        else:
            _require_room(unlisted, holdings, worth, weights)
            reason = Reason("rebalance_keeps_unlisted", "Not in the file, and kept: {symbols}.")
        notes.append(reason.bind(symbols=", ".join(unlisted)))
    lines = []
    for symbol, row in targets.items():
        wanted = worth * row.weight / max(weights, Decimal(100))
        try:
            if terms := _order(session, symbol, row, holdings[symbol], wanted):
                lines.append(BasketLine(row.line or None, symbol, terms))
        except RefusalError as error:
            lines.append(BasketLine(row.line or None, symbol, refusal=error.refusal))
    return _within_cash(session, lines, holdings, cash), notes


async def _buying_power(session: AccountSession) -> Decimal:
    funds = None
    with suppress(BrokerError):
        if BIST in session.broker.capabilities.markets:
            await session.poller.read(("funds", BIST), Priority.ASKED)
            funds = session.account.funds.get(BIST)
    if funds is None or funds.buying_power is None:
        reason = Reason(
            "rebalance_cash_unknown",
            "The broker gave no buying power. Give the cash to spend: --cash 50000",
        )
        raise RefusalError(reason, Cause.CONNECTION)
    return funds.buying_power


async def _holdings(
    service: TradingService, session: AccountSession, listed: list[str]
) -> dict[str, _Holding]:
    """Return the lots and prices of the listed symbols, and of all that is held outside VIOP."""
    account = session.account
    held = [symbol for symbol, one in account.holdings.items() if one.quantity]
    holdings = {}
    for symbol in dict.fromkeys([*listed, *(one for one in held if trading_market(one) == BIST)]):
        if trading_market(symbol) != BIST:
            reason = Reason(
                "rebalance_contract", "{symbol} is a contract, and has no weight. Use a basket."
            )
            raise RefusalError(reason.bind(symbol=symbol), Cause.INPUT)
        await service.prepare(session, symbol, needs_holding=True)
        snapshot = session.risk_engine.context(OrderSpec(symbol, Side.BUY, 1, None)).snapshot
        lots = account.position(symbol)
        if lots is None or account.unreadable_holdings.get(BIST):
            reason = Reason(
                "rebalance_positions_unknown",
                "Some of the broker's positions cannot be read, so the account has no value.",
            )
            raise RefusalError(reason)
        if lots and (snapshot.stale or not mark_price(snapshot)):
            reason = Reason(
                "rebalance_unpriced",
                "You hold {symbol}, which has no fresh price, so the account has no value.",
            )
            raise RefusalError(reason.bind(symbol=symbol))
        holdings[symbol] = _Holding(lots, snapshot)
    return holdings


def _require_room(
    unlisted: list[str], holdings: dict[str, _Holding], worth: Decimal, weights: Decimal
) -> None:
    kept = sum((holdings[symbol].value for symbol in unlisted), Decimal(0))
    if worth > 0 and (share := kept * 100 / worth) + weights > 100 + WEIGHT_SLACK:
        reason = Reason(
            "rebalance_no_room",
            "The weights take {weights}, and holdings that the file does not list take {share}: "
            "{symbols}. Give those weights too, or 0 to sell them.",
        )
        symbols = ", ".join(unlisted)
        raise RefusalError(
            reason.bind(weights=Percent(weights), share=Percent(share), symbols=symbols)
        )


def _order(
    session: AccountSession, symbol: str, row: WeightRow, holding: _Holding, wanted: Decimal
) -> OrderSpec | None:
    """Return the order that brings a holding to the wanted value, or just below it."""
    account = session.account
    # Between its slices a parent has no open order, and would undo the weight later.
    is_worked = any(one.terms.symbol == symbol and not one.finished for one in account.parents())
    if is_worked or any(open_lots(account, symbol, side) for side in Side) or holding.lots < 0:
        reason = Reason(
            "rebalance_symbol_busy",
            "{symbol} has an open order or a short position. Cancel or close that first.",
        )
        raise RefusalError(reason.bind(symbol=symbol))
    if wanted == holding.value:
        return None
    session.risk_engine.require_listed(symbol)
    snapshot = holding.snapshot
    if wanted < holding.value and holding.lots:
        price = resolve_price(row.price or RelativePrice("bid"), snapshot)
        kept = max(int(wanted * holding.lots / holding.value), 0)
        return OrderSpec(symbol, Side.SELL, holding.lots - kept, price)
    price = resolve_price(row.price or RelativePrice("ask"), snapshot)
    lots = int((wanted - holding.value) / price)
    return OrderSpec(symbol, Side.BUY, lots, price) if lots > 0 else None


def _within_cash(
    session: AccountSession, lines: list[BasketLine], holdings: dict[str, _Holding], cash: Decimal
) -> list[BasketLine]:
    """Cut the purchases alike to what the cash and the sales pay for, after commission."""
    money = dict.fromkeys(Side, Decimal(0))
    for terms in (line.terms for line in lines if line.terms):
        rate = session.account.commission.of(holdings[terms.symbol].snapshot)
        money[terms.side] += terms.quantity * (terms.price or 0) * (1 + rate * terms.side.sign)
    available = max(cash + money[Side.SELL], Decimal(0))
    if money[Side.BUY] <= available:
        return lines
    fitted = []
    for line in lines:
        if line.terms is None or line.terms.side is Side.SELL:
            fitted.append(line)
        elif lots := int(line.terms.quantity * available / money[Side.BUY]):
            fitted.append(replace(line, terms=replace(line.terms, quantity=lots)))
    return fitted
