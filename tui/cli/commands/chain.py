"""The option chain without a screen."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from tui.api.topics.chain import Chain, ChainView
from tui.api.topics.snapshot import Snapshot
from tui.cli import output
from tui.cli.client import Shell, say
from tui.cli.commands.market import (
    from_the_feeds,
    play_to_the_end,
    replaying,
    shell_for_market,
    valuation_config,
)
from tui.cli.exit_codes import Failure
from tui.cli.parameters import CsvOption, JsonOption
from tui.core import formatting
from tui.core.text import NP_, _, pgettext
from tui.domain.orders.line_values import read_date
from tui.domain.reference.instruments import Right
from tui.domain.status import Column
from tui.domain.user.watchlists import read_symbol

# Read in parts, so that a running engine never holds up an order for a long chain.
_STRIKES_IN_A_PART = 40
_MODEL_DECIMALS = 4


def chain(
    context: typer.Context,
    underlying: Annotated[str, typer.Argument(metavar="UNDERLYING")],
    expiry: Annotated[str | None, typer.Option(metavar="DATE", help="Only this expiry.")] = None,
    capture: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="At the end of a file.")
    ] = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """The calls and puts on an underlying, with their volatility and delta.

    Example: tahta chain XU030 --json
    """
    output.check_format(as_json, as_csv)
    symbol = read_symbol(underlying)
    day = None if expiry is None else read_date(expiry)
    if capture is not None:
        with replaying(capture, None, valuation_config(context)) as (api, _symbols):
            shell = Shell(api)
            play_to_the_end(shell)
            parts = _read(shell, symbol, day)
    else:
        with shell_for_market(context) as shell:
            from_the_feeds(shell, Snapshot(()), 0)
            parts = _read(shell, symbol, day)
    records = [record for part in parts for record in _records(part)]
    output.print_table(output.table_of(_columns(), records), as_json=as_json, as_csv=as_csv)
    for part in parts:
        if part.first == 0:
            say(f"{formatting.day(part.expiry)}: {_model_words(part)}")
    if as_of := parts[0].as_of:
        say(_("END OF DAY {day}").format(day=formatting.day(as_of)))
    elif capture is None and (stale := next((part.stale for part in parts if part.stale), None)):
        say(_("STALE: {reason}").format(reason=stale))


def _read(shell: Shell, symbol: str, day: date | None) -> list[ChainView]:
    listing = shell.view(Chain(symbol, rows=0))
    days = [one.day for one in listing.expiries]
    name = listing.underlying.symbol
    if not days:
        raise Failure(_("No options on {symbol} are known.").format(symbol=name))
    if day and day not in days:
        message = _("No options on {symbol} expire on {day}. Give one of {days}.")
        listed = ", ".join(map(formatting.day, days))
        raise Failure(message.format(symbol=name, day=formatting.day(day), days=listed))
    return [part for one in ([day] if day else days) for part in _parts(shell, symbol, one)]


def _parts(shell: Shell, symbol: str, expiry: date) -> Iterator[ChainView]:
    first = 0
    total = _STRIKES_IN_A_PART
    while first < total:
        part = shell.view(Chain(symbol, min(total - first, _STRIKES_IN_A_PART), expiry, first))
        yield part
        first += _STRIKES_IN_A_PART
        total = part.total


def _records(view: ChainView) -> Iterator[output.Record]:
    for row in view.rows:
        for right in Right:
            if series := row.series(right):
                greeks = series.greeks
                yield {
                    "symbol": series.symbol,
                    "expiry": row.id.expiry.isoformat(),
                    "strike": output.exact(row.id.strike, view.strike_decimals),
                    "right": right.value,
                    "bid": output.exact(series.bid, series.decimals),
                    "ask": output.exact(series.ask, series.decimals),
                    "settlement": output.exact(series.settlement, series.decimals),
                    "open_interest": series.open_interest,
                    "implied_volatility": _modelled(greeks.implied_volatility if greeks else None),
                    "delta": _modelled(greeks.delta if greeks else None),
                }


def _modelled(value: Decimal | None) -> str | None:
    if value is None:
        return None
    return output.exact(formatting.rounded(value, _MODEL_DECIMALS), _MODEL_DECIMALS)


def _model_words(view: ChainView) -> str:
    if view.interest is None:
        return view.note or formatting.DASH
    forward = formatting.number(view.forward, view.underlying.decimals)
    return f"{pgettext('chain', 'forward')} {forward}, {view.interest.describe()}"


def _columns() -> tuple[Column, ...]:
    return (
        Column("symbol", _("Symbol")),
        Column("expiry", _("Expiry")),
        Column("strike", _(NP_("column", "Strike")), numeric=True),
        Column("right", _("C/P")),
        Column("bid", _("Bid"), numeric=True),
        Column("ask", _("Ask"), numeric=True),
        Column("settlement", _(NP_("chain", "Settle")), numeric=True),
        Column("open_interest", _(NP_("chain", "OI")), numeric=True),
        Column("implied_volatility", _("IV"), numeric=True),
        Column("delta", _("Delta"), numeric=True),
    )


COMMANDS = (chain,)
