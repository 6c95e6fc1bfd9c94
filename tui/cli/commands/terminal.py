"""Opening the screen. Plain `tahta` comes here without Typer, so nothing here may import it."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from typing import TYPE_CHECKING

from tui.api import commands
from tui.api.base import Api
from tui.api.commands import Done
from tui.cli.client import Shell, is_interactive, say
from tui.cli.context import CliContext
from tui.cli.exit_codes import Exit, Failure
from tui.config.schema import Config
from tui.core.text import _
from tui.domain.user.watchlists import read_symbol
from tui.system.clock import Clock
from tui.system.logs import start_logging
from tui.system.os.posix import IS_POSIX, survive_hang_ups
from tui.system.os.process import detach_from_terminal, is_terminal

if TYPE_CHECKING:
    from tui.ui.options import TerminalOptions

_FIRST_DAYS = timedelta(days=4)


def screen_options(
    config: Config, symbol: str | None, cli_context: CliContext | None = None
) -> "TerminalOptions":
    """The screen's options from the config, checked. Raises `Failure`."""
    from tui.ui.errors import OptionsError
    from tui.ui.run import TerminalOptions, check_options
    from tui.ui.terminal.tty import is_multiplexed

    options = TerminalOptions(
        symbol and read_symbol(symbol),
        config.theme,
        config.keys,
        cli_context.account if cli_context else None,
        config.ladder_idle_seconds,
        keymap=config.keymap,
        theme_folder=cli_context.paths.config.parent / "themes" if cli_context else None,
        link_is_hidden=is_multiplexed(),
        end_of_day=cli_context is not None and _has_only_bulletins(config, cli_context),
        broker_prices=_has_only_broker_prices(config),
        feeds_need_symbols={feed.kind for feed in config.feeds.values()} == {"matriks"},
    )
    try:
        check_options(options)
    except OptionsError as error:
        raise Failure(str(error)) from None
    return options


def _has_no_feed(config: Config) -> bool:
    if config.feeds:
        return False
    from tui.cli.setup.local_checks import has_prices

    return not has_prices(config)


def _has_only_bulletins(config: Config, cli_context: CliContext) -> bool:
    return _has_no_feed(config) and (config.history.sync or cli_context.has_bulletins)


def _has_only_broker_prices(config: Config) -> bool:
    from tui.adapters.registry import spec_of

    return _has_no_feed(config) and any(spec_of(one).live for one in config.accounts.values())


def usable_options(
    config: Config, symbol: str | None, cli_context: CliContext | None = None
) -> "TerminalOptions":
    """Like `screen_options`, and also check that there is a terminal to draw on."""
    options = screen_options(config, symbol, cli_context)
    if not (is_interactive() and is_terminal(sys.stdout)):
        raise Failure(_("The screen needs a terminal. For scripts, see: tahta --help"))
    if not IS_POSIX:
        from tui.system.os.console import Console

        if not Console().can_be_a_terminal():
            raise Failure(_("This console cannot show the screen. Use Windows Terminal."))
    return options


def show(open_api: Callable[[], Api], options: "TerminalOptions", *, lingers: bool = False) -> None:
    """Run the screen, and open the engine behind its first frame.

    With `lingers`, keep the engine alive if the user did not quit."""
    from tui.ui.run import Ending, run_terminal

    opened: list[Api] = []

    def open_and_connect() -> Api:
        opened.append(api := open_api())
        Shell(api).do(commands.Connect(may_log_in=True), Done)
        return api

    ending = run_terminal(open_and_connect, options)
    if ending is Ending.HUNG_UP:
        detach_from_terminal()
    if opened and lingers and ending is not Ending.QUIT:
        from tui.cli.headless import linger

        linger(opened[0])
    if ending is Ending.CRASHED:
        sys.exit(1)


def require_account(config: Config, name: str | None) -> None:
    if name and name not in config.accounts:
        message = _("There is no account {name}. The accounts are: {names}.")
        raise Failure(message.format(name=name, names=", ".join(config.accounts)))


def _welcome(cli_context: CliContext) -> None:
    from tui.cli.commands.demo import open_demo
    from tui.cli.setup import questions
    from tui.cli.setup.init import write_first_config

    ways = (
        _("Open the demo, on a simulated market (tahta demo)"),
        _("Set up my own feeds and accounts (tahta init)"),
        _("Download the exchange's free end-of-day prices (tahta history sync)"),
    )
    way = questions.choice(cli_context.absence(), ways)
    if way == 0:
        open_demo(cli_context.symbol, 1, cli_context.record)
    elif way == 1:
        write_first_config(cli_context)
    else:
        _fetch_first_bulletins(cli_context)
        open_terminal(cli_context)


def _fetch_first_bulletins(cli_context: CliContext) -> None:
    """Fetch only the last few days, so that the terminal opens within seconds."""
    from tui.cli.commands.history.sync import fetch_bulletins, require_complete, summary
    from tui.engine.bulletins.sync import last_closed_day

    first = last_closed_day(Clock().now()) - _FIRST_DAYS
    report = fetch_bulletins(cli_context, (first, None))
    say("\n".join(summary(report)))
    if not cli_context.has_bulletins:
        require_complete(report)
        raise Failure(_("The site has no recent bulletin. Try again later."), Exit.NO_CONNECTION)
    say(_("For earlier days, and each new one, run: tahta history sync"))


def open_terminal(cli_context: CliContext) -> None:
    """Open the screen on the user's config, or on the bulletins. With neither, offer both."""
    is_first_start = not (cli_context.has_config or cli_context.has_bulletins)
    if is_first_start and is_interactive():
        _welcome(cli_context)
        return
    config = cli_context.config(required=is_first_start)
    require_account(config, cli_context.account)
    options = usable_options(config, cli_context.symbol, cli_context)
    survive_hang_ups()
    start_logging(cli_context.paths.logs)
    with ExitStack() as stack:

        def open_api() -> Api:
            from tui.cli.headless import start_recording

            api = stack.enter_context(cli_context.engine(config, "terminal"))
            start_recording(api, cli_context.record)
            return api

        show(open_api, options, lingers=True)
