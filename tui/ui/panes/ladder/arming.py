"""When a ladder may send an order on one key, and all that ends it."""

from time import monotonic
from typing import TYPE_CHECKING

from tui.domain.reports import LinkState, Severity
from tui.domain.text import _
from tui.ui.keymap import HELD_DOWN, Press
from tui.ui.panes.ladder.book import BookPane

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp

PING_EVERY = 0.2
LATE = 1.0
HELD_DOWN_FOR_MOVES = 0.12
# Keys this close together come from a paste, or from a link that has saved them up.
TOGETHER = 0.025


class Arming:
    def __init__(self, terminal: "TahtaApp", ladder: BookPane) -> None:
        self._terminal, self._ladder = terminal, ladder
        self._subject: tuple[str | None, str | None] | None = None
        self._since = self._used = 0.0

    @property
    def is_on(self) -> bool:
        return self._subject is not None

    def toggle(self) -> None:
        terminal = self._terminal
        if self.is_on:
            self.disarm(None)
        elif obstacle := self._obstacle():
            terminal.say(
                _("The ladder cannot be armed: {why}.").format(why=obstacle), Severity.WARNING
            )
        else:
            self._subject = self._ladder.symbol, terminal.account
            self._since = self._used = monotonic()
            terminal.echo.ask()
            self._ladder.rewatch()

    def disarm(self, why: str | None) -> None:
        if self._subject is None:
            return
        symbol, self._subject = self._subject[0], None
        if why:
            message = _("The {symbol} ladder is disarmed: {why}.").format(symbol=symbol, why=why)
            self._terminal.say(message, Severity.WARNING)
        self._ladder.rewatch()
        self._terminal.redraw()

    def note_use(self) -> None:
        self._used = monotonic()

    def check(self) -> None:
        """Several times a second, and before each key."""
        if not self.is_on:
            return
        terminal, now = self._terminal, monotonic()
        heard = max(terminal.echo.answered_for or 0.0, self._since)
        if self._subject != (self._ladder.symbol, terminal.account):
            self.disarm(_("the symbol or the account changed"))
        elif terminal.echo.delay > LATE and now - heard > LATE:
            terminal.keyboard.expect_stragglers()
            self.disarm(_("the terminal is a second behind"))
        elif now - self._used > terminal.options.ladder_idle_seconds:
            self.disarm(_("it was left idle"))
        elif obstacle := self._obstacle():
            self.disarm(obstacle)
        elif now - terminal.echo.asked_at >= PING_EVERY:
            terminal.echo.ask()

    def admits(self, held_down: float = HELD_DOWN) -> bool:
        """Whether the key or click under way is one deliberate act. If not, it says so."""
        terminal = self._terminal
        why = _doubt(terminal.keyboard.latest, terminal.keyboard.previous, held_down)
        if (terminal.echo.answered_for or 0.0) < self._since:
            why = _("the terminal has not answered yet")
        if why:
            terminal.say_in_passing(_("Ignored: {why}.").format(why=why))
        return why is None

    def _obstacle(self) -> str | None:
        terminal, ladder = self._terminal, self._ladder
        account, links = terminal.active_account, terminal.overview.links
        if terminal.engine_lost or ladder.subscription.lost:
            return _("engine lost")
        if account is None:
            return _("there is no account")
        if terminal.overview.stopped:
            return _("trading is stopped")
        if account.blocked:
            return f"{account.name} {account.blocked}"
        own = (link for link in links if link.name == account.name and not link.is_feed)
        if any(link.state is not LinkState.UP for link in own):
            return _("{account} is not connected").format(account=account.name)
        if not ladder.area:
            return _("it is out of sight")
        return ladder.stale() or (None if ladder.rows() else _("it has no prices"))


def _doubt(press: Press, before: Press, held_down: float) -> str | None:
    since = press.time - before.time
    if press.key == before.key and since < held_down:
        return _("the key was held down, or repeated too soon")
    return _("several keys arrived together") if since < TOGETHER else None
