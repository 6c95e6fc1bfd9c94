"""Stored bars, with or without an engine."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer
from msgspec.structs import replace

from tui.cli import completion, output
from tui.cli.client import say
from tui.cli.commands.history.common import FromOption, ToOption, open_history, read_range
from tui.cli.context import CliContext
from tui.cli.exit_codes import Failure
from tui.cli.parameters import CsvOption, JsonOption
from tui.core.text import _, clean, ngettext
from tui.domain.market.bars import DAY
from tui.domain.market.bulletins import BulletinKind
from tui.domain.reference import calendar
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId
from tui.domain.status import Column
from tui.storage.errors import StorageError
from tui.system.clock import Clock

if TYPE_CHECKING:
    from tui.domain.history import DailyBar, IntradayBar
    from tui.storage.history.store import History

_STARTS: dict[str, Callable[[date], date]] = {
    "1w": lambda day: day - timedelta(days=day.weekday()),
    "1mo": lambda day: day.replace(day=1),
}


def bars(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", autocompletion=completion.symbols)],
    period: Annotated[
        str, typer.Option("--period", metavar="PERIOD", help="1m, 5m, 1h and so on, 1d, 1w or 1mo.")
    ] = "1d",
    first: FromOption = None,
    last: ToOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Print a symbol's stored bars, oldest first and not adjusted.

    Example: tahta bars GARAN --period 5m --from 2026-10-23
    """
    output.check_format(as_json, as_csv)
    period = period.strip().lower()
    key, found = stored_bars(context.obj, symbol, period, first, last)
    _print(found, as_json=as_json, as_csv=as_csv)
    if key is None:
        message = _("Nothing is stored for {symbol}. See what is with: tahta history status")
        say(message.format(symbol=clean(symbol[:40])))
    elif period in _STARTS:
        if not all(bar.whole for bar in found):
            say(_("A partial bar lacks a trading day, or has one that was seen only in part."))
    elif count := len({bar.day for bar in found if not bar.whole}):
        message = ngettext(
            "{count} day was seen only in part.", "{count} days were seen only in part.", count
        )
        say(message.format(count=count))


def stored_bars(
    cli_context: CliContext, symbol: str, period: str, first: str | None, last: str | None
) -> tuple[InstrumentId | None, Sequence["DailyBar | IntradayBar"]]:
    """The instrument, or None if nothing is stored for it, and its bars."""
    minutes = _minutes_of(period)
    start, end = read_range(first, last)

    def read(history: "History") -> tuple[InstrumentId | None, Sequence["DailyBar | IntradayBar"]]:
        if (key := history.read.find(symbol)) is None:
            return None, ()
        if minutes < DAY:
            return key, history.read.intraday(key, minutes, start, end)
        if period in _STARTS:
            return key, _long_bars(history, key, period, start, end)
        return key, history.read.daily(key, start, end)

    with open_history(cli_context) as history:
        key, found = read(history)
        # The reading may have come upon a damaged file. A full disk must not cost what it found.
        with suppress(StorageError):
            if history.restore():
                key, found = read(history)
    return key, found


def _minutes_of(period: str) -> int:
    if period in ("1d", *_STARTS):
        return DAY
    if match := re.fullmatch(r"([1-9][0-9]{0,3})([mh])", period):
        minutes = int(match[1]) * (60 if match[2] == "h" else 1)
        if DAY % minutes == 0:
            return minutes
    message = _("“{text}” is not a period. Give one such as 1m, 5m, 15m, 1h, 4h, 1d, 1w or 1mo.")
    raise Failure(message.format(text=clean(period[:40])))


