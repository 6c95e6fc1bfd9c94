"""What reading a watchlist file gives: its symbols, and what was skipped."""

from msgspec import Struct

from tui.core.text import _


class Skipped(Struct, frozen=True):
    """Text that was not imported, with its line and the reason."""

    line: int
    text: str
    reason: str
    sheet: str | None = None

    def describe(self) -> str:
        if self.sheet is None:
            message = _("Skipped “{text}” on line {line}: {reason}.")
        elif self.line:
            message = _("Skipped “{text}” in row {line} of {sheet}: {reason}.")
        else:
            message = _("Skipped the sheet “{sheet}”: {reason}.")
        return message.format(text=self.text, line=self.line, reason=self.reason, sheet=self.sheet)


class Imported(Struct, frozen=True):
    """The result of reading a watchlist file."""

    symbols: tuple[str, ...]
    """Every symbol in the file, once each."""
    lists: dict[str | None, tuple[str, ...]]
    """The symbols by `###` section. None holds those before the first."""
    skipped: tuple[Skipped, ...]
    own: bool = False
    """Tahta wrote it, so its sections are lists."""
