"""The blocking client."""

import atexit
import os
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from time import monotonic
from typing import Any, Self

from msgspec import convert

from tahta._errors import Refused, Unknown
from tahta._models import Bar, Event, Fill, Order, Position, Preview, Snapshot
from tahta._request import OrderRequest, Price, line_of, price_word, word
from tahta._results import event_of, order_of, public_errors
from tui.api import commands
from tui.api.commands import CancelReport, Done
from tui.api.topics import accounts, snapshot
from tui.cli.client import cut_short
from tui.cli.commands.accounts import position_record, refresh_with_prices
from tui.cli.commands.bars import bar_record, stored_bars
from tui.cli.commands.history.common import read_range
from tui.cli.commands.market import from_the_feeds, require_known
from tui.cli.commands.orders import MAX_WAIT, require_all_cancelled
from tui.cli.commands.review import reading
from tui.cli.confirmation import preview_record
from tui.cli.context import CliContext
from tui.cli.exit_codes import Failure
from tui.cli.output import order_record
from tui.cli.scripting.link import Link, has_come
from tui.cli.scripting.subscription import Subscription, read_filter
from tui.domain.orders import order_line, preview, request
from tui.domain.orders.line_values import read_amendment
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.review import Remark
from tui.domain.user.watchlists import read_symbol
from tui.system.logs import log_beside_a_script

Day = date | str | None


def connect(
    config: str | os.PathLike[str] | None = None, *, account: str | None = None
) -> "Client":
    """Attach to the running engine or, with none, run one until the client is closed.

    `account` is for the calls that name none. It can be left out if there is only one."""
    return Client(config, account)


class Client:
    """A connection to the engine, which any thread may use. Each call may raise `tahta.Error`."""

    @public_errors()
    def __init__(self, config: str | os.PathLike[str] | None, account: str | None) -> None:
        self._context = context = CliContext(Path(config) if config else None, account, None)
        self._account = account
        self._link = Link(context, lambda: log_beside_a_script(context.paths.logs)).__enter__()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        atexit.unregister(self.close)
        self._link.__exit__(kind, error, trace)

    def close(self) -> None:
        self.__exit__(None, None, None)

    @public_errors()
    def order(
        self,
        order: str | OrderRequest,
        *,
        key: str | None = None,
        account: str | None = None,
        force: bool = False,
        wait: float = 0,
    ) -> Order:
        """Check and send an order, with no confirmation, and return it once the broker answers.

        A repeat of `key` returns the first order. `wait` is the seconds to wait for its fill."""
        seconds = _seconds(wait)
        place = commands.Place(_parsed(order), self._name(account), bool(force), _text(key, "key"))
        sent = order_of(self._link.submit(place))
        if not seconds or (sent.finished and not sent.later_parts):
            return sent
        try:
            return replace(self.wait(sent, seconds), repeated=sent.repeated)
        except Refused as refused:
            if refused.order:
                raise
            # The order is at the broker, so a failure of the wait must not read as its refusal.
            failure = cut_short()
            raise Unknown(str(failure), failure.code, sent) from None

    @public_errors()
    def preview(
        self, order: str | OrderRequest, *, account: str | None = None, force: bool = False
    ) -> Preview:
        """Run every check, and return what would be sent."""
        command = commands.PreviewOrder(
            _parsed(order), self._name(account), bool(force), is_read=False
        )
        return convert(preview_record(self._link.do(command, preview.Preview)), Preview)

    @public_errors()
    def wait(self, order: Order | str, seconds: float) -> Order:
        """Return the order once it has ended, or as it stands when the time is up."""
        reference, account = self._reference(order)
        return order_of(
            self._link.submit(commands.AwaitOrder(reference, _seconds(seconds), account))
        )

    @public_errors()
    def amend(
        self, order: Order | str, *, price: Price | None = None, quantity: int | None = None
    ) -> Order:
        """Change an order's price, or its total lots. A stop's price is its trigger."""
        reference, account = self._reference(order)
        change = read_amendment(price_word("price", price), word("quantity", quantity))
        shown = self._link.do(
            commands.PreviewAmend(reference, *change, account, False), preview.Preview
        )
        return order_of(self._link.submit(commands.Confirm(shown.id, wait=True)))

    @public_errors()
    def cancel(self, order: Order | str) -> Order | None:
        """Cancel an order, and return it once it has ended. None for a roll with no order today."""
        answer = self._link.submit(commands.Cancel(*self._reference(order), wait=True))
        return None if isinstance(answer, Done) else order_of(answer)

    @public_errors()
    def cancel_all(self, symbol: str | None = None, *, account: str | None = None) -> list[Order]:
        """Cancel every order, stops included, and return them. It raises if any may remain."""
        symbol = None if symbol is None else read_symbol(symbol)
        report = self._link.do(commands.CancelAll(self._name(account), symbol), CancelReport)
        require_all_cancelled(report)
        return [convert(order_record(one), Order) for one in report.finished]

    @public_errors()
    def orders(self, *, account: str | None = None) -> list[Order]:
        """Read today's orders from the broker, oldest first."""
        account = self._name(account)
        self._link.do(commands.Refresh(account, positions=False), Done)
        rows = reversed(self._link.view(accounts.Orders(account)).rows)
        return [convert(order_record(row.order, row.decimals, row.algo), Order) for row in rows]

    @public_errors()
    def positions(self, *, account: str | None = None) -> list[Position]:
        """Read the positions from the broker."""
        account = self._name(account)
        if failure := refresh_with_prices(self._link, commands.Refresh(account, orders=False)):
            raise failure
        rows = self._link.view(accounts.Positions(account)).rows
        return [convert(position_record(row), Position) for row in rows if row.quantity]

    @public_errors()
    def snapshot(self, symbol: str) -> Snapshot:
        """Return a symbol's prices, book and latest trades."""
        view = from_the_feeds(self._link, snapshot.Snapshot((read_symbol(symbol),)), 0)
        require_known(view)
        ((symbol, picture),) = view.symbols.items()
        trades = [trade | {"symbol": symbol} for trade in picture["trades"]]
        return convert(picture | {"symbol": symbol, "trades": trades, "raw": picture}, Snapshot)

    @public_errors()
    def bars(
        self, symbol: str, period: str = "1d", *, start: Day = None, end: Day = None
    ) -> list[Bar]:
        """Return the stored bars, oldest first and not adjusted. `end` is the last day."""
        symbol = read_symbol(symbol)
        _key, found = stored_bars(
            self._context, symbol, period.strip().lower(), _day(start), _day(end)
        )
        bars = []
        for bar in found:
            began = getattr(bar, "time", None) or datetime.combine(bar.day, time(), ISTANBUL)
            marks = {"partial": not bar.whole, "adjusted": bar.adjusted}
            bars.append(convert({**bar_record(bar), "symbol": symbol, "time": began, **marks}, Bar))
        return bars

    @public_errors()
    def fills(
        self, *, start: Day = None, end: Day = None, account: str | None = None
    ) -> list[Fill]:
        """Return your stored fills, oldest first. `end` is the last day."""
        from tui.engine.review.tables import fills_table

        days = read_range(_day(start), _day(end))
        with reading(self._context, self._name(account)) as (records, account):
            table = fills_table(records, account, *days, detail=False)
        keys = [column.key for column in table.columns]
        rows = (dict(zip(keys, row, strict=True)) for row in table.rows)
        return [
            convert(row | {"approximate": row["remark"] == Remark.APPROXIMATE}, Fill)
            for row in rows
        ]

    @public_errors()
    def stream(
        self,
        *kinds: str,
        symbols: str | Iterable[str] = (),
        since: int | None = None,
        account: str | None = None,
    ) -> "Stream":
        """Start a stream of quotes, trades, bars, orders, fills or alarms.

        It has every event from this call on. `since` resumes orders and fills after that `seq`."""
        wanted = read_filter(kinds, [symbols] if isinstance(symbols, str) else symbols, since)
        return Stream(Subscription(self._link, wanted, self._name(account)))

    def _name(self, account: str | None) -> str | None:
        return _text(account or self._account, "account")

    def _reference(self, order: Order | str) -> tuple[str, str | None]:
        if isinstance(order, Order):
            return order.id, order.account
        return str(order), self._name(None)