def _long_bars(
    history: "History", key: InstrumentId, period: str, first: date | None, last: date | None
) -> list["DailyBar"]:
    """Weeks or months, each from its start. An imported one stands where its days are lacking."""
    from tui.storage.history.schema import MONTHLY, WEEKLY

    start_of = _STARTS[period]
    first = first and start_of(first)
    days = history.read.daily(key, first, last)
    lacking = _lacking(history, key, period, {bar.day for bar in days}, last)
    bars = {
        bar.day: replace(bar, whole=False) if bar.day in lacking else bar
        for bar in _gathered(days, start_of)
    }
    imported = history.read.long_bars(WEEKLY if period == "1w" else MONTHLY, key, first)
    for bar in imported:
        ours = bars.get(bar.day)
        # A file's last row may be of a period that had not ended.
        is_better = ours is None or not (ours.whole or bar is imported[-1])
        if is_better and bar.day <= (last or date.max):
            bars[bar.day] = bar
    return [bars[start] for start in sorted(bars)]


def _lacking(
    history: "History", key: InstrumentId, period: str, days: set[date], last: date | None
) -> set[date]:
    """The starts of the periods that have some of these days, and lack a past trading day."""
    from tui.storage.history.bulletins import BulletinArchive

    if not days:
        return set()
    start_of = _STARTS[period]
    kind = {BIST: BulletinKind.SHARES, VIOP: BulletinKind.VIOP}.get(key[0])
    # A day whose bulletin has no bar of the instrument had no trade, and so lacks nothing.
    known = days | set(history.read.bulletin_days(kind) if kind else ())
    known = {day for day in known if day <= (last or date.max)}
    known |= set(BulletinArchive(history.state, simulated=history.simulated).holidays())
    until = max(Clock().now().date(), *days)
    lacking = set()
    for start in set(map(start_of, days)):
        day = start
        while day < until and start_of(day) == start:
            if day not in known and calendar.is_trading_day(day):
                lacking.add(start)
            day += timedelta(days=1)
    return lacking


def _gathered(days: Sequence["DailyBar"], start_of: Callable[[date], date]) -> list["DailyBar"]:
    """One bar for each period, dated by its start."""
    gathered = []
    for start, group in groupby(days, lambda bar: start_of(bar.day)):
        some = list(group)
        highs = [bar.high for bar in some if bar.high is not None]
        lows = [bar.low for bar in some if bar.low is not None]
        volumes = [bar.volume for bar in some if bar.volume is not None]
        gathered.append(
            replace(
                some[-1],
                day=start,
                open=some[0].open,
                high=max(highs) if len(highs) == len(some) else None,
                low=min(lows) if len(lows) == len(some) else None,
                volume=sum(volumes) if len(volumes) == len(some) else None,
                whole=all(bar.whole for bar in some),
                adjusted=any(bar.adjusted for bar in some),
            )
        )
    return gathered


def bar_record(bar: "DailyBar | IntradayBar") -> output.Record:
    return {
        "time": getattr(bar, "time", bar.day).isoformat(),
        "open": output.exact(bar.open),
        "high": output.exact(bar.high),
        "low": output.exact(bar.low),
        "close": output.exact(bar.close),
        "volume": bar.volume,
    }


def _print(found: Sequence["DailyBar | IntradayBar"], *, as_json: bool, as_csv: bool) -> None:
    records = []
    for bar in found:
        record = bar_record(bar)
        if not (as_json or as_csv):
            record["time"] = str(record["time"])[:16].replace("T", " ")
        marks = {"partial": _("partial")} if not bar.whole else {}
        marks |= {"adjusted": _("adjusted")} if bar.adjusted else {}
        if as_json:
            record |= dict.fromkeys(marks, True)
        else:
            record["note"] = " ".join(marks if as_csv else marks.values()) or None
        records.append(record)
    if as_json:
        output.print_json(records)
        return
    columns = (
        Column("time", _("Time")),
        Column("open", _("Open"), numeric=True),
        Column("high", _("High"), numeric=True),
        Column("low", _("Low"), numeric=True),
        Column("close", _("Close"), numeric=True),
        Column("volume", _("Lots"), numeric=True),
        Column("note", _("Note")),
    )
    output.print_table(output.table_of(columns, records), as_csv=as_csv)


COMMANDS = (bars,)
