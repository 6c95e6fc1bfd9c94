"""Events as the lines of `tahta stream` have them. Scripts rely on these keys."""

from typing import Any

from tui.api.events import (
    AlarmEvent,
    BarEvent,
    Event,
    FillEvent,
    Gap,
    OrderEvent,
    QuoteEvent,
    TradeEvent,
)
from tui.cli.output import average, exact, order_record

Record = dict[str, Any]


def records_of(batch: list[Event]) -> list[Record]:
    records = []
    for event in batch:
        if isinstance(event, TradeEvent) and event.trade.after_gap and not event.trade.cancelled:
            records.append(_gap(event.seq, "feed", symbol=event.symbol))
        records.append(_record(event))
    return records


def _record(event: Event) -> Record:
    match event:
        case TradeEvent():
            return _trade(event)
        case QuoteEvent():
            return _quote(event)
        case BarEvent():
            return _bar(event)
        case OrderEvent():
            order = order_record(event.order, algo=event.algo)
            return {"type": "order", "seq": event.seq, **order, "replaces": event.replaces}
        case FillEvent():
            return _fill(event)
        case AlarmEvent():
            return _alarm(event)
        case Gap():
            missed = {kind.value: count for kind, count in event.missed.items()}
            return _gap(event.seq, "slow_reader", missed) if missed else _gap(event.seq, "resumed")


def _gap(
    seq: int, cause: str, missed: dict[str, int] | None = None, symbol: str | None = None
) -> Record:
    return {"type": "gap", "seq": seq, "symbol": symbol, "cause": cause, "missed": missed}


def _trade(event: TradeEvent) -> Record:
    trade = event.trade
    return {
        "type": "trade",
        "seq": event.seq,
        "symbol": event.symbol,
        "id": trade.id,
        "time": trade.time and trade.time.isoformat(),
        "price": exact(trade.price),
        "quantity": trade.quantity,
        "side": trade.side and trade.side.value,
        "buyer": trade.buyer,
        "seller": trade.seller,
        "special": trade.special,
        "replayed": trade.replayed,
        "cancelled": trade.cancelled,
    }


def _quote(event: QuoteEvent) -> Record:
    quote = event.quote
    return {
        "type": "quote",
        "seq": event.seq,
        "symbol": quote.symbol,
        "time": event.time.isoformat(),
        "last": exact(quote.last, quote.decimals),
        "bid": exact(quote.bid, quote.decimals),
        "ask": exact(quote.ask, quote.decimals),
        "volume": quote.volume,
        "limit_down": exact(quote.limit_down, quote.decimals),
        "limit_up": exact(quote.limit_up, quote.decimals),
        "state": quote.phase and quote.phase.value,
        "stale": quote.stale and quote.stale.value,
    }


def _bar(event: BarEvent) -> Record:
    return {
        "type": "bar",
        "seq": event.seq,
        "symbol": event.symbol,
        "time": event.start.isoformat(),
        "open": exact(event.open),
        "high": exact(event.high),
        "low": exact(event.low),
        "close": exact(event.close),
        "volume": event.volume,
        "revised": event.revised,
    }


def _fill(event: FillEvent) -> Record:
    return {
        "type": "fill",
        "seq": event.seq,
        "time": event.fill.time.isoformat(),
        "account": event.account,
        "order": event.order_id,
        "symbol": event.symbol,
        "side": event.side.value,
        "quantity": event.fill.lots,
        "price": average(event.fill.price),
        "key": event.key,
        "parent": event.parent,
        "approximate": event.fill.approximate,
    }


def _alarm(event: AlarmEvent) -> Record:
    alarm = event.alarm
    return {
        "type": "alarm",
        "seq": event.seq,
        "time": event.time.isoformat(),
        "id": alarm.id,
        "state": event.state,
        "severity": alarm.severity.value,
        "text": alarm.text,
        "symbol": alarm.symbol,
        "order": alarm.order,
    }
