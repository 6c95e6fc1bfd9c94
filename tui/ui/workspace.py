"""The panes together: which are in sight, where, and which has the keyboard."""

from typing import TYPE_CHECKING, Any

from textual.geometry import Region

from tui.ui.layout import MARKET_PANES, PANES, arrange
from tui.ui.panes.base import Pane
from tui.ui.panes.breadth import BreadthPane
from tui.ui.panes.flow import FlowPane
from tui.ui.panes.ladder import LadderPane
from tui.ui.panes.market import MarketPane
from tui.ui.panes.members import MembersPane
from tui.ui.panes.news import NewsPane
from tui.ui.panes.orders import OrdersPane
from tui.ui.panes.positions import PositionsPane
from tui.ui.panes.tape import TapePane
from tui.ui.panes.ticket import TicketPane
from tui.ui.panes.warrants import WarrantsPane
from tui.ui.panes.watchlist import WatchlistPane

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp


class Workspace:
    def __init__(self, terminal: "TahtaApp") -> None:
        self._terminal = terminal
        self.watchlist = WatchlistPane(terminal)
        self.ladder = LadderPane(terminal)
        self.tape = TapePane(terminal)
        self.warrants = WarrantsPane(terminal)
        self.ticket = TicketPane(terminal)
        self.positions = PositionsPane(terminal)
        self.orders = OrdersPane(terminal)
        self.flow = FlowPane(terminal)
        self.market = MarketPane(terminal)
        self.members = MembersPane(terminal)
        self.breadth = BreadthPane(terminal)
        self.news = NewsPane(terminal)
        self.named: dict[str, Pane[Any]] = {name: getattr(self, name) for name in PANES}
        self.zoomed = False
        self._recent = ["watchlist", "ladder", "positions", "orders", "tape", "warrants", "ticket"]
        self._recent += ["flow", *MARKET_PANES]

    @property
    def focused(self) -> Pane[Any]:
        return self.named[self._recent[0]]

    def focus(self, name: str) -> None:
        before = self.focused
        self._change_company(name)
        self._bring(name, 0)
        self._terminal.arrange()
        if before is not self.focused:
            before.focus_changed()
            self.focused.focus_changed()

    def reveal(self, name: str) -> None:
        """Bring a pane into sight, if that does not hide the focused one."""
        if name != self.focused.NAME:
            self._bring(name, 1)
            self._terminal.arrange()

    def step(self, places: int) -> None:
        if not self.focused.step_field(places):
            self.focus(PANES[(PANES.index(self.focused.NAME) + places) % len(PANES)])

    def toggle_zoom(self) -> None:
        self.zoomed = not self.zoomed
        self._terminal.arrange()

    def back(self) -> None:
        if self.focused is self.ticket:
            self.focus(self._recent[1])
            self._bring("ticket", len(PANES))
            self._terminal.arrange()
        elif self.zoomed:
            self.toggle_zoom()
        elif self.focused is self.members:
            self.focus("market")
        elif self.focused.NAME in MARKET_PANES:
            self.focus(next(name for name in self._recent if name not in MARKET_PANES))
            self._put_market_away()
            self._terminal.arrange()

    def place(self, area: Region, alarm_rows: int) -> None:
        places = arrange(area, alarm_rows, self._recent, self.zoomed)
        for name, pane in self.named.items():
            pane.tabs = places[name].tabs if name in places else ()
            pane.place(places[name].area if name in places else Region())
            pane.rewatch()

    def _change_company(self, name: str) -> None:
        """The market's panes come into sight together, and the watchlist sends them away."""
        browsing = self._recent.index("market") < self._recent.index("watchlist")
        if name in ("market", "members") and not browsing:
            for other in ("members", "news", "breadth", "market"):
                self._bring(other, 0)
        elif name == "watchlist" and browsing:
            self._put_market_away()

    def _put_market_away(self) -> None:
        for name in MARKET_PANES:
            self._bring(name, len(PANES))

    def _bring(self, name: str, place: int) -> None:
        self._recent.remove(name)
        self._recent.insert(place, name)
