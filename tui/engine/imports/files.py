"""Detects the format of a file, and imports it into the history."""

import csv
import io
from datetime import date, datetime
from pathlib import Path

from tui.core.os_errors import cannot_read
from tui.core.text import _, clean
from tui.domain.market.bulletins import BulletinKind
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.engine.imports.prices import import_prices
from tui.engine.imports.recordings import import_recording, is_market_data
from tui.engine.imports.report import FileKind, FileReport, Taken
from tui.storage.history.store import History
from tui.system.os.archives import Unpacked, UnreadableError, unpacked
from tui.tabular.bulletins.reader import is_bulletin, read_bulletins
from tui.tabular.price_import import periods, reader
from tui.tabular.price_import.options import Options
from tui.tabular.price_import.results import PriceFile
from tui.tabular.rows import Row, TypedCell
from tui.tabular.workbooks import ZIP_MARK, read_sheets

_WORKBOOK_PARTS = (b"[Content_Types].xml", b"xl/workbook.", b"xl/worksheets/", b"content.xml")


class Importer:
    """Imports files one at a time. A `dry_run`, or one with no `history`, only reports.

    `day` dates a capture that names no date."""

    def __init__(
        self,
        history: History | None,
        options: Options,
        now: datetime,
        day: date | None = None,
        *,
        dry_run: bool = False,
    ) -> None:
        self._dry_run = dry_run
        self._history = history
        self._options = options
        self._now = now
        self._day = day

    def import_file(self, path: Path) -> FileReport:
        """A fault of the file is in the report. Raises `StorageError`."""
        report = FileReport(clean(str(path)))
        try:
            self._import(path, report)
            if not report.taken:
                reason = Reason("nothing_to_import", "Nothing in it could be taken.")
                raise RefusalError(reason, Cause.INPUT)
        except RefusalError as error:
            report.error = f"{report.file}: {error.refusal.message}"
            report.code = error.refusal.code
        except UnreadableError as error:
            report.error = str(error)
            report.code = "file_unreadable"
        except OSError as error:
            report.error = cannot_read(report.file, error)
            report.code = "file_unreadable"
        return report

    def _import(self, path: Path, report: FileReport) -> None:
        if path.is_dir():
            reason = Reason(
                "import_is_folder", "It is a folder. Name the files in it, as in *.csv."
            )
            raise RefusalError(reason, Cause.INPUT)
        archive = _read_zip(path)
        if _is_workbook(archive):
            self._import_workbook(archive, path.name, report)
        elif is_bulletin(archive):
            self._import_bulletins(archive, report)
        else:
            with unpacked(path) as source:
                if is_bulletin(source.head):
                    self._import_bulletins(_whole(source), report)
                elif is_market_data(source):
                    import_recording(path, self._history, self._day, report, dry_run=self._dry_run)
                else:
                    today = self._now.date()
                    found = reader.read_prices(_whole(source), path.name, self._options, today)
                    self._import_prices(found, report)

    def _import_workbook(self, data: bytes, name: str, report: FileReport) -> None:
        sheets = read_sheets(data, reader.WORKBOOK_LIMITS)
        visible = [rows for rows in sheets.values() if rows]
        if bulletins := [rows for rows in visible if is_bulletin(_as_csv(rows[:1]))]:
            self._import_bulletins(b"".join(map(_as_csv, bulletins)), report)
        else:
            found = reader.read_price_sheets(sheets, name, self._options, self._now.date())
            self._import_prices(found, report)

    def _import_prices(self, found: PriceFile, report: FileReport) -> None:
        report.kind = FileKind.PRICES
        import_prices(found, self._history, self._now, report, dry_run=self._dry_run)

    def _import_bulletins(self, data: bytes, report: FileReport) -> None:
        report.kind = FileKind.BULLETIN
        found = read_bulletins(data)
        for bulletin in found.bulletins:
            if self._history and not self._dry_run:
                self._history.write.bulletin(bulletin)
            count = len(
                bulletin.members if bulletin.kind is BulletinKind.MEMBERS else bulletin.rows
            )
            day = bulletin.day
            report.taken.append(Taken(None, periods.DAY, day, day, count, bulletin=bulletin.kind))
        if found.skipped:
            note = _("Rows without a readable date, code or price: {count}.")
            report.notes.append(note.format(count=found.skipped))


def _read_zip(path: Path) -> bytes:
    """A zip's bytes, up to just past the largest workbook, or none for any other file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        mark = file.read(len(ZIP_MARK))
        return mark + file.read(reader.WORKBOOK_LIMITS.packed_bytes) if mark == ZIP_MARK else b""


def _is_workbook(archive: bytes) -> bool:
    # Each part begins with its name, so this holds even for one that is cut short.
    return any(name in archive for name in _WORKBOOK_PARTS)


def _whole(source: Unpacked) -> bytes:
    data = bytearray()
    for chunk in source.chunks():
        data += chunk
        if len(data) > reader.MAX_BYTES:
            raise RefusalError(reader.TOO_LARGE, Cause.INPUT)
    return bytes(data)


def _as_csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [cell.removesuffix(".0") if isinstance(cell, TypedCell) else cell for cell in row.cells]
        for row in rows
    )
    return text.getvalue().encode()
