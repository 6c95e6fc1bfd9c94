"""The market without a screen: a snapshot of it, from the feeds or from a file."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from tui.api import commands
from tui.api.base import Api
from tui.api.commands import Done
from tui.api.control import Replay
from tui.api.topics.accounts import Overview, OverviewView
from tui.api.topics.snapshot import Snapshot, SnapshotView
from tui.cli import output
from tui.cli.client import Shell, say, shell_for
from tui.cli.context import CliContext, running
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import CsvOption, JsonOption, Symbols, split_symbols
from tui.config.schema import Config
from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.preview import Refusal
from tui.domain.reference.instruments import Kind
from tui.domain.status import LINK_STATE_NAMES, STALLED_STATES, Column, Link, LinkState, Staleness
from tui.domain.user.watchlists import read_symbol
from tui.system.os.files import temporary_folder

CONNECT_SECONDS = 15
BOOK_SECONDS = 5


@contextmanager
def replaying(
    path: Path, speed: float | None, config: Config, indexes: Path | None = None
) -> Iterator[tuple[Api, tuple[str, ...]]]:
    """An engine of its own on a capture, and the capture's first symbols."""
    from tui.engine.feeds import CaptureError, check_capture
    from tui.engine.host.replayer import Replayer
    from tui.engine.options import EngineOptions

    try:
        symbols = check_capture(path)
    except CaptureError as error:
        raise Failure(str(error)) from None
    with temporary_folder("tahta-") as state:
        options = EngineOptions(config, state, "replay", path, speed)
        with running(lambda: Replayer(options, indexes)) as api:
            yield api, symbols


def shell_for_market(context: typer.Context) -> AbstractContextManager[Shell]:
    """Like `shell_for`, for commands that only read prices. Stored bulletins need no config."""
    cli_context: CliContext = context.obj
    return shell_for(context, needs_config=cli_context.has_config or not cli_context.has_bulletins)


def valuation_config(context: typer.Context) -> Config:
    """The config's rates and contracts alone, for a capture. A capture is read without them too."""
    try:
        config = context.obj.config(required=False, partial=True)
    except Failure as error:
        say(_("The config is not used. {problem}").format(problem=error))
        return Config()
    return Config(
        interest_rate=config.interest_rate, rates=config.rates, contracts=config.contracts
    )


def snapshot(
    context: typer.Context,
    symbols: Symbols,
    capture: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="At the end of a file.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Listen this long.")] = 0,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """The market in some symbols: quote, book, trades and greeks.

    Example: tahta snapshot GARAN THYAO --wait 5 --json
    """
    output.check_format(as_json, as_csv)
    topic = Snapshot(tuple(map(read_symbol, split_symbols(symbols))))
    if capture is not None:
        with replaying(capture, None, valuation_config(context)) as (api, _symbols):
            shell = Shell(api)
            play_to_the_end(shell)
            view = shell.view(topic)
    else:
        with shell_for_market(context) as shell:
            view = from_the_feeds(shell, topic, wait)
    pictures = {symbol: _worded(picture) for symbol, picture in view.symbols.items()}
    if pictures and as_json:
        output.print_json(pictures)
    elif pictures:
        _print_quotes(pictures, as_csv)
    require_known(view)


def require_known(view: SnapshotView) -> None:
    if view.unknown and view.held_only:
        message = _("There is no feed, and the broker prices only what you hold, not {symbols}.")
        advice = _("For end-of-day prices, run: tahta history sync")
        raise Failure(f"{message.format(symbols=', '.join(view.unknown))} {advice}")
    if view.unknown:
        message = _("Nothing is known of {symbols}. Check the spelling.")
        raise Failure(message.format(symbols=", ".join(view.unknown)))


def _worded(picture: dict[str, Any]) -> dict[str, Any]:
    """The picture with its staleness in words, which is how the JSON was released."""

    def words(figures: dict[str, Any], key: str) -> dict[str, Any]:
        return figures | {key: str(Staleness(figures[key]))} if figures.get(key) else figures

    if (age := picture["details"].get("price_age")) is not None:
        return picture | {"stale": formatting.broker_price(age)}
    if picture["stale"] == Staleness.END_OF_DAY.value:
        day = picture["details"].get("date", "")
        return picture | {"stale": f"{Staleness.END_OF_DAY} {day}".strip()}
    return words(picture, "stale") | {"details": words(picture["details"], "analytics_stale")}


