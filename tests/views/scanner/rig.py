"""A market that is traded by hand, with a history that answers at once."""

from datetime import datetime, time
from decimal import Decimal as D
from itertools import count

from tests.marketdata.market_rig import THURSDAY, Rig
from tests.views.chart.rig import Queries
from tui.api.topics.scanner import Scanner
from tui.domain.market.events import Quoted, Traded
from tui.domain.orders.order import Side
from tui.domain.user.saved_filters import SavedFilter, SavedFilters
from tui.views.scanner.past import ScanHistory
from tui.views.scanner.projection import ScannerProjection


def at(clock, day=None):
    return datetime.combine(day or THURSDAY.date(), time.fromisoformat(clock), THURSDAY.tzinfo)


class Desk(Rig):
    """Keeps each share's day figures as a feed would."""

    def __init__(self, history=None, **store):
        super().__init__(**store)
        self.history = history and ScanHistory(Queries(history))
        self._ids = count(1)
        self._days = {}

    def go_to(self, clock):
        self.clock.seconds = (at(clock) - THURSDAY).total_seconds()

    def quote(self, code, **figures):
        figures = {name: D(str(value)) for name, value in figures.items()}
        self.market.apply("main", [Quoted(("BIST", code), figures)])

    def trade(self, clock, code, price, lots=100, side=Side.BUY, *, heard=True, **more):
        self.go_to(clock)
        price = D(str(price))
        if heard:
            trade = Traded(
                ("BIST", code), price, lots, str(next(self._ids)), at(clock), side, **more
            )
            self.market.apply("main", [trade])
        if more.get("special"):
            return
        high, low, volume, value = self._days.get(code, (price, price, 0, 0))
        day = max(high, price), min(low, price), volume + lots, value + price * lots
        high, low, volume, value = self._days[code] = day
        figures = {"high": high, "low": low, "volume": volume, "turnover": value}
        self.quote(code, last=price, average_price=value / volume, **figures)

    def scan(self, *arguments, **topic):
        return ScannerProjection(self.store, Scanner(*arguments, **topic), self.history).build()

    def figures(self, scan, name):
        return [(row.key, getattr(row.momentum, name)) for row in self.scan(scan).rows]

    def save(self, line, *, alert=False):
        self.store.filters = SavedFilters((SavedFilter("mine", line, alert),))

    def filtered(self, line):
        self.save(line)
        return self.scan(filter="MINE")

    def passing(self, line):
        return " ".join(row.key for row in self.filtered(line).rows)
