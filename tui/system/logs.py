"""The log file. No secret reaches it, and no traceback shows local variables."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path

from tui.system.os.files import make_private_folder, open_private
from tui.system.secrets import redact

LOG_BYTES = 5_000_000
_FILE = "tahta.log"
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class _Redacting(logging.Formatter):
    """Formats a record with its secrets and control characters removed."""

    def format(self, record: logging.LogRecord) -> str:
        return _CONTROLS.sub("?", redact(super().format(record)))


class _PrivateLog(RotatingFileHandler):
    """A rotating log file that only its owner can read."""

    def _open(self) -> TextIOWrapper:
        return open(self.baseFilename, "a", encoding="utf-8", errors="replace", opener=open_private)

    def doRollover(self) -> None:
        """Rotate, unless a viewer on Windows holds the file: each try would lose an older log."""
        try:
            os.replace(self.baseFilename, self.baseFilename)
        except PermissionError:
            return
        except FileNotFoundError:
            pass
        super().doRollover()

    def handleError(self, record: logging.LogRecord) -> None:
        """Drop the record: a full disk must not print over the trader's screen."""


def start_logging(folder: Path) -> Path:
    """Log to `tahta.log` in `folder`, or nowhere if that fails. Return the file's path."""
    logging.basicConfig(level=logging.WARNING, handlers=[_handler_in(folder)], force=True)
    logging.captureWarnings(True)
    logging.getLogger("tui").setLevel(logging.INFO)
    return folder / _FILE


def log_beside_a_script(folder: Path) -> None:
    """Send Tahta's own records to its file, and leave the logging of a user's program as it is."""
    logger = logging.getLogger("tui")
    for earlier in logger.handlers:
        earlier.close()
    logger.handlers = [_handler_in(folder)]
    logger.propagate = False
    logger.setLevel(logging.INFO)


def _handler_in(folder: Path) -> logging.Handler:
    handler: logging.Handler
    try:
        make_private_folder(folder)
        handler = _PrivateLog(folder / _FILE, maxBytes=LOG_BYTES, backupCount=3)
    except OSError:
        handler = logging.NullHandler()
    handler.setFormatter(_Redacting("%(asctime)s %(levelname)s %(name)s: %(message)s"))
    return handler


@contextmanager
def temporary_log(folder: Path) -> Iterator[None]:
    """Log in `folder` during the block, and then close the file so that it can be removed."""
    start_logging(folder)
    try:
        yield
    finally:
        logging.basicConfig(handlers=[logging.NullHandler()], force=True)


def name_of_fault(error: BaseException) -> str:
    """What may be printed of an unexpected error. Only an import's text is free of secrets."""
    kind = type(error).__name__
    return f"{kind}: {error}" if isinstance(error, ImportError) else kind
