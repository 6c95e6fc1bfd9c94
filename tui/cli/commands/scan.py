"""The scanner's rankings and saved filters, from the shell."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated, get_args

import typer

from tui.api.commands import Done
from tui.api.topics.accounts import Overview
from tui.api.topics.market import QuoteRow
from tui.api.topics.scanner import (
    Momentum,
    RemoveFilter,
    SaveFilter,
    Scan,
    Scanner,
    ScannerView,
    ScanRow,
)
from tui.api.topics.snapshot import Snapshot
from tui.cli import output
from tui.cli.client import Shell, say, shell_for
from tui.cli.commands import market as markets
from tui.cli.exit_codes import Failure
from tui.cli.parameters import CsvOption, JsonOption
from tui.core import formatting
from tui.core.text import _, clean, fold, pgettext
from tui.domain.reference.instruments import Kind
from tui.domain.status import Column
from tui.domain.user.saved_filters import SavedFilter, SavedFilters

HISTORY_SECONDS = 120
MAX_ROWS = 1000
filters = typer.Typer(
    help='The scanner\'s saved filters. Example: tahta filter add busy "rvol > 2"',
    no_args_is_help=True,
)


def scan(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME")],
    market: Annotated[
        str | None,
        typer.Option(metavar="WORD", help="shares, warrants, viop, funds or all, for a ranking."),
    ] = None,
    top: Annotated[
        int, typer.Option(min=1, max=MAX_ROWS, metavar="N", help="This many rows.")
    ] = 50,
    capture: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="At the end of a file.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Listen this long.")] = 0,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print a scanner's rows. NAME is a saved filter, or a ranking such as gainers, movers_5m,
    relative_volume, new_highs, vwap_crosses or money_in.

    Example: tahta scan gainers --top 10
    """
    output.check_format(as_json, as_csv)
    ranking = next(
        (one for one in get_args(Scan) if fold(one) == fold(name).replace("-", "_")), None
    )
    if ranking:
        topic = Scanner(ranking, _kinds(market), top, all_figures=True)
    else:
        topic = Scanner(rows=top, filter=name)
    if capture is not None:
        if not ranking:
            raise Failure(_("--from takes a ranking: {names}.").format(names=_rankings()))
        with markets.replaying(capture, None, markets.valuation_config(context)) as (api, _codes):
            shell = Shell(api)
            markets.play_to_the_end(shell)
            view = _complete(shell, topic)
    else:
        with markets.shell_for_market(context) as shell:
            if not ranking:
                _check_filter(shell, name, market)
            markets.from_the_feeds(shell, Snapshot(()), wait)
            view = _complete(shell, topic)
    _print_rows(view, as_json, as_csv)


def _rankings() -> str:
    return ", ".join(get_args(Scan))


def _kinds(market: str | None) -> tuple[Kind, ...]:
    from tui.domain.user.filter_line import MARKETS

    kinds = (MARKETS | {"ALL": (), "HEPSI": ()}).get(fold(market or "shares"))
    if kinds is None:
        raise Failure(_("--market takes shares, warrants, viop, funds or all."))
    return kinds


def _check_filter(shell: Shell, name: str, market: str | None) -> None:
    from tui.domain.user.filter_line import read_filter

    saved = _saved(shell)
    if (found := saved.find(name)) is None:
        names = ", ".join([_rankings(), *(one.name for one in saved.filters)])
        message = _("There is no scan “{name}”. The scans are: {names}.")
        raise Failure(message.format(name=clean(name), names=names))
    if market:
        raise Failure(_("A filter names its own market, as in: in warrants"))
    read_filter(found.line)


def _saved(shell: Shell) -> SavedFilters:
    for alarm in shell.view(Overview()).alarms:
        if alarm.id == "filters":
            raise Failure(alarm.text)
    return SavedFilters(shell.view(Scanner("halted", rows=0)).filters)


def _complete(shell: Shell, topic: Scanner) -> ScannerView:
    view = shell.view_when(topic, lambda view: not view.pending, HISTORY_SECONDS)
    if view.pending:
        raise Failure(_("The history is still being read. Try again."))
    return view


