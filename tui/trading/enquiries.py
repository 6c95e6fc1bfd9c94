"""Checking the user's question before it is put to a broker."""

from collections.abc import Mapping
from datetime import timedelta

from tui.domain.broker import BrokerError, BrokerRefused
from tui.domain.instruments import trading_market
from tui.domain.order_line import read_date
from tui.domain.reports import Enquiry, Parameter, Table
from tui.domain.text import _, clean
from tui.domain.verdicts import Cause, RefusalError
from tui.domain.watchlists import read_symbol
from tui.trading.account_desk import AccountDesk
from tui.trading.desk import Desk

USUAL_SPAN = timedelta(days=30)


async def enquire(desk: Desk, account: str | None, name: str, given: Mapping[str, str]) -> Table:
    asked = desk.account(account)
    enquiry = _offered(asked, name)
    arguments: dict[str, str] = {}
    for parameter in enquiry.parameters:
        text = (given.get(parameter.name) or parameter.default or "").strip()
        if text and parameter.kind == "order":
            _desk, order = await desk.find(text, asked.account.name)
            if order.broker_id is None:
                raise RefusalError(_("The broker has given that order no reference."))
            arguments |= {"order": order.broker_id, "market": trading_market(order.terms.symbol)}
        else:
            arguments[parameter.name] = _argument(asked, parameter, text, given)
    if arguments.get("start", "") > arguments.get("end", ""):
        raise RefusalError(_("The first date is after the last. Swap them."), Cause.INPUT)
    await asked.ready()
    try:
        return await asked.broker.enquire(name, arguments)
    except BrokerError as error:
        cause = Cause.CHECK if isinstance(error, BrokerRefused) else Cause.CONNECTION
        raise RefusalError(str(error), cause) from None


def _offered(asked: AccountDesk, name: str) -> Enquiry:
    offered = {enquiry.name: enquiry for enquiry in asked.account.capabilities.enquiries}
    if name not in offered:
        message = _("The broker of {account} gives no “{name}”. It gives: {names}.")
        names = ", ".join(offered)
        raise RefusalError(
            message.format(account=asked.account.name, name=clean(name), names=names)
        )
    return offered[name]


def _argument(asked: AccountDesk, parameter: Parameter, text: str, given: Mapping[str, str]) -> str:
    if parameter.kind == "date":
        end = read_date(given["end"]) if given.get("end") else asked.ledger.today
        usual = end - USUAL_SPAN if parameter.name == "start" and end.year > 1 else end
        return (read_date(text) if text else usual).isoformat()
    if not text:
        raise RefusalError(_("Give the {name} too.").format(name=parameter.name), Cause.INPUT)
    if parameter.kind == "choice" and text not in parameter.choices:
        message = _("The {name} is one of: {choices}.")
        choices = ", ".join(parameter.choices)
        raise RefusalError(message.format(name=parameter.name, choices=choices), Cause.INPUT)
    return read_symbol(text) if parameter.kind == "symbol" else text