def play_to_the_end(shell: Shell) -> None:
    shell.do(commands.Connect(), Done)
    if problem := shell.view_when(Replay(), lambda view: view.ended).problem:
        raise Failure(problem)
    if skipped := sum(link.bad_packets for link in shell.view(Overview()).links):
        say(_("Unreadable packets were skipped: {count}.").format(count=skipped))


def from_the_feeds(shell: Shell, topic: Snapshot, wait: float) -> SnapshotView:
    """Connect the feeds, and return the snapshot once it is complete or time is up."""

    def feeds(view: OverviewView) -> list[Link]:
        return [link for link in view.links if link.is_feed]

    def up(view: OverviewView) -> bool:
        return any(link.state in (LinkState.UP, LinkState.LAGGING) for link in feeds(view))

    def decided(view: OverviewView) -> bool:
        return up(view) or (
            all(link.state in STALLED_STATES for link in feeds(view)) and not view.prompts
        )

    shell.do(commands.Connect(accounts=()), Done)
    overview = shell.view_when(Overview(), decided, CONNECT_SECONDS)
    caught_up = None
    # A feed that replays the whole day takes as long as it takes, so long as its time moves on.
    while not decided(overview) and caught_up != (
        caught_up := [
            one.progress and (one.progress.reached or one.progress.messages)
            for one in feeds(overview)
        ]
    ):
        say(_("The feed is catching up."))
        overview = shell.view_when(Overview(), decided, CONNECT_SECONDS)
    if not feeds(overview):
        return _without_a_feed(shell, topic)
    if not up(overview):
        causes = (
            f"{link.name}: {link.detail or _(LINK_STATE_NAMES[link.state])}"
            for link in feeds(overview)
        )
        raise Failure("\n".join(causes), Exit.NO_CONNECTION)
    if wait:
        listened = shell.view_when(topic, lambda _view: False, wait)
        if listened.ready:
            return listened
    return shell.view_when(topic, lambda view: view.ready, BOOK_SECONDS)


def read_broker_prices(shell: Shell) -> bool:
    """Have the positions read if they are the only prices, and return whether they are known."""
    overview = shell.view(Overview())
    live = [account for account in overview.accounts if account.live]
    if not live or any(link.is_feed for link in overview.links):
        return False
    if all(account.loaded for account in live):
        return True
    result = shell.submit(commands.Refresh(orders=False, positions=True))
    if isinstance(result, Refusal):
        say(result.message)
    return not isinstance(result, Refusal)


def _without_a_feed(shell: Shell, topic: Snapshot) -> SnapshotView:
    is_read = read_broker_prices(shell)
    shell.do(commands.ShowBulletins(), Done)
    overview = shell.view(Overview())
    for alarm in overview.alarms:
        if alarm.id == "end_of_day":
            say(alarm.text)
    view = shell.view(topic)
    if overview.end_of_day is None and not (is_read or view.symbols):
        problem = _("The config has no feed. Add one under [feeds.NAME], or give --from.")
        raise Failure(f"{problem} {_('For end-of-day prices, run: tahta history sync')}")
    return view


def _print_quotes(symbols: dict[str, dict[str, Any]], as_csv: bool) -> None:
    figures = {
        "last": _("Last"),
        "bid": _("Bid"),
        "ask": _("Ask"),
        "volume": _("Volume"),
        "limit_down": _("Floor"),
        "limit_up": _("Ceiling"),
    }
    columns: tuple[Column, ...] = (
        Column("symbol", _("Symbol")),
        *(Column(key, title, numeric=True) for key, title in figures.items()),
        Column("state", _("State")),
        Column("stale", _("Stale")),
        Column("name", _("Name")),
    )
    if not as_csv and any(values["details"]["kind"] == Kind.BOND for values in symbols.values()):
        terms = {
            "simple_yield": _("Yield"),
            "compound_yield": _("Compound"),
            "coupon_rate": _("Coupon"),
            "maturity": _("Maturity"),
        }
        added = (Column(key, title, numeric=True) for key, title in terms.items())
        columns = (*columns[:4], *added, *columns[4:])
    records = [
        {**values["details"], "symbol": symbol, **values} for symbol, values in symbols.items()
    ]
    output.print_table(output.table_of(columns, records), as_csv=as_csv)


COMMANDS = (snapshot,)
