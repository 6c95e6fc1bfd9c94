"""Undoes what an editor or a spreadsheet has done to a capture, a piece at a time."""

import codecs
import re

import msgspec

from tui.core.encoding import best_match, decode_text, tidied

_MAX_LINE = 32_768
_SAMPLE_BYTES = 2_048
_QUOTED = re.compile(rb'^"([A-Za-z]+;.*[;|])"[,;\t]*(?=\r?$)', re.MULTILINE)
_EMPTY_CELLS = re.compile(rb"(?:(?<=\|)[,;\t]+|(?<=;)[,\t]+)(?=\r?$)", re.MULTILINE)


class TextNormaliser:
    """Restores a capture's encoding, line ends and quoting as it streams in."""

    def __init__(self, head: bytes, *, by_lines: bool = True) -> None:
        """Unless `by_lines`, it only turns UTF-16 into UTF-8."""
        # Whole characters only: a head may end inside one.
        found = best_match(head[: min(len(head) // 4 * 4, _SAMPLE_BYTES)]).encoding
        encoding = found if found.startswith(("utf_16", "utf_32")) else None
        self._wide = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        narrow = head.decode(encoding, "replace").encode() if encoding else head
        lines = narrow.removeprefix(codecs.BOM_UTF8).rpartition(b"\n")[0]
        self.is_from_a_spreadsheet = bool(_QUOTED.search(lines) or _EMPTY_CELLS.search(lines))
        self.by_lines = by_lines
        self._pending = b""

    def feed(self, data: bytes) -> bytes:
        if self._wide:
            data = self._wide.decode(data).encode()
        if not self.by_lines:
            return data
        data = self._pending + data
        # A last CR may be half of a CRLF.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        if len(data) - end > _MAX_LINE:
            end = len(data)
        self._pending = data[end:]
        return self._normalised(data[:end])

    def finish(self) -> bytes:
        rest = self._pending
        self._pending = b""
        return self._normalised(rest)

    def save(self) -> bytes:
        wide = self._wide.getstate() if self._wide else (b"", 0)
        return msgspec.msgpack.encode((self._pending, wide))

    def restore(self, state: bytes) -> None:
        self._pending, wide = msgspec.msgpack.decode(state, type=tuple[bytes, tuple[bytes, int]])
        if self._wide:
            self._wide.setstate(wide)

    def _normalised(self, lines: bytes) -> bytes:
        if not lines.isascii() or b"\r" in lines or lines.endswith(b"\x1a"):
            # Each line alone, so that a damaged one cannot spoil its neighbours' letters.
            lines = tidied("".join(map(decode_text, lines.splitlines(keepends=True)))).encode()
        if self.is_from_a_spreadsheet:
            lines = _QUOTED.sub(lambda found: found[1].replace(b'""', b'"'), lines)
            lines = _EMPTY_CELLS.sub(b"", lines)
        return lines
