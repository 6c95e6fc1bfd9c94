"""Reading a large file a piece at a time, whether plain, gzipped or zipped."""

import gzip
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import SEEK_CUR, BufferedIOBase
from pathlib import Path
from typing import NamedTuple, Self, cast

from tui.core.os_errors import cannot_read
from tui.core.text import _, clean

CHUNK_BYTES = 16_384
HEAD_BYTES = 262_144
# Market data packs to about a fifth, and a decompression bomb to a thousandth.
MAX_GROWTH = 100
GROWTH_ALLOWED_AT_FIRST = 2_000_000
MAX_LAYERS = 2
_GZIP = b"\x1f\x8b"
_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_ZIP = b"PK\x03\x04"
_OTHER_ARCHIVES = (b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh", b"7z\xbc\xaf", b"Rar!")
_TAR_MARK = slice(257, 262)
_DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error)


class UnreadableError(Exception):
    """A file cannot be unpacked. The message names the cause and the fix."""


class Member(NamedTuple):
    """Where a member of a gzip file starts. Unpacking can begin at any, and only there."""

    position: int = 0
    """In the file."""
    offset: int = 0
    """In the content."""


class Unpacked:
    """The decompressed content of a file, read in chunks and guarded against zip bombs."""

    def __init__(self, name: str, raw: BufferedIOBase, size: int, content: BufferedIOBase) -> None:
        self.name = name
        self._raw = raw
        self._size = size
        self._content = content
        self._read = self._given = 0
        self._problem: UnreadableError | None = None
        head = bytearray()
        while len(head) < HEAD_BYTES and (chunk := self._next()):
            head += chunk
        if self._problem and not head:
            raise self._problem
        self.head = bytes(head)
        """The first bytes of the content, for detecting its format."""

    @property
    def fraction(self) -> float:
        """How much of the file `chunks` has yielded, from 0 to 1."""
        taken = self._raw.tell() / max(self._size, 1)
        return min(taken * self._given / max(self._read, 1), 1.0)

    @property
    def offset(self) -> int:
        """How many bytes of the content `chunks` has yielded."""
        return self._given

    @property
    def position(self) -> int:
        """How many bytes of the file have been read."""
        return self._raw.tell()

    def skip_to(self, offset: int, member: Member) -> None:
        """Make `chunks` begin at `offset`, which is in `member` or later. Raises `ValueError`."""
        self._given = offset
        if offset <= len(self.head):
            return
        try:
            content = self._content
            if member.position and getattr(content, "fileobj", None) is self._raw:
                self._raw.seek(member.position)
                self._content = gzip.GzipFile(fileobj=self._raw, mode="rb")
                self._content.seek(offset - member.offset)
            else:
                content.seek(offset)
        except (*_DAMAGE, EOFError) as error:
            raise ValueError(error) from error
        self._read = offset

    def chunks(self) -> Iterator[bytes]:
        """Yield the content from its start. Damage is raised after all that precedes it."""
        while chunk := self.head[self._given : self._given + CHUNK_BYTES] or self._next():
            self._given += len(chunk)
            yield chunk
        if self._problem:
            raise self._problem

    def _next(self) -> bytes:
        if self._problem:
            return b""
        try:
            chunk = self._content.read1(CHUNK_BYTES)
        except EOFError:
            # Its writer was killed, or is still at work.
            return b""
        except _DAMAGE:
            self._problem = damaged(self.name)
            return b""
        self._read += len(chunk)
        if self._read > GROWTH_ALLOWED_AT_FIRST + MAX_GROWTH * self._raw.tell():
            message = _(
                "{path} unpacks to over {times} times its size, as market data does not. "
                "If you trust it, unpack it first."
            )
            self._problem = UnreadableError(message.format(path=self.name, times=MAX_GROWTH))
            return b""
        return chunk


class Members:
    """Finds the members of a gzip file, in order. Any other file is one member."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        self._found = self._scan()
        self._member = self._next = Member()
        self._offset = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._file.close()

    def holding(self, offset: int) -> Member:
        """The last member that starts by `offset`, which must not fall from call to call."""
        while self._offset <= offset:
            self._member = self._next
            if (found := next(self._found, None)) is None:
                break
            self._offset, self._next = found
        return self._member

    def _scan(self) -> Iterator[tuple[int, Member]]:
        """Yield, after each piece of content, its end and the member that goes on from there."""
        member = Member()
        offset = 0
        inflater = zlib.decompressobj(_GZIP_WINDOW)
        with suppress(zlib.error):
            while data := inflater.unconsumed_tail or self._file.read(CHUNK_BYTES):
                offset += len(inflater.decompress(data, HEAD_BYTES))
                if inflater.eof:
                    member = Member(self._file.seek(-len(inflater.unused_data), SEEK_CUR), offset)
                    inflater = zlib.decompressobj(_GZIP_WINDOW)
                yield offset, member


def damaged(name: str) -> UnreadableError:
    message = _("{path} is damaged, and cannot be read to its end. Copy it again, as binary.")
    return UnreadableError(message.format(path=name))


@contextmanager
def unpacked(path: Path) -> Iterator[Unpacked]:
    """Open a plain, gzipped or zipped file. Raises `UnreadableError`."""
    name = clean(str(path))
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            message = _("{path} is not a plain file. Give the capture's own path.")
            raise UnreadableError(message.format(path=name))
        with ExitStack() as stack:
            raw = stack.enter_context(path.open("rb"))
            source = Unpacked(name, raw, found.st_size, _content(name, raw, stack))
            packed = source.head.startswith((_GZIP, _ZIP, *_OTHER_ARCHIVES))
            if packed or source.head[_TAR_MARK] == b"ustar":
                message = _("{path} is packed in a way that Tahta cannot read. Unpack it first.")
                raise UnreadableError(message.format(path=name))
            yield source
    except FileNotFoundError:
        message = _("There is no file {path}. Check the path.")
        raise UnreadableError(message.format(path=name)) from None
    except OSError as error:
        raise UnreadableError(cannot_read(name, error)) from None


def _content(name: str, raw: BufferedIOBase, stack: ExitStack) -> BufferedIOBase:
    content = raw
    try:
        for _layer in range(MAX_LAYERS):
            mark = content.read(len(_ZIP))
            content.seek(0)
            if mark.startswith(_GZIP):
                content = stack.enter_context(gzip.GzipFile(fileobj=content, mode="rb"))
            elif mark == _ZIP and content is raw:
                content = _only_member(name, stack.enter_context(zipfile.ZipFile(raw)))
                stack.callback(content.close)
    except (*_DAMAGE, EOFError, ValueError, NotImplementedError):
        raise damaged(name) from None
    return content


def _only_member(name: str, archive: zipfile.ZipFile) -> BufferedIOBase:
    members = [
        member
        for member in archive.infolist()
        if not (member.filename.endswith("/") or member.filename.startswith("__MACOSX/"))
    ]
    # Python unpacks a zip's other methods with no bound on memory.
    methods = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
    if len(members) != 1 or members[0].flag_bits & 1 or members[0].compress_type not in methods:
        message = _("{path} is not a plain zip of one file. Unpack it first.")
        raise UnreadableError(message.format(path=name))
    return cast(BufferedIOBase, archive.open(members[0]))
