"""A replay's use of its index: having it built, and finding a checkpoint for a jump."""

import asyncio
import logging
import sys
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from tui.replay.index.checkpoint import Checkpoint
from tui.replay.index.folder import IndexFolder, stamp_of
from tui.system.clock import Clock
from tui.system.os.process import apart_from_terminal

log = logging.getLogger(__name__)
MIN_FILE_BYTES = 500_000
"""A smaller file plays in about the time that a process takes to start."""
MIN_GAIN = 4_000_000
"""The bytes of content that a jump forward must skip to be worth a new engine."""
_BUILDER = "tui.replay.index.builder"


class ReplayIndex:
    """The index of the file that is being replayed. None of its faults is more than a delay."""

    def __init__(self, root: Path, source: Path, clock: Clock) -> None:
        self._root = root
        self._folder = IndexFolder(root, source)
        self._clock = clock
        self._builder: asyncio.Task[None] | None = None
        self._built_at: str | None = None
        """The file's stamp when the builder last started."""

    def refresh(self) -> None:
        """Start the builder, unless it is at work or has seen the file as it is."""
        source = self._folder.source
        with suppress(OSError):
            stamp = stamp_of(source)
            is_idle = self._builder is None or self._builder.done()
            if is_idle and stamp != self._built_at and source.stat().st_size >= MIN_FILE_BYTES:
                self._built_at = stamp
                self._builder = asyncio.create_task(self._build())

    async def close(self) -> None:
        """End the builder. The next one goes on from its last checkpoint."""
        if self._builder:
            self._builder.cancel()
            await asyncio.wait([self._builder])

    async def nearest(self, moment: datetime, played: int | None) -> Checkpoint | None:
        """The last sound checkpoint that a jump to `moment` would pass.

        For a jump forward, it must be well beyond the offset that has been `played`."""
        least = 0 if played is None else played + MIN_GAIN
        found = await asyncio.to_thread(self._nearest, moment + timedelta(seconds=1), least)
        self.refresh()
        return found

    def _nearest(self, before: datetime, least: int) -> Checkpoint | None:
        if (manifest := self._folder.manifest(self._clock.now().date())) is None:
            self._built_at = None
            return None
        for mark in reversed(manifest.marks):
            if mark.reached < before and mark.offset >= least:
                try:
                    return self._folder.open(mark)
                except (OSError, ValueError) as error:
                    log.warning("A checkpoint of the replay's index is not used: %s", error)
                    self._built_at = None
        return None

    async def _build(self) -> None:
        paths = self._root.absolute(), self._folder.source.absolute()
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", _BUILDER, *paths),
                stdin=asyncio.subprocess.DEVNULL,
                stdout=asyncio.subprocess.DEVNULL,
                stderr=asyncio.subprocess.DEVNULL,
                **apart_from_terminal(),
            )
        except OSError as error:
            log.warning("The replay's index cannot be built: %s", error)
            return
        try:
            if status := await process.wait():
                log.warning("The builder of the replay's index ended with status %s", status)
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
