"""Account queries, such as statements: checking the arguments and asking the broker."""

from collections.abc import Mapping
from datetime import timedelta

from tui.core.text import clean
from tui.domain.orders.line_values import read_date
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason, quoted, words_in
from tui.domain.reference.instruments import trading_market
from tui.domain.status import AccountQuery, Parameter, Table
from tui.domain.user.watchlists import read_symbol
from tui.ports.broker import BrokerError, BrokerRefused
from tui.trading.account_session import AccountSession
from tui.trading.service import TradingService

DEFAULT_SPAN = timedelta(days=30)


async def enquire(
    service: TradingService, account: str | None, name: str, given: Mapping[str, str]
) -> Table:
    """Run one of the broker's named queries and return its table."""
    session = service.account(account)
    query = _offered(session, name)
    arguments: dict[str, str] = {}
    for parameter in query.parameters:
        text = (given.get(parameter.name) or parameter.default or "").strip()
        if text and parameter.kind == "order":
            _session, order = await service.find(text, session.account.name)
            if order.broker_id is None:
                raise RefusalError(
                    Reason("no_broker_id", "The broker has given that order no reference.")
                )
            arguments |= {"order": order.broker_id, "market": trading_market(order.terms.symbol)}
        else:
            arguments[parameter.name] = _argument(session, parameter, text, given)
    if arguments.get("start", "") > arguments.get("end", ""):
        raise RefusalError(
            Reason("dates_reversed", "The first date is after the last. Swap them."), Cause.INPUT
        )
    await session.ready()
    try:
        return await session.broker.enquire(name, arguments)
    except BrokerError as error:
        cause = Cause.CHECK if isinstance(error, BrokerRefused) else Cause.CONNECTION
        raise RefusalError(quoted("query_failed", words_in(error)), cause) from None


def _offered(session: AccountSession, name: str) -> AccountQuery:
    offered = {query.name: query for query in session.account.capabilities.queries}
    if name not in offered:
        reason = Reason(
            "no_such_query", "The broker of {account} gives no “{name}”. It gives: {names}."
        )
        names = ", ".join(offered)
        raise RefusalError(reason.bind(account=session.account.name, name=clean(name), names=names))
    return offered[name]


def _argument(
    session: AccountSession, parameter: Parameter, text: str, given: Mapping[str, str]
) -> str:
    if parameter.kind == "date":
        end = read_date(given["end"]) if given.get("end") else session.order_store.today
        default = end - DEFAULT_SPAN if parameter.name == "start" and end.year > 1 else end
        return (read_date(text) if text else default).isoformat()
    if not text:
        raise RefusalError(
            Reason("argument_missing", "Give the {name} too.").bind(name=parameter.name),
            Cause.INPUT,
        )
    if parameter.kind == "choice" and text not in parameter.choices:
        reason = Reason("bad_argument", "The {name} is one of: {choices}.")
        choices = ", ".join(parameter.choices)
        raise RefusalError(reason.bind(name=parameter.name, choices=choices), Cause.INPUT)
    return read_symbol(text) if parameter.kind == "symbol" else text
