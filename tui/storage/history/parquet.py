"""DuckDB, in memory and on one thread, over the folder's files. It loads on first use."""

import glob
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from tui.core.os_errors import cause_of
from tui.storage.errors import unwritable
from tui.storage.history.files import File, Folder, unreadable
from tui.storage.history.schema import VERSION, Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

T = TypeVar("T")
MEMORY_LIMIT = "256MB"
ROWS_AT_ONCE = 150_000
"""Work on a whole market is done in slices of about this many rows, to bound its memory."""
MOST_PRICE = Decimal(10**10 - 1)
MOST_LOTS = 10**12
_LAST_PLACE = Decimal("1E-8")
_ATTEMPTS = 8


class QueryError(Exception):
    """DuckDB refused a statement."""


class FilesChanged(Exception):
    """A listed file has gone or been set aside, so the work must begin again."""


def as_stored(number: Decimal | None) -> Decimal | None:
    """A price as its column keeps it, or None if it does not fit."""
    if number is None or not number.is_finite() or abs(number) >= MOST_PRICE:
        return None
    return number.quantize(_LAST_PLACE)


def literal(value: object) -> str:
    """A value as SQL text, whatever characters it has."""
    text = str(value).encode(errors="replace").decode().replace("'", "''").replace("\0", "")
    return f"'{text}'"


def between(first: date | None, last: date | None) -> str:
    bounds = [f"day {sign} '{day}'" for sign, day in ((">=", first), ("<=", last)) if day]
    return " AND ".join(bounds) or "true"


def scan(table: Table, files: Sequence[File], where: str = "true") -> str:
    """A SELECT of the files' rows as they are."""
    if not files:
        nulls = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in table.columns.items())
        return f"SELECT {nulls} WHERE false"
    return f"SELECT * FROM {_parquet(one.path for one in files)} WHERE {where}"


def winners(table: Table, files: Sequence[File], where: str = "true") -> str:
    """A SELECT of the rows that count. `where` must not part rows that compete."""
    rows = scan(table, files, where)
    ordered = sorted(files)
    # Each file has only winners, so there is nothing to choose unless their days overlap.
    if all(one.last < other.first for one, other in pairwise(ordered)):
        return rows
    return f"{rows} QUALIFY {table.winner}"


def _parquet(paths: Iterable[object]) -> str:
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false)"


class Parquet:
    """Runs SQL, and writes its results as files. Any thread may use it."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._connection: DuckDBPyConnection | None = None
        self._busy: set[DuckDBPyConnection] = set()
        self._used = threading.local()
        self._closed = False

    def close(self) -> None:
        """Interrupt what is running, and refuse any more."""
        with self._lock:
            self._closed = True
            for cursor in self._busy:
                cursor.interrupt()
            self._connection = None

    def files(
        self, table: Table, first: date | None = None, last: date | None = None
    ) -> list[File]:
        """List a table's files for the work in `retrying`, which checks them if it fails."""
        files = self.folder.files(table, first, last)
        self._used.files += files
        return files

    def retrying(self, work: Callable[[], T], *, writes: bool = False) -> T:
        """Do `work`, and again if a file that it listed was merged away or is damaged."""
        self.folder.check_version()
        failure = unwritable if writes else unreadable
        cause = ""
        for _attempt in range(_ATTEMPTS):
            self._used.files = []
            try:
                return work()
            except FilesChanged:
                continue
            except OSError as error:
                raise failure(self.folder.root, cause_of(error)) from None
            except QueryError as error:
                cause = str(error).partition("\n")[0]
                if self._closed or self.folder.verify(self._used.files):
                    break
        raise failure(self.folder.root, cause)

    def run(self, sql: str) -> list[tuple[Any, ...]]:
        import duckdb

        try:
            with self._cursor() as cursor:
                return cursor.execute(sql).fetchall()
        except (duckdb.Error, UnicodeDecodeError, OverflowError) as error:
            raise QueryError(str(error)) from None

    def select(self, sql: str) -> list[tuple[Any, ...]]:
        """Run a SELECT of the files listed in `retrying`. With none, DuckDB need not load."""
        return self.run(sql) if self._used.files else []

    def slices(self, table: Table, rows: str) -> list[str]:
        """Conditions that divide the rows of a SELECT into slices, in the table's order."""
        column = table.leading
        counts = self.run(f"SELECT {column}, count(*) FROM ({rows}) GROUP BY 1 ORDER BY 1")
        edges: list[str] = []
        size = 0
        for value, count in counts:
            if size and size + count > ROWS_AT_ONCE and value is not None:
                edges.append(literal(value))
                size = 0
            size += count
        starts = ["true", *(f"{column} >= {edge}" for edge in edges)]
        ends = [*(f"{column} < {edge}" for edge in edges), "true"]
        return [f"{start} AND {end}" for start, end in zip(starts, ends, strict=True)]

    def save(
        self,
        table: Table,
        selects: Sequence[str],
        first: str,
        last: str,
        written: int,
        *,
        quickly: bool = False,
    ) -> File | None:
        """Store the rows of each SELECT in turn as one sorted file, unless there are none.

        `quickly` leaves it unsorted and lightly packed, for a file that is soon merged away.
        The SELECTs must then have the table's columns and types, since casts take long to plan."""
        columns = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in table.columns.items())
        with ExitStack() as stack:
            drafts = []
            count = 0
            for select in selects:
                drafts.append(stack.enter_context(self.folder.draft()))
                in_order = f"SELECT {columns} FROM ({select}) ORDER BY {table.order}"
                sql = select if quickly else in_order
                count += self._copy(table, sql, drafts[-1], quickly=quickly)
            if not count:
                return None
            draft = drafts[0]
            if len(drafts) > 1:
                room = sum(one.stat().st_size for one in drafts)
                draft = stack.enter_context(self.folder.draft(room))
                self._copy(table, f"FROM {_parquet(drafts)}", draft)
            return self.folder.publish(table, draft, first, last, written)

    def _copy(self, table: Table, select: str, path: Path, *, quickly: bool = False) -> int:
        packing = "snappy, WRITE_BLOOM_FILTER false" if quickly else "zstd"
        options = (
            f"FORMAT parquet, COMPRESSION {packing}, USE_TMP_FILE false, "
            f"ROW_GROUP_SIZE {table.row_group}, KV_METADATA {{tahta_format: '{VERSION}'}}"
        )
        return int(self.run(f"COPY ({select}) TO {literal(path)} ({options})")[0][0])

    @contextmanager
    def _cursor(self) -> Iterator["DuckDBPyConnection"]:
        with self._lock:
            if self._closed:
                raise QueryError("closed")
            self._connection = self._connection or self._connect()
            cursor = self._connection.cursor()
            self._busy.add(cursor)
        try:
            yield cursor
        finally:
            with self._lock:
                self._busy.discard(cursor)
            cursor.close()

    def _connect(self) -> "DuckDBPyConnection":
        import duckdb

        connection = duckdb.connect(
            config={
                "threads": 1,
                # Waking its threads for reading ahead costs more than they save on a local disk.
                "async_threads": 0,
                "memory_limit": MEMORY_LIMIT,
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "temp_directory": str(self.folder.work / secrets.token_hex(8)),
            }
        )
        connection.execute(
            "SET GLOBAL TimeZone = 'Europe/Istanbul'; SET GLOBAL Calendar = 'gregorian'; "
            "SET GLOBAL parquet_metadata_cache = true; "
            "SET GLOBAL enable_external_file_cache = false"
        )
        return connection
