"""Builds an index by playing the file once. It runs as a process of its own, at low priority."""

import shutil
import sys
import zlib
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock

from tui.ports.recording_format import DamagedError
from tui.replay.clock import RecordedClock
from tui.replay.feed import feed_names
from tui.replay.index import checkpoint
from tui.replay.index.checkpoint import Checkpoint, Stage
from tui.replay.index.folder import VERSION, Fingerprint, IndexFolder, Manifest, Mark
from tui.replay.index.shelf import Shelf, ShelfSpill
from tui.replay.playback import Playback, open_playback
from tui.replay.window import never_watched
from tui.state.store import Store
from tui.storage.spill_file import MIN_FREE_BYTES
from tui.system import gc_tuning
from tui.system.clock import Clock
from tui.system.os.archives import Members, Unpacked, UnreadableError, unpacked
from tui.system.os.files import make_private_folder, write_private
from tui.system.os.process import give_way_to_other_processes

CHECKPOINTS = 64
"""How many a file gets. One that has grown since may have up to twice as many."""
MIN_SPACING = 2_000_000
"""Bytes of content."""
MAX_INDEX_BYTES = 1_000_000_000
MAX_BYTES_OF_OTHERS = 1_000_000_000
_LOCK = "lock"


def build(root: Path, source: Path, clock: Clock) -> None:
    """Make the index whole, keeping what is sound of it. A failure only leaves it shorter."""
    folder = IndexFolder(root, source)
    with suppress(OSError, ValueError, UnreadableError, DamagedError):
        make_private_folder(root)
        make_private_folder(folder.path)
        # A timeout is an `OSError`: another replay of the same file is at work.
        with FileLock(folder.path / _LOCK, timeout=0):
            _evict_others(folder.path)
            _Builder(folder, clock).run()


class _Builder:
    def __init__(self, folder: IndexFolder, clock: Clock) -> None:
        self._folder = folder
        self._clock = clock
        self._today = clock.now().date()
        # Taken first, so that a change while the file is being played cannot go unnoticed.
        fingerprint = Fingerprint.of(folder.source)
        self._manifest = manifest = folder.manifest(self._today) or Manifest(
            VERSION, fingerprint, []
        )
        sound = self._sound_marks()
        manifest.is_whole &= sound == manifest.marks and manifest.source.size == fingerprint.size
        manifest.source = fingerprint
        manifest.marks = sound
        self._thinned = 0

    def _sound_marks(self) -> list[Mark]:
        """The checkpoints before the first that is damaged, or none if the spilled trades are."""
        sound = []
        with suppress(OSError, ValueError):
            if marks := self._manifest.marks:
                Shelf(
                    self._folder.shelf_path, marks[-1].shelf_size, marks[-1].shelf_checksum
                ).close()
            for mark in marks:
                self._folder.read(mark)
                sound.append(mark)
        return sound

    def run(self) -> None:
        folder = self._folder
        manifest = self._manifest
        self._save_manifest()
        if manifest.is_whole:
            return
        last = manifest.marks[-1] if manifest.marks else None
        if last is None:
            # A replay that has the old file open keeps its trades.
            folder.shelf_path.unlink(missing_ok=True)
        extent = (last.shelf_size, last.shelf_checksum) if last else (0, 0)
        shelf = Shelf(folder.shelf_path, *extent, writing=True)
        clock = RecordedClock(self._clock)
        store = Store(clock, spill_store=ShelfSpill(shelf))
        feeds = [store.open_feed(name) for name in feed_names(folder.source, "replay")]
        for feed in feeds:
            store.links.feed_starting(feed.name)
        stage = Stage(store.market, feeds, clock)
        with closing(shelf), unpacked(folder.source) as source, Members(folder.source) as members:
            playback = open_playback(source, feeds, clock, never_watched)
            if last:
                resumed = Checkpoint(folder.read(last), shelf)
                resumed.seek(source)
                resumed.restore(store.market, feeds, clock, playback)
            if playback.can_save:
                self._play(stage, playback, source, members, shelf)
        manifest.is_whole = True
        self._save_manifest()

    def _play(
        self, stage: Stage, playback: Playback, source: Unpacked, members: Members, shelf: Shelf
    ) -> None:
        manifest = self._manifest
        reached: datetime | None = manifest.marks[-1].reached if manifest.marks else None
        passed = source.offset
        for gap in playback.steps():
            if now := stage.market.clock():
                # A jump stops when the clock first passes its time, though it may then fall back.
                now += timedelta(seconds=gap)
                reached = max(now, reached or now, playback.reached or now)
            if source.position > manifest.source.size:
                return
            content_size = source.offset / max(source.fraction, 1e-9)
            spacing = max(content_size / CHECKPOINTS, MIN_SPACING) * 2**self._thinned
            playback.rest_at = passed + spacing
            if reached and playback.is_at_rest and source.offset >= passed + spacing:
                passed = max(passed + int(spacing), source.offset - int(spacing))
                playback.rest_at = passed + spacing
                offset = source.offset
                data = checkpoint.take(stage, playback, offset, members.holding(offset), shelf)
                if any(feed.clock.frozen and feed.clock.day is None for feed in stage.feeds):
                    manifest.assumed_day = self._today
                mark = Mark(
                    offset, reached, len(data), zlib.crc32(data), shelf.size, shelf.checksum
                )
                if not self._add(mark, data):
                    return

    def _add(self, mark: Mark, data: bytes) -> bool:
        """Store a checkpoint, thinning the others to make room. False if there is none."""
        room = MAX_INDEX_BYTES - mark.shelf_size - mark.size
        if room < 0 or shutil.disk_usage(self._folder.path).free < MIN_FREE_BYTES + mark.size:
            return False
        marks = self._manifest.marks
        while sum(one.size for one in marks) > room:
            del marks[::2]
            self._thinned += 1
        if len(marks) >= 2 * CHECKPOINTS:
            del marks[::2]
        marks.append(mark)
        write_private(self._folder.path_of(mark.offset), data, durable=False)
        self._save_manifest()
        return True

    def _save_manifest(self) -> None:
        folder = self._folder
        folder.write_manifest(self._manifest)
        kept = {folder.path_of(mark.offset) for mark in self._manifest.marks}
        for path in set(folder.path.glob("*.checkpoint*")) - kept:
            path.unlink(missing_ok=True)


def _evict_others(own: Path) -> None:
    """Remove the indexes that were used longest ago, until the rest are within their limit."""
    others = [one for one in own.parent.iterdir() if one != own and one.is_dir()]
    total = 0
    for other in sorted(others, key=lambda one: one.stat().st_mtime, reverse=True):
        with suppress(OSError):
            total += sum(file.stat().st_size for file in other.iterdir())
            if total > MAX_BYTES_OF_OTHERS:
                with FileLock(other / _LOCK, timeout=0):
                    shutil.rmtree(other, ignore_errors=True)


if __name__ == "__main__":
    give_way_to_other_processes()
    gc_tuning.tune()
    build(Path(sys.argv[1]), Path(sys.argv[2]), Clock())
