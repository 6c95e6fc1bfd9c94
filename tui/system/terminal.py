"""The terminal device: input that is not UTF-8, and output that may stall."""

import codecs
import os
import select
import threading
from contextlib import suppress

IS_POSIX = os.name == "posix"
_TURKISH_FALLBACK = "tahta-cp1254"
_PATIENCE = 0.5


def _read_as_turkish(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1254", "ignore"), error.end


codecs.register_error(_TURKISH_FALLBACK, _read_as_turkish)


def lenient_decoder() -> codecs.IncrementalDecoder:
    """UTF-8, with any other byte read as a Turkish PuTTY means it."""
    return codecs.getincrementaldecoder("utf-8")(_TURKISH_FALLBACK)


class Output:
    """Writes to a terminal that may hang up or stall. Neither may keep the program from ending."""

    def __init__(self, descriptor: int, ending: threading.Event) -> None:
        self._ending = ending
        self._gone = False
        try:
            # Opened anew, because the shell shares the flags of the inherited descriptor.
            flags = os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY
            self._descriptor = os.open(os.ttyname(descriptor), flags)
        except OSError:
            self._descriptor = os.dup(descriptor)

    def write(self, text: str) -> None:
        data = memoryview(text.encode("utf-8", "replace"))
        while data and not self._gone:
            try:
                data = data[os.write(self._descriptor, data) :]
            except BlockingIOError:
                writable = select.select([], [self._descriptor], [], _PATIENCE)[1]
                self._gone = not writable and self._ending.is_set()
            except OSError:
                self._gone = True

    def flush(self) -> None:
        """Nothing is buffered."""

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        self._gone = True
        with suppress(OSError):
            os.close(self._descriptor)