def _print_rows(view: ScannerView, as_json: bool, as_csv: bool) -> None:
    records = [_record(row) for row in view.rows]
    if as_json:
        output.print_json(records)
    else:
        columns = _columns(view, every=as_csv)
        output.print_table(output.table_of(columns, records), as_csv=as_csv)
    if view.note:
        say(view.note)
    if view.counted_since:
        words = _("Moves, highs, lows, crosses and flows count only the trades since {time}.")
        say(words.format(time=f"{view.counted_since:%H:%M:%S}"))
    elif not (view.rows or view.note) and (view.filter or view.scan in _FROM_TRADES):
        say(_("Moves, highs, lows, crosses and flows count the trades since the engine started."))
    if view.total > len(view.rows):
        words = _("These are {count} of {total}. For more, give --top.")
        say(words.format(count=len(view.rows), total=view.total))


_FROM_TRADES = (
    "movers_1m", "movers_5m", "new_highs", "new_lows", "vwap_crosses", "money_in", "money_out",
)  # fmt: skip


def _record(row: ScanRow) -> output.Record:
    """A row as JSON has it. Scripts rely on these keys."""
    quote = row.quote
    stale = quote.stale and f"{quote.stale} {quote.as_of or ''}".strip()
    record: output.Record = {
        "symbol": quote.symbol,
        "name": quote.name,
        "last": output.exact(quote.last, quote.decimals),
        "change_percent": _rounded(quote.change_percent),
        "stale": stale,
    }
    if trade := row.trade:
        return record | {
            "time": _time(trade.time),
            "price": output.exact(trade.price, quote.decimals),
            "quantity": trade.quantity,
            "value": output.money(row.trade_value),
            "side": trade.side.value if trade.side else None,
            "buyer": trade.buyer,
            "seller": trade.seller,
        }
    now = row.momentum or Momentum()
    return record | {
        "move_1m": _rounded(now.move_1m),
        "move_5m": _rounded(now.move_5m),
        "relative_volume": _rounded(now.relative_volume),
        "volume": quote.volume,
        "turnover": output.money(quote.turnover),
        "money_flow": output.money(now.money_flow),
        "top_five": output.money(now.top_five),
        "vwap": output.average(quote.vwap, quote.decimals),
        "vwap_cross": _time(now.vwap_cross),
        "vwap_side": {True: "above", False: "below", None: None}[now.crossed_up],
        "new_high": _time(now.new_high),
        "new_low": _time(now.new_low),
        "limit_down": output.exact(quote.limit_down, quote.decimals),
        "limit_up": output.exact(quote.limit_up, quote.decimals),
        "phase": quote.phase.value if quote.phase else None,
        **_auction_and_queue(quote),
        **{word: _rounded(value, 4) for word, value in row.indicators.items()},
    }


def _auction_and_queue(quote: QuoteRow) -> output.Record:
    auction = quote.auction
    return {
        "equilibrium": output.exact(auction.price, quote.decimals) if auction else None,
        "equilibrium_percent": _rounded(auction.change_percent) if auction else None,
        "gap_percent": _rounded(auction.gap_percent) if auction else None,
        "matched": auction.quantity if auction else None,
        "imbalance": auction.imbalance if auction else None,
        "at_limit": quote.queue.limit.value if quote.queue else None,
        "queue": quote.queue.lots if quote.queue else None,
    }


