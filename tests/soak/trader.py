"""A trader at one account, and the audit of that account against the broker's own books."""

import json
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from decimal import Decimal

from tests.soak.guard import SYMBOLS
from tui.api import commands
from tui.api.base import EngineLost
from tui.domain.orders.line_values import read_price
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Preview

LINES = (
    "buy {lots} GARAN 65",
    "buy {lots} GARAN 64.50",
    "buy {lots} GARAN 66.30",
    "sell {lots} GARAN 66",
    "sell {lots} THYAO 320",
    "buy {lots} THYAO 305",
    "buy {lots} {future} bid-40",
    "buy {lots} {future} bid-60 gtc",
)
BUSY = ("queued", "sending", "amending", "cancelling", "unknown")


class Trader:
    def __init__(self, name, sim, screen, journal, chance, counts):
        self.name, self.broker, self._market = name, getattr(sim, name), sim.market
        self._screen, self._chance, self._counts = screen, chance, counts
        self._journal = journal
        self._confirmed = Counter()
        self._expired_overnight = set()
        self._taken = {}
        """Today's orders that the engine said it had taken, by id."""

    @property
    def orders(self):
        return [row.order for row in self._screen.orders.rows if row.order.account == self.name]

    def _open_order(self):
        resting = [order for order in self.orders if order.status in ("working", "partly_filled")]
        resting = [order for order in resting if order.terms.symbol != SYMBOLS[self.name]]
        return self._chance.choice(resting) if resting else None

    async def act(self):
        steps = [self.place] * 6 + [self.amend, self.cancel, self.cancel, self.fill, self.fill]
        with suppress(EngineLost):
            await self._chance.choice(steps)()

    async def place(self):
        """Whether the engine took it."""
        future = self._market.front_future("THYAO")
        line = self._chance.choice(LINES).format(lots=self._chance.randint(2, 9), future=future)
        submit = self._screen.submit
        preview = await submit(commands.PreviewOrder(parse(line), self.name, force=True))
        if not isinstance(preview, Preview):
            self._counts["orders refused at the preview"] += 1
            return False
        terms = preview.terms
        self._confirmed[key := (terms.symbol, terms.side, terms.quantity, terms.price)] += 1
        result = await submit(commands.Confirm(preview.id))
        if not isinstance(result, commands.OrderResult):
            self._confirmed[key] -= 1
            self._counts["orders refused at the confirmation"] += 1
            return False
        self._taken[result.order.id] = terms.symbol, terms.side
        self._counts["orders taken"] += 1
        return True

    async def amend(self):
        if order := self._open_order():
            price = str(order.terms.price + Decimal("-0.50" if order.terms.side == "buy" else "1"))
            preview = await self._screen.submit(commands.PreviewAmend(order.id, read_price(price)))
            if isinstance(preview, Preview):
                result = await self._screen.submit(commands.Confirm(preview.id))
                self._counts["amendments"] += isinstance(result, commands.OrderResult)

    async def cancel(self):
        if order := self._open_order():
            result = await self._screen.submit(commands.Cancel(order.id))
            self._counts["cancels"] += isinstance(result, commands.OrderResult)
        return order

    async def fill(self):
        if working := self.broker.account.working():
            order = self._chance.choice(working)
            self.broker.fill(order.id, self._chance.randint(1, order.remaining))
            self._counts["fills of resting orders"] += 1

    async def settle_unknown_orders(self):
        """As a user would, by looking at the broker's own screen."""
        for row in self._screen.orders.rows:
            order = row.order
            if order.account == self.name and order.status == "unknown":
                twins = [one.broker_id for one in row.candidates if one.terms == order.terms]
                command = commands.Resolve(order.id, twins[0] if twins else None)
                if not twins:
                    self._screen.settled_as_absent.add(order.id)
                result = await self._screen.submit(command)
                self._counts["unknown orders settled by the user"] += isinstance(
                    result, commands.OrderResult
                )

    def start_day(self, worked_last_night):
        self._taken.clear()
        self._expired_overnight = {one.id for one in worked_last_night if not one.remaining}
        self.broker.account.cash = self.broker.account.collateral = Decimal(10**7)

    def check_nothing_is_doubled(self):
        theirs = Counter(
            (order.symbol, order.side, order.ticket.quantity, order.ticket.price)
            for order in self.broker.account.orders
            # The guard counts these.
            if order.symbol != SYMBOLS[self.name]
        )
        extra = theirs - self._confirmed
        assert not extra, f"{self.name} has an order twice, or one never confirmed: {extra}"

    def differences(self):
        """Empty when no order is lost, and orders and positions equal the broker's."""
        shown = {order.id: (order.terms.symbol, order.terms.side) for order in self.orders}
        ours, theirs = Counter(self._ours()), Counter(self._theirs())
        found = {
            "lost": [
                key
                for key, terms in self._taken.items()
                if shown.get(key) != terms and not self._ended_unplaced(key)
            ],
            "unsettled": [order for order in self.orders if order.status in BUSY],
            "only in Tahta": list(ours - theirs),
            "only at the broker": list(theirs - ours),
        }
        return {f"{self.name}: {kind}": rows for kind, rows in found.items() if rows}

    def _ended_unplaced(self, order_id):
        """One that never reached the book leaves the screen when the clock's date changes."""
        with closing(sqlite3.connect(f"file:{self._journal}?mode=ro", uri=True)) as journal:
            query = "SELECT body FROM orders WHERE id = ? AND NOT open"
            rows = [json.loads(body) for (body,) in journal.execute(query, (order_id,))]
        return any(row["status"] == "rejected" or not row["broker_id"] for row in rows)

    def _ours(self):
        for one in self.orders:
            overnight = one.finished and one.broker_id in self._expired_overnight
            if one.status != "rejected" and one.broker_id and not overnight:
                state = _ending(one.status) if one.finished else one.terms.price
                yield one.broker_id, str(one.terms.side), one.terms.quantity, one.filled, state
        for row in self._screen.positions.rows:
            if row.account == self.name and row.quantity:
                yield row.symbol, row.quantity

    def _theirs(self):
        account = self.broker.account
        for one in account.orders:
            if (
                one.status != "rejected"
                and one.listed_on == self._market.today
                and one.id not in self._expired_overnight
            ):
                state = one.price if one.status == "working" else _ending(one.status)
                yield one.id, one.side, one.quantity, one.filled, state
        for symbol, position in account.positions.items():
            if position.quantity:
                yield symbol, position.quantity


def _ending(status):
    """AlgoLab has one word for cancelled and expired."""
    return "filled" if status == "filled" else "ended"
