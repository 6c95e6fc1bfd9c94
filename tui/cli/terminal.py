"""Opening the screen. Plain `tahta` comes here without Typer, so nothing here may import it."""

import sys
from typing import TYPE_CHECKING

from tui.api import commands
from tui.api.base import Api
from tui.api.commands import Done
from tui.cli.attending import linger, start_recording
from tui.cli.failure import Failure
from tui.cli.setting import Setting
from tui.cli.shell import Shell, is_interactive
from tui.domain.text import _
from tui.domain.watchlists import read_symbol
from tui.system.config import Config
from tui.system.posix import survive_hang_ups
from tui.system.process import let_go_of_terminal

if TYPE_CHECKING:
    from tui.ui.options import TerminalOptions


def screen_options(
    config: Config, symbol: str | None, setting: Setting | None = None
) -> "TerminalOptions":
    from tui.system.terminal import is_multiplexed
    from tui.ui.errors import OptionsError
    from tui.ui.run import TerminalOptions, check_options

    options = TerminalOptions(
        symbol and read_symbol(symbol),
        config.theme,
        config.keys,
        setting.account if setting else None,
        config.ladder_idle_seconds,
        theme_folder=setting.paths.config.parent / "themes" if setting else None,
        link_is_hidden=is_multiplexed(),
    )
    try:
        check_options(options)
    except OptionsError as error:
        raise Failure(str(error)) from None
    return options


def usable_options(
    config: Config, symbol: str | None, setting: Setting | None = None
) -> "TerminalOptions":
    options = screen_options(config, symbol, setting)
    if not (is_interactive() and sys.stdout.isatty()):
        raise Failure(_("The screen needs a terminal. For scripts, see: tahta --help"))
    return options


def show(api: Api, options: "TerminalOptions", *, lingers: bool = False) -> None:
    from tui.ui.run import Ending, run_terminal

    Shell(api).do(commands.Connect(may_log_in=True), Done)
    ending = run_terminal(api, options)
    if ending is Ending.HUNG_UP:
        let_go_of_terminal()
    if lingers and ending is not Ending.QUIT:
        linger(api)
    if ending is Ending.CRASHED:
        sys.exit(1)


def require_account(config: Config, name: str | None) -> None:
    if name and name not in config.accounts:
        message = _("There is no account {name}. The accounts are: {names}.")
        raise Failure(message.format(name=name, names=", ".join(config.accounts)))


def _welcome(setting: Setting) -> None:
    from tui.cli.practice import open_demo
    from tui.cli.setup import questions
    from tui.cli.setup.interview import write_first_config

    ways = (
        _("Open the demo, on a simulated market (tahta demo)"),
        _("Set up my own feeds and accounts (tahta init)"),
    )
    if questions.choice(setting.absence(), ways):
        write_first_config(setting)
    else:
        open_demo(setting.symbol, 1, setting.record)


def open_terminal(setting: Setting) -> None:
    if not setting.has_config and is_interactive():
        _welcome(setting)
        return
    config = setting.config()
    require_account(config, setting.account)
    options = usable_options(config, setting.symbol, setting)
    survive_hang_ups()
    with setting.engine(config, "terminal") as api:
        start_recording(api, setting.record)
        show(api, options, lingers=True)