def _columns(view: ScannerView, *, every: bool) -> list[Column]:
    """A table for people has the usual figures, and those that its scan is about."""
    first = [
        Column("symbol", _("Symbol")),
        Column("last", _("Last"), numeric=True),
        Column("change_percent", _("Chg%"), numeric=True),
    ]
    last = [Column("stale", _("Stale")), *[Column("name", _("Name"))] * every]
    if view.scan == "large_trades":
        numbers = {"price": _("Price"), "quantity": _("Lots"), "value": _("Value")}
        words = {"side": _("Side"), "buyer": _("Buyer"), "seller": _("Seller")}
        return [*first, Column("time", _("Time")), *_of(numbers, True), *_of(words, False), *last]
    usual = {
        "move_1m": _("1m%"),
        "move_5m": _("5m%"),
        "relative_volume": _("RVol"),
        "turnover": _("Turnover"),
        "money_flow": _("Net flow"),
    }
    limits = {"limit_down": _("Floor"), "limit_up": _("Ceiling")}
    cross = {"vwap_cross": _("Crossed"), "vwap_side": _("Side")}
    auction = {
        "equilibrium": _("Equilibrium"),
        "equilibrium_percent": _("Equilibrium change %"),
        "gap_percent": _("Gap%"),
        "matched": _("Matched"),
        "imbalance": _("Imbalance"),
    }
    queue = [Column("at_limit", _("Limit")), *_of({"queue": pgettext("limit", "Queue")}, True)]
    groups = {
        "volume": _of({"volume": _("Volume")}, True),
        "top5 money_in money_out": _of({"top_five": _("Top 5")}, True),
        "vwap vwap_crosses": _of({"vwap": _("VWAP")}, True),
        "cross_up cross_down vwap_crosses": _of(cross, False),
        "new_high new_highs": _of({"new_high": _("New high")}, False),
        "new_low new_lows": _of({"new_low": _("New low")}, False),
        "near_limit": [*_of(limits, True), *queue],
        "gaps": _of(auction, True),
        "halted": _of({"phase": _("State")}, False),
    }
    about = {view.scan, *view.figures, *("gaps" for row in view.rows if row.quote.auction)}
    if view.scan == "gaps" and not every:
        usual = {}
    own = [c for key, group in groups.items() if every or about & {*key.split()} for c in group]
    indicators = {word: word.upper() for row in view.rows[:1] for word in row.indicators}
    return [*first, *_of(usual, True), *own, *_of(indicators, True), *last]


def _of(titles: dict[str, str], numeric: bool) -> list[Column]:
    return [Column(key, title, numeric=numeric) for key, title in titles.items()]


def _rounded(value: Decimal | None, decimals: int = 2) -> str | None:
    return None if value is None else output.exact(formatting.rounded(value, decimals))


def _time(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None


@filters.command("list")
def show(context: typer.Context, as_json: JsonOption = False, as_csv: CsvOption = False) -> None:
    """Print the saved filters.

    Example: tahta filter list
    """
    output.check_format(as_json, as_csv)
    with shell_for(context, needs_config=False) as shell:
        saved = _saved(shell).filters
    if as_json:
        output.print_json([{"name": f.name, "filter": f.line, "alert": f.alert} for f in saved])
        return
    on, off = ("true", "false") if as_csv else (_("yes"), _("no"))
    records: list[output.Record] = [
        {"name": one.name, "filter": one.line, "alert": on if one.alert else off} for one in saved
    ]
    titles = {"name": _("Name"), "filter": _("When"), "alert": _("Alert")}
    output.print_table(output.table_of(_of(titles, False), records), as_csv=as_csv)


@filters.command()
def add(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME")],
    words: Annotated[list[str], typer.Argument(metavar='"CONDITIONS"')],
    alert: Annotated[
        bool, typer.Option("--alert", help="Announce each symbol that begins to pass it.")
    ] = False,
) -> None:
    """Save a filter, in place of any of that name. Quote it: > and < mean something to the shell.

    Example: tahta filter add busy "price > 10, rvol > 2, move5 > 1%"
    """
    from tui.domain.user.filter_line import read_filter

    line = " ".join(words)
    # Read here too, so that a mistake starts no engine.
    read_filter(line)
    with shell_for(context, needs_config=False) as shell:
        output.emit(shell.do(SaveFilter(SavedFilter(name, line, alert)), Done).message or "")


@filters.command()
def remove(context: typer.Context, name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Remove a saved filter.

    Example: tahta filter remove busy
    """
    with shell_for(context, needs_config=False) as shell:
        output.emit(shell.do(RemoveFilter(name), Done).message or "")


COMMANDS = (scan,)
