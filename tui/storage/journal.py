"""The order journal: every order and each change to it, on disk before the call returns."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import msgspec
from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import Key, Order
from tui.domain.orders.pnl import TimedFill, fill_between
from tui.domain.orders.protection import OWN_LOTS
from tui.storage.database import Database

VERSION = 2
_FILLS = """
CREATE TABLE fills (
    id TEXT NOT NULL, number INTEGER NOT NULL, body TEXT NOT NULL, PRIMARY KEY (id, number)
)"""
_KEYS = """
CREATE TABLE IF NOT EXISTS keys (
    name TEXT PRIMARY KEY, digest TEXT NOT NULL, id TEXT NOT NULL, parent TEXT
) WITHOUT ROWID"""
_EVENTS = "CREATE TABLE IF NOT EXISTS events (seq INTEGER PRIMARY KEY, body TEXT NOT NULL)"
_SCHEMA = f"""
BEGIN;
CREATE TABLE orders (
    id TEXT PRIMARY KEY, account TEXT NOT NULL, open INTEGER NOT NULL, day TEXT NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX orders_open ON orders (open);
CREATE INDEX orders_day ON orders (day);
CREATE TABLE changes (number INTEGER PRIMARY KEY, at TEXT NOT NULL, id TEXT NOT NULL, body TEXT);
CREATE TABLE flags (account TEXT, key TEXT, value TEXT NOT NULL, PRIMARY KEY (account, key));
{_FILLS};
{_KEYS};
{_EVENTS};
PRAGMA user_version = {VERSION};
COMMIT;
"""
IDENTITY = "identity"
DAYS_NEAR = 10
"""How many days either side of today are searched: enough to span the longest holiday."""
_CURRENT = "(open = 1 OR day BETWEEN ? AND ?) AND +account = ?"
_LAST_NUMBER = ("", "last_order_number")
MARKETS = ("", "markets")
"""A flag that lists each order number after which orders were simulated, or real."""
EventRow = tuple[int, str]
"""An event of the stream of orders and fills: its `seq` and its JSON."""


class Journal(Database):
    """The SQLite file of orders, their changes and fills, and each account's flags."""

    def __init__(self, path: Path) -> None:
        unreadable = _(
            "The journal {path} cannot be read ({error}). Restore it, or move it away and "
            "check your orders at the broker."
        )
        super().__init__(path, VERSION, _SCHEMA, unreadable)

    def _prepare(self, version: int) -> None:
        super()._prepare(version)
        with self._writing():
            self._db.execute(_KEYS)
            self._db.execute(_EVENTS)
        self._owed: list[EventRow] = []
        self._last_number = int(self.flag(*_LAST_NUMBER) or 0)

    def _upgrade(self, found: int) -> None:
        """Add format 2's fills, rebuilding the last day's from format 1's log of changes."""
        self._db.execute(_FILLS)
        latest: dict[str, Order] = {}
        with self._reading():
            rows = self._db.execute(
                "SELECT number, at, body FROM changes WHERE body IS NOT NULL AND id IN "
                "(SELECT id FROM orders WHERE day = (SELECT max(day) FROM orders)) ORDER BY number"
            ).fetchall()
            changes = [(row[0], row[1], msgspec.json.decode(row[2], type=Order)) for row in rows]
        for number, at, order in changes:
            changed_at = datetime.fromisoformat(at)
            if fill := fill_between(latest.get(order.id), order, changed_at):
                fill = replace(fill, number=number, day=changed_at.date(), approximate=True)
                self._put_fills(order.id, [fill])
            latest[order.id] = order

    def next_id(self) -> str:
        self._last_number += 1
        return f"T{self._last_number}"

    def note_market(self, *, simulated: bool) -> None:
        """Record whether the next orders are a simulator's, whose config may share this file."""
        changes = read_markets(self.flag(*MARKETS))
        if not changes or changes[-1][1] != simulated:
            changes.append((self._last_number, simulated))
            self.set_flag(*MARKETS, msgspec.json.encode(changes).decode())

    def write(
        self,
        order: Order,
        at: datetime,
        day: date | None = None,
        fills: Sequence[TimedFill] = (),
        events: Sequence[EventRow] = (),
    ) -> None:
        """Save an order, a log entry, its new fills and its events in one transaction.

        `day` is the last day that it counts for, when that is not the day of `at`.
        """
        body = msgspec.json.encode(order).decode()
        row = (order.id, order.account, not order.finished, str(day or at.date()), body)
        with self._writing():
            self._db.execute(
                "INSERT INTO orders VALUES (?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE "
                "SET open = excluded.open, day = excluded.day, body = excluded.body",
                row,
            )
            self._log(order.id, at, body)
            self._put_fills(order.id, fills)
            self._put_key(order.key, order.id)
            self._put_flag(*_LAST_NUMBER, str(self._last_number))
            self._put_events([*self._owed, *events])
        self._owed.clear()

    def owe(self, events: Sequence[EventRow]) -> None:
        """Have the next write that succeeds save these events, which have happened regardless."""
        self._owed += events

    def write_owed(self) -> None:
        with self._writing():
            self._put_events(self._owed)
        self._owed.clear()

    def last_event_of(self, order_id: str) -> str | None:
        """The latest event of an order. The search runs backwards, so a recent one is quick."""
        query = (
            "SELECT body FROM events WHERE json_extract(body, '$.order.id') = ? "
            "ORDER BY seq DESC LIMIT 1"
        )
        with self._reading():
            row = self._db.execute(query, (order_id,)).fetchone()
            return row[0] if row else None

    def last_event(self) -> int:
        with self._reading():
            return int(self._db.execute("SELECT max(seq) FROM events").fetchone()[0] or 0)

    def events(self, after: int, last: int, most: int) -> list[EventRow]:
        """The first events after one `seq`, up to and with another."""
        query = "SELECT seq, body FROM events WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?"
        with self._reading():
            rows = self._db.execute(query, (after, last, most)).fetchall()
        return [*rows, *(row for row in self._owed if after < row[0] <= last)][:most]

    def merge(self, duplicate: str, into: Order, at: datetime, day: date | None = None) -> None:
        """Merge a duplicate row into an order, atomically so that a crash leaves exactly one."""
        with self._writing():
            self._db.execute("DELETE FROM orders WHERE id = ?", (duplicate,))
            self._db.execute("DELETE FROM fills WHERE id = ?", (into.id,))
            self._db.execute("UPDATE fills SET id = ? WHERE id = ?", (into.id, duplicate))
            self._log(duplicate, at, None)
            self.write(into, at, day)

    def orders(self, account: str, today: date) -> list[tuple[Order, date]]:
        """Open orders and those of today or the next session, oldest first, each with its day."""
        with self._reading():
            rows = self._db.execute(
                f"SELECT body, day FROM orders WHERE {_CURRENT} ORDER BY rowid",
                (str(today), str(today + timedelta(days=DAYS_NEAR)), account),
            )
            return [(_read_order(body), date.fromisoformat(day)) for body, day in rows]

    def order(self, order_id: str) -> Order | None:
        """An order of any day."""
        with self._reading():
            row = self._db.execute("SELECT body FROM orders WHERE id = ?", (order_id,)).fetchone()
            return _read_order(row[0]) if row else None

    def key_holder(self, name: str) -> tuple[str, str] | None:
        """The id that has this key, and the key's digest. A key is kept for good."""
        with self._reading():
            row = self._db.execute("SELECT id, digest FROM keys WHERE name = ?", (name,)).fetchone()
            return (row[0], row[1]) if row else None

    def keep_parent(self, parent: Order) -> None:
        """Keep the last state of an algorithm's parent beside its key, which outlives it."""
        row = (msgspec.json.encode(parent).decode(), parent.id)
        with self._writing():
            self._db.execute("UPDATE keys SET parent = ? WHERE id = ?", row)

    def kept_parent(self, parent_id: str) -> Order | None:
        query = "SELECT parent FROM keys WHERE id = ? AND parent IS NOT NULL"
        with self._reading():
            row = self._db.execute(query, (parent_id,)).fetchone()
            return _read_order(row[0]) if row else None

    def bind_key(self, key: Key, holder: str) -> None:
        with self._writing():
            self._put_key(key, holder)

    def fills(self, account: str, today: date) -> dict[str, list[TimedFill]]:
        """The fills of what `orders` returns, by order id and oldest first."""
        fills = defaultdict(list)
        with self._reading():
            rows = self._db.execute(
                f"SELECT id, body FROM fills WHERE id IN (SELECT id FROM orders WHERE {_CURRENT}) "
                "ORDER BY number",
                (str(today), str(today + timedelta(days=DAYS_NEAR)), account),
            )
            for order_id, body in rows:
                fills[order_id].append(msgspec.json.decode(body, type=TimedFill))
        return fills

    def ended_near(self, account: str, today: date) -> list[Order]:
        """Orders that ended on this day or those around it, oldest first."""
        span = [str(today + timedelta(days=days)) for days in (-DAYS_NEAR, DAYS_NEAR)]
        with self._reading():
            rows = self._db.execute(
                "SELECT body FROM orders WHERE day BETWEEN ? AND ? "
                "AND +open = 0 AND +account = ? ORDER BY rowid",
                (*span, account),
            )
            return [_read_order(body) for (body,) in rows]

    def children(self, account: str, parent: str) -> list[Order]:
        """The orders of any day that have this parent, oldest first."""
        with self._reading():
            rows = self._db.execute(
                "SELECT body FROM orders WHERE account = ? "
                "AND json_extract(body, '$.parent') = ? ORDER BY rowid",
                (account, parent),
            )
            return [_read_order(body) for (body,) in rows]

    def point(self, name: str, old: str | None, new: str | None) -> None:
        """Record that an account's name now refers to another broker account.

        The old account's orders and flags are set aside, and return if the name refers to it again.
        """
        with self._writing():
            for table in ("orders", "flags") if old else ():
                move = f"UPDATE OR REPLACE {table} SET account = ? WHERE account = ?"
                self._db.execute(move, (f"{name} ({old})", name))
                self._db.execute(move, (name, f"{name} ({new})"))
            self._put_flag(name, IDENTITY, new or "")

    def accounts_with_open_orders(self) -> list[str]:
        with self._reading():
            rows = self._db.execute("SELECT DISTINCT account FROM orders WHERE open = 1")
            return [account for (account,) in rows]

    def flag(self, account: str, key: str) -> str | None:
        with self._reading():
            query = "SELECT value FROM flags WHERE account = ? AND key = ?"
            row = self._db.execute(query, (account, key)).fetchone()
            return row[0] if row else None

    def set_flag(
        self, account: str, key: str, value: str | None, held: tuple[Key, str] | None = None
    ) -> None:
        """`held` is a key and the id of the parent in this flag that has it."""
        with self._writing():
            if held is not None:
                self._put_key(*held)
            self._db.execute("DELETE FROM flags WHERE account = ? AND key = ?", (account, key))
            if value is not None:
                self._put_flag(account, key, value)

    def _put_flag(self, account: str, key: str, value: str) -> None:
        self._db.execute("INSERT OR REPLACE INTO flags VALUES (?, ?, ?)", (account, key, value))

    def _put_key(self, key: Key | None, holder: str) -> None:
        if key is not None:
            row = (key.name, key.digest, holder)
            self._db.execute("INSERT OR IGNORE INTO keys VALUES (?, ?, ?, NULL)", row)

    def _put_events(self, events: Sequence[EventRow]) -> None:
        self._db.executemany("INSERT OR REPLACE INTO events VALUES (?, ?)", events)

    def _put_fills(self, order_id: str, fills: Sequence[TimedFill]) -> None:
        rows = [(order_id, fill.number, msgspec.json.encode(fill).decode()) for fill in fills]
        self._db.executemany("INSERT OR REPLACE INTO fills VALUES (?, ?, ?)", rows)

    def _log(self, order_id: str, at: datetime, body: str | None) -> None:
        row = (at.isoformat(), order_id, body)
        self._db.execute("INSERT INTO changes (at, id, body) VALUES (?, ?, ?)", row)


def read_markets(flag: str | None) -> list[tuple[int, bool]]:
    try:
        return msgspec.json.decode(flag or "[]", type=list[tuple[int, bool]])
    except msgspec.DecodeError:
        return []


def _read_order(body: str) -> Order:
    order = msgspec.json.decode(body, type=Order)
    hold = order.hold
    if hold and order.parent is None and hold.group != order.id and OWN_LOTS not in hold.counted:
        # Format 1 names a bracket's entry only as the group of its legs.
        return replace(order, parent=hold.group)
    return order
