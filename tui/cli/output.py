"""Results on standard output, as text, JSON or CSV."""

import errno
import json
import os
import sys
from collections.abc import Sequence
from decimal import Decimal

from rich.cells import cell_len

from tui.cli.client import say
from tui.cli.exit_codes import Failure
from tui.core import formatting
from tui.core.os_errors import cause_of
from tui.core.text import _, is_turkish
from tui.domain.orders.algo import AlgoProgress, AlgoState
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.slicing import SlicePlan
from tui.domain.status import Column, Table
from tui.tabular.cell_format import in_words, written
from tui.tabular.csv_export import to_csv

AVERAGE_DECIMALS = 6
Record = dict[str, str | int | None]
_CODES = {OrderStatus.REFUSED: "never_sent", OrderStatus.REJECTED: "broker_rejected"}
"""For an order that has no code of its own."""


def check_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise Failure(_("Give --json or --csv, not both."))


def exact(value: Decimal | None, decimals: int = 2) -> str | None:
    return None if value is None else formatting.plain(value, decimals)


def average(value: Decimal | None, decimals: int = 2) -> str | None:
    return None if value is None else exact(formatting.rounded(value, AVERAGE_DECIMALS), decimals)


def money(value: Decimal | None) -> str | None:
    return None if value is None else exact(formatting.rounded(value, 2))


def number_for_people(number: str | None) -> str:
    """A number from JSON, for a sentence. English keeps it as it is, since scripts look for it."""
    return written(number, numeric=True) if is_turkish() or number is None else number


def order_record(order: Order, decimals: int = 2, algo: AlgoProgress | None = None) -> Record:
    """An order as JSON has it. Scripts rely on these keys."""
    return {
        "id": order.id,
        "broker_id": order.broker_id,
        "account": order.account,
        "symbol": order.terms.symbol,
        "side": order.terms.side.value,
        "quantity": order.terms.quantity,
        "price": exact(order.terms.price, decimals),
        "filled": order.filled,
        "average_price": average(order.average_price, decimals),
        "status": order.status.value,
        "reason": order.reason,
        "code": order.code or _CODES.get(order.status),
        "time": order.created.isoformat(),
        "key": order.key.name if order.key else None,
        "parent": order.parent,
        **_hold_record(order, decimals),
        **_algo_record(order, decimals, algo),
    }


def _algo_record(order: Order, decimals: int, progress: AlgoProgress | None) -> Record:
    if progress is None or progress.algo.id != order.id or (slices := progress.slices) is None:
        return {}
    plan = progress.algo.plan
    assert isinstance(plan, SlicePlan)
    return {
        "algo": plan.kind,
        "state": "ended" if order.finished else progress.algo.state.value,
        "starts": (plan.starts or order.created).isoformat(timespec="seconds"),
        "unsent": slices.unsent,
        "waiting_for": slices.waiting_for,
        "arrival_price": average(slices.arrival, decimals),
        "vwap": average(slices.vwap, decimals),
        "slippage_arrival_bps": money(slices.slippage(slices.arrival)),
        "slippage_vwap_bps": money(slices.slippage(slices.vwap)),
    }


def _hold_record(order: Order, decimals: int) -> Record:
    if (hold := order.hold) is None:
        return {}
    return {
        "role": hold.role.value,
        "trigger": exact(hold.trigger, decimals),
        "trigger_symbol": hold.watched,
        "group": hold.group,
        "armed": hold.armed and not hold.suspended,
        "expires": hold.expires.isoformat() if hold.expires else None,
        "follows_position": hold.follows_position,
        "rests": hold.rests,
        "waiting_for": None if order.finished else hold.waiting_for,
    }


def print_orders(records: Sequence[Record], *, as_json: bool, as_csv: bool = False) -> None:
    """Print orders. A table has fixed columns; in JSON only a held order has trigger keys."""
    if as_json:
        print_json(records)
        return
    held = (
        Column("role", _("Held as")),
        Column("trigger", _("Trigger"), numeric=True),
        Column("expires", _("Ends")),
    )
    # Only where there is a parent, whose fills a sum must not count twice.
    family = (Column("algo", _("Algorithm")), Column("parent", _("Parent")))
    added = family if any("algo" in record for record in records) else ()
    rows = records if as_csv else list(map(_with_held_state, records))
    print_table(table_of((*order_columns(), *held, *added), rows), as_csv=as_csv)


def _with_held_state(record: Record) -> Record:
    """Put "not armed" or what an order waits for in its reason, as a table has no such column."""
    if record.get("status") == OrderStatus.HELD and record.get("armed") is False:
        return {**record, "reason": _("not armed")}
    if record.get("state") == AlgoState.PAUSED and record.get("unsent"):
        return {**record, "reason": f"{_('paused')}: {record['reason']}"}
    if what := record.get("waiting_for"):
        return {**record, "reason": record.get("reason") or _("waits for {what}").format(what=what)}
    return record


def order_columns() -> tuple[Column, ...]:
    return (
        Column("id", _("Id")),
        Column("broker_id", _("Broker's")),
        Column("account", _("Account")),
        Column("symbol", _("Symbol")),
        Column("side", _("Side")),
        Column("quantity", _("Lots"), numeric=True),
        Column("price", _("Price"), numeric=True),
        Column("filled", _("Filled"), numeric=True),
        Column("average_price", _("Average"), numeric=True),
        Column("status", _("Status")),
        Column("reason", _("Reason")),
    )


def table_of(columns: Sequence[Column], records: Sequence[Record]) -> Table:
    rows = tuple(tuple(record.get(column.key) for column in columns) for record in records)
    return Table("", tuple(columns), rows)


def emit(text: str) -> None:
    """Print a result. A closed pipe must not change the exit status: it says what an order did."""
    try:
        print(text, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def emit_bytes(data: bytes) -> bool:
    """Write bytes to standard output, whatever its encoding. A closed pipe only returns False."""
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A closed pipe is EINVAL on Windows.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            message = _("The output was cut short ({error}). Free some space, and try again.")
            raise Failure(message.format(error=cause_of(error))) from None
        return False
    return True


def print_json(value: object) -> None:
    emit(json.dumps(value, indent=2))


def print_table(table: Table, *, as_json: bool = False, as_csv: bool = False) -> None:
    if as_json:
        keys = [column.key for column in table.columns]
        print_json([dict(zip(keys, row, strict=True)) for row in table.rows])
    elif as_csv:
        emit(to_csv(table).removesuffix("\n"))
    elif table.rows:
        emit("\n".join(_lines(table)))
    else:
        say(_("None."))
    if table.note:
        say(table.note)


def _lines(table: Table) -> list[str]:
    """The table as aligned text, without its empty columns."""
    columns = []
    for place, column in enumerate(table.columns):
        values = [row[place] for row in table.rows]
        if not column.for_programs and any(value is not None for value in values):
            cells = [column.title, *(_shown(column, one) for one in values)]
            width = max(map(cell_len, cells))
            gaps = [" " * (width - cell_len(cell)) for cell in cells]
            pairs = (
                zip(gaps, cells, strict=True) if column.numeric else zip(cells, gaps, strict=True)
            )
            columns.append([left + right for left, right in pairs])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _shown(column: Column, value: str | int | None) -> str:
    """A cell as text. In English it is as in JSON, since scripts may look for it."""
    if is_turkish():
        return written(in_words(column, value), column.numeric)
    return formatting.DASH if value is None else str(value)
