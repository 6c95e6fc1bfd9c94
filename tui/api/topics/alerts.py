"""Alerts, and the commands that change them."""

from decimal import Decimal
from enum import Enum

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.commands import Command
from tui.core.text import N_, _
from tui.domain.status import Staleness
from tui.domain.user.alerts import Alert
from tui.domain.user.saved_filters import SavedFilter


class NoSource(Enum):
    """Why nothing can give an alert its figure. `str()` says it in a word or two."""

    NO_FEED = "no_feed"
    UNKNOWN_SYMBOL = "unknown_symbol"
    NOT_HELD = "not_held"
    NO_FIGURE = "no_figure"
    UNREAD = "positions_unread"
    OLD_PRICE = "old_price"

    def __str__(self) -> str:
        return _(_NO_SOURCE[self][0])

    def explain(self, symbol: str) -> str:
        return _(_NO_SOURCE[self][1]).format(symbol=symbol)


_NO_SOURCE = {
    NoSource.NO_FEED: (N_("no feed"), N_("It cannot fire until you add a feed to the config.")),
    NoSource.UNKNOWN_SYMBOL: (N_("unknown symbol"), N_("No feed knows that symbol yet.")),
    NoSource.NOT_HELD: (
        N_("not held"),
        N_("It cannot fire until you hold {symbol} or add a feed."),
    ),
    NoSource.NO_FIGURE: (
        N_("needs a feed"),
        N_("It cannot fire without a feed: the broker does not give that figure."),
    ),
    NoSource.UNREAD: (
        N_("positions unread"),
        N_("It cannot fire until the broker lists {symbol} among your positions."),
    ),
    NoSource.OLD_PRICE: (
        N_("old price"),
        N_("It cannot fire until the broker gives a new price of {symbol}."),
    ),
}


class AlertRow(Struct, frozen=True):
    """One alert, with the present value of what it watches."""

    alert: Alert
    """The alert, whose `number` is what commands take. Its `state` is `armed`; `fired`, with
    `fired_at` and `fired_on`; or `waiting`, when it held as it was armed and must first cease
    to."""
    text: str
    """The condition in the user's language, such as `GARAN > 70.00`."""
    decimals: int = 2
    value: Decimal | None = None
    """The value of its measure now. `alert.condition.written(value, decimals)` formats it."""
    stale: Staleness | None = None
    """Why the alert could not fire now. `BROKER` is the exception: that price does fire it."""
    price_age: int | None = None
    """The seconds since `value` was read, if it is from a broker's own price."""
    no_source: NoSource | None = None
    """Why nothing can feed it. None once it has fired."""


class AlertsView(View, frozen=True, tag="AlertsView"):
    """The list of alerts."""

    rows: tuple[AlertRow, ...] = ()
    """Oldest first."""
    note: str | None = None
    unreadable: bool = False
    """The file of alerts is damaged or too new, and `note` says so."""
    filters: tuple[SavedFilter, ...] = ()
    """The scanner's filters that have their alert on."""


class Alerts(Topic[AlertsView], frozen=True, tag="Alerts"):
    """The topic of the alerts. A firing is an urgent notice in `Overview`: a pane need not ring."""

    symbol: str | None = None
    """None is all of them."""


class AddAlert(Command, frozen=True, tag="AddAlert"):
    """Add an alert from a typed line. Gives an `AlertResult` that says what was understood.

    Lines: `GARAN > 70`, `garan 70,5 üstü`, `GARAN 70` (on reaching it from here), `XU100 < -2%`,
    `GARAN değişim >= %3`, `GARAN volume > 5m`, `GARAN hacim > 500m TL`. The same condition again
    arms the alert that has it.
    """

    line: str


class RemoveAlerts(Command, frozen=True, tag="RemoveAlerts"):
    """Remove alerts. Gives an `AlertResult`. An unknown number refuses the whole command."""

    numbers: tuple[int, ...] = ()
    fired: bool = False
    """Also all that have fired."""
    everything: bool = False


class RearmAlerts(Command, frozen=True, tag="RearmAlerts"):
    """Arm alerts again. One whose condition still holds is `waiting`, and does not fire yet."""

    numbers: tuple[int, ...]
