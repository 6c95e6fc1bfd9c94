"""Garbage collector and thread switch settings, for two busy threads and many lasting objects."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Python's 700 has it walk the whole market again and again while that is being loaded.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# More objects than start-up creates, since almost none of those is garbage.
_OBJECTS_BEFORE_THE_FIRST = 300_000
# An order passes from thread to thread, and at Python's 5 ms it waits that long at each.
_SECONDS_BETWEEN_THREADS = 0.0005


def tune() -> None:
    """Collect garbage less often and switch threads more often than Python does by default."""
    if _after_first_collection not in gc.callbacks:
        gc.set_threshold(_OBJECTS_BEFORE_THE_FIRST)
        gc.callbacks.append(_after_first_collection)
    sys.setswitchinterval(_SECONDS_BETWEEN_THREADS)


@contextmanager
def paused() -> Iterator[None]:
    """Collect nothing while many lasting objects are made."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _after_first_collection(*_details: object) -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
