"""The baseline's screen: DataTables, updated on the loop that also reads the feed.

After each read it rewrites only the cells that changed. Enter sends an order, with no check and no
journal. Run as: python -m tests.benchmarks.plain_app FEED_PORT BROKER_PORT SYMBOL...
"""

import asyncio
import json
import sys
from itertools import islice

from rich.text import Text
from textual.app import App
from textual.containers import Horizontal, Vertical
from textual.widgets import DataTable, Static

from tests.benchmarks.plain_store import StreamStore

LADDER_LEVELS, TAPE_ROWS, WARRANT_ROWS = 15, 19, 13
GREEKS = ("volatility", "delta", "theta")


class Table(DataTable):
    can_focus = False

    def __init__(self, name, height, **widths):
        super().__init__(id=name, show_cursor=False)
        self.border_title, self._widths = name, widths
        self._shown = [[None] * len(widths) for _row in range(height)]

    def on_mount(self):
        for title, width in self._widths.items():
            self.add_column(title, width=width)
        self.add_rows([""] * len(self._widths) for _row in self._shown)

    def show(self, rows):
        """Each row is its colour and its cells."""
        for y, (shown, (colour, *cells)) in enumerate(zip(self._shown, rows, strict=False)):
            for x, cell in enumerate(cells):
                if shown[x] != (cell, colour):
                    shown[x] = cell, colour
                    self.update_cell_at((y, x), Text(cell, colour, justify="right"))


def number(value, form=",.2f"):
    return "" if value is None else format(value, form)


class PlainApp(App):
    CSS = """
    DataTable { border: round $primary; height: 1fr; scrollbar-size: 0 0; }
    #left { width: 64; } #Ladder { width: 52; } #Watchlist { height: 21; } #lower { height: 10; }
    #lower > DataTable { width: 1fr; }
    """

    def __init__(self, feed_port, broker_port, symbols):
        super().__init__()
        self.ports, self.symbols, self.symbol = (feed_port, broker_port), symbols, symbols[0]
        self.store, self.warrants, self.orders = StreamStore(), [], []
        self.status = Static("PLAIN")
        self.watchlist = Table(
            "Watchlist", len(symbols), Symbol=7, Last=9, Chg=6, Bid=9, Ask=9, Volume=10
        )
        self.ladder = Table("Ladder", 2 * LADDER_LEVELS, N=3, Bids=9, Price=7, Asks=9, Traded=10)
        self.tape = Table("Tape", TAPE_ROWS, Time=6, Price=7, Lots=9, Buy=4, Sell=4)
        self.greeks = Table(
            "Warrants", WARRANT_ROWS, Code=7, Strike=6, Bid=6, Ask=6, IV=6, Delta=6, Theta=6
        )
        self.positions = Table("Positions", 1, Symbol=7, Lots=7, Last=8, Profit=10)
        self.blotter = Table("Orders", 7, Number=6, Symbol=7, Price=8)

    def compose(self):
        yield self.status
        left = Vertical(self.watchlist, self.greeks, id="left")
        yield Horizontal(left, self.ladder, self.tape)
        yield Horizontal(self.positions, self.blotter, id="lower")

    async def on_mount(self):
        _reader, self.broker = await asyncio.open_connection("127.0.0.1", self.ports[1])
        self.run_worker(self.read_feed())

    async def read_feed(self):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.ports[0])
        writer.write(b"Login;plain;plain|")
        while data := await reader.read(65536):
            self.store.feed(data)
            self.show_changes()
            await asyncio.sleep(0)

    def key_enter(self):
        price = self.store.instruments[self.symbol].quote["limit_down"]
        order = {"ApiCommands": 3, "Symbol": self.symbol, "Price": str(price), "Quantity": 1}
        self.broker.write(json.dumps(order).encode() + b"\x0b")
        self.orders.append(("green", str(len(self.orders) + 1), self.symbol, number(price)))
        self.blotter.show(reversed(self.orders))

    def show_changes(self):
        instruments, changed = self.store.instruments, self.store.changed
        if (status := f"PLAIN {self.store.time}") != self.status.content:
            self.status.update(status, layout=False)
        if not changed.isdisjoint(self.symbols):
            self.watchlist.show(self.quote_row(code, instruments[code]) for code in self.symbols)
        if self.symbol in changed:
            self.show_symbol(instruments[self.symbol])
        if len(self.warrants) < WARRANT_ROWS:
            self.warrants += (
                code
                for code in sorted(changed)
                if instruments[code].terms.get("7") == self.symbol and code not in self.warrants
            )
            del self.warrants[WARRANT_ROWS:]
        if not changed.isdisjoint(self.warrants):
            self.greeks.show(self.warrant_row(code, instruments[code]) for code in self.warrants)
        changed.clear()

    def quote_row(self, code, instrument):
        quote = instrument.quote
        last, before = quote.get("last"), quote.get("previous_close")
        percent = (last / before - 1) * 100 if last and before else None
        prices = map(number, (last, percent, quote.get("bid"), quote.get("ask")))
        colour = "red" if percent and percent < 0 else "green"
        return colour, code, *prices, number(quote.get("volume"), ",")

    def warrant_row(self, code, instrument):
        quote = instrument.quote
        prices = (number(quote.get(name)) for name in ("bid", "ask"))
        greeks = (number(quote.get(name), ".3f") for name in GREEKS)
        return "", code, instrument.terms["6"], *prices, *greeks

    def show_symbol(self, instrument):
        def level_row(side, row):
            if (level := instrument.book[side].get(row)) is None:
                return [""] * 6
            size, traded = f"{level.size:,}", number(instrument.traded.get(level.price), ",")
            colour, bids, asks = ("green", size, "") if side == "B" else ("red", "", size)
            return colour, str(level.orders), bids, number(level.price), asks, traded

        def trade_row(trade):
            colour = "red" if trade.side == "S" else "green"
            size = f"{trade.size:,}"
            return colour, trade.time, number(trade.price), size, trade.buyer, trade.seller

        rows = range(LADDER_LEVELS)
        asks = [level_row("A", row) for row in reversed(rows)]
        self.ladder.show(asks + [level_row("B", row) for row in rows])
        self.tape.show(map(trade_row, islice(reversed(instrument.tape), TAPE_ROWS)))
        last, before = instrument.quote.get("last"), instrument.quote.get("previous_close")
        if last and before:
            profit = number((last - before) * 1000)
            self.positions.show([("", self.symbol, "1,000", number(last), profit)])


if __name__ == "__main__":
    PlainApp(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:]).run()
