"""A program on a real pty, behind a link of a given speed, with the time of all that it shows."""

import asyncio
import codecs
import os
import re
import subprocess
import termios
from pathlib import Path
from time import monotonic

import pyte

SIZE = COLUMNS, LINES = 160, 48
FRAME_END = b"\x1b[?2026l"
PATIENCE = 90
_QUESTION = re.compile(rb"\x1b\[(\d+;\d+)H\x1b\[6n|\x1b\[\?2026\$p")
_SHOWS_WHOLE_FRAMES = b"\x1b[?2026;2$y"
_LINK_PACKET = 512


def at_home(home: Path):
    return {"HOME": str(home), "TAHTA_HOME": str(home), "TAHTA_HISTORY_URL": "refused"}


class Terminal:
    """Emulation costs more than the program does, so it waits until someone looks."""

    def __init__(self, command, home: Path):
        self._master, slave = os.openpty()
        termios.tcsetwinsize(slave, (LINES, COLUMNS))
        os.set_blocking(self._master, False)
        environment = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
        self.started = monotonic()
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=environment | at_home(home),
            cwd=Path(__file__).parents[2],
            start_new_session=True,
        )
        os.close(slave)
        self.bytes_a_second: float | None = None
        self.received: list[tuple[float, bytes]] = []
        self._emulated, self._link_free_at, self._unanswered = 0, 0.0, b""
        self._screen = pyte.Screen(*SIZE)
        self._stream = pyte.Stream(self._screen)
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._master, self._read)

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.process.kill()
        self.process.wait()
        self._loop.remove_reader(self._master)
        os.close(self._master)
        self._master = None

    def type(self, data: bytes):
        if self._master is not None:
            os.write(self._master, data)

    def cpu_seconds(self):
        """Of all its threads."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/schedstat")
        return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9

    def resident_megabytes(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) * 1024 / 1e6

    def between(self, start, end):
        return b"".join(data for time, data in self.received if start <= time < end)

    def changes(self):
        """The time and the rewritten lines of each piece of output not yet looked at."""
        while self._emulated < len(self.received):
            time, data = self.received[self._emulated]
            self._emulated += 1
            self._stream.feed(self._decoder.decode(data))
            lines = {y: self._line(y) for y in self._screen.dirty if y < LINES}
            self._screen.dirty.clear()
            yield time, lines

    @property
    def text(self):
        for _change in self.changes():
            pass
        return "\n".join(map(self._line, range(LINES)))

    async def until(self, condition, what):
        deadline = monotonic() + PATIENCE
        while not condition():
            if monotonic() > deadline or self.process.poll() is not None:
                raise SystemExit(f"{self.text}\nWaited in vain for {what}.")
            await asyncio.sleep(0.05)

    async def sees(self, text):
        await self.until(lambda: text in self.text, text)

    def _line(self, y):
        line = self._screen.buffer[y]
        return "".join([line[x].data for x in range(COLUMNS)])

    def _read(self):
        try:
            data = os.read(self._master, 1 << 16)
        except BlockingIOError:
            return
        except OSError:
            self._loop.remove_reader(self._master)
            return
        if self.bytes_a_second is None:
            self._receive(data)
            return
        # As sshd does, it takes all that it is given and queues it for the link.
        for start in range(0, len(data), _LINK_PACKET):
            piece = data[start : start + _LINK_PACKET]
            begins = max(self._link_free_at, monotonic())
            self._link_free_at = begins + len(piece) / self.bytes_a_second
            self._loop.call_at(self._link_free_at, self._receive, piece)

    def _receive(self, data):
        self.received.append((monotonic(), data))
        data, end = self._unanswered + data, 0
        for question in _QUESTION.finditer(data):
            self.type(b"\x1b[%bR" % question[1] if question[1] else _SHOWS_WHOLE_FRAMES)
            end = question.end()
        self._unanswered = data[end:][-20:]
