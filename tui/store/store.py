"""The shared state. The engine's loop is its only writer."""

from collections.abc import Mapping
from decimal import Decimal

from tui.api.accounts import Mode
from tui.domain.shelved import Shelf
from tui.domain.watchlists import Watchlists
from tui.store.accounts import Accounts
from tui.store.links import Links
from tui.store.market import Market
from tui.store.marks import Mark
from tui.store.notices import Notices
from tui.system.clock import Clock


class Store:
    def __init__(
        self,
        clock: Clock,
        mode: Mode = "normal",
        multipliers: Mapping[str, Decimal] | None = None,
        ticks: Mapping[str, Decimal] | None = None,
        market_clock: Clock | None = None,
        shelf: Shelf | None = None,
    ) -> None:
        """`multipliers` and `ticks` come from the config, by contract code or underlying.

        A replay gives a `market_clock`, which stands still while it is paused. Without a `shelf`,
        a tape keeps only its recent trades.
        """
        self.clock = clock
        self.mode: Mode = mode
        self.marks: set[Mark] = set()
        self.links = Links(self.marks)
        self.notices = Notices(self.marks)
        self.market = Market(
            market_clock or clock, self.marks, self.links, multipliers or {}, ticks or {}, shelf
        )
        self.accounts = Accounts(self.marks)
        self.watchlists = Watchlists()
        self.preferences: dict[str, str] = {}
        self.history: list[str] = []
