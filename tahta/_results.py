"""From the shell's records and failures to the client's models and errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_args

from msgspec import convert

from tahta._errors import Disconnected, Error, Refused, Unknown
from tahta._models import Event, Order
from tui.api.commands import OrderResult, Result
from tui.cli.confirmation import result_record
from tui.cli.exit_codes import Exit, Failure
from tui.domain.orders.preview import Refusal, RefusalError

_ERRORS = {Exit.UNKNOWN: Unknown, Exit.NO_CONNECTION: Disconnected}
_EVENTS = {model.type: model for model in get_args(Event)}


def event_of(record: dict[str, Any]) -> Event:
    event: Event = convert(record, _EVENTS[record["type"]])
    return event


def order_of(result: Result) -> Order:
    """Return the order of a command's result, or raise its failure."""
    if isinstance(result, Refusal):
        raise error_of(result)
    assert isinstance(result, OrderResult)
    order = convert(result_record(result) | {"repeated": result.repeated}, Order)
    if result.failure:
        raise error_of(result.failure, order)
    return order


def error_of(refusal: Refusal, order: Order | None = None) -> Error:
    failure = Failure.of(refusal)
    return _ERRORS.get(failure.status, Refused)(str(failure), failure.code, order)


@contextmanager
def public_errors() -> Iterator[None]:
    try:
        yield
    except RefusalError as error:
        raise error_of(error.refusal) from None
    except Failure as failure:
        raise _ERRORS.get(failure.status, Refused)(str(failure), failure.code) from None