class Stream:
    """An iterator of events, which waits for each. It raises `Disconnected` if the engine stops."""

    def __init__(self, subscription: Subscription) -> None:
        self._subscription = subscription
        self._unread: deque[dict[str, Any]] = deque()
        self._is_closed = False
        self.seq = subscription.start
        """Where it has got to. Give this as `since` to resume, even if no event has come."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        self.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Event:
        if (event := self.get()) is None:
            raise StopIteration
        return event

    @public_errors()
    def get(self, timeout: float | None = None) -> Event | None:
        """Return the next event, or None if `timeout` seconds pass or the stream is closed."""
        deadline = None if timeout is None else monotonic() + timeout
        try:
            while not (self._unread or self._is_closed):
                left = None if deadline is None else max(deadline - monotonic(), 0)
                if not has_come(self._subscription.coming(), left):
                    return None
                self._unread += self._subscription.take()
        except Failure:
            if not self._is_closed:
                raise
        if self._is_closed:
            return None
        record = self._unread.popleft()
        self.seq = record["seq"]
        return event_of(record)

    def close(self) -> None:
        """End the stream. Any thread may do so."""
        if not self._is_closed:
            self._is_closed = True
            self._subscription.close()


def _parsed(order: str | OrderRequest) -> request.OrderRequest:
    if not isinstance(order, str | OrderRequest):
        raise TypeError(f"An order is a line or a tahta.OrderRequest, not {type(order).__name__}")
    return order_line.parse(order if isinstance(order, str) else line_of(order))


def _text(value: str | None, name: str) -> str | None:
    # The engine could not decode anything else, and so could not answer.
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{name} must be a str, not {type(value).__name__}")
    return value and value.encode(errors="backslashreplace").decode()


def _seconds(seconds: float) -> float:
    if not 0 <= seconds <= MAX_WAIT:
        raise ValueError(f"A wait is from 0 to {MAX_WAIT} seconds, not {seconds}")
    return float(seconds)


def _day(day: Day) -> str | None:
    return f"{day:%Y-%m-%d}" if isinstance(day, date) else day
