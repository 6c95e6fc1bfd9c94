"""SoupBinTCP 3.00, from the client's side."""

from typing import NamedTuple

from tui.core.text import _

ACCEPTED, REJECTED, DATA, HEARTBEAT, END_OF_SESSION = b"AJSHZ"
BAD_CREDENTIALS = b"A"
USERNAME_BYTES = 6
PASSWORD_BYTES = 10
SESSION_BYTES = 10
SEQUENCE_BYTES = 20
_SERVERS_TYPES = frozenset(b"AJSHZ+U")

Frame = tuple[int, bytes]


class NotSoupError(Exception):
    """The bytes are not SoupBinTCP. Framing cannot be recovered, so the connection ends."""


class UnsendableError(Exception):
    """Credentials that the protocol cannot carry. The message never quotes them."""


class Position(NamedTuple):
    """The next message wanted. A blank session is the server's current one."""

    session: str = ""
    sequence: int = 1


def _frame(kind: bytes, payload: bytes = b"") -> bytes:
    return (len(payload) + 1).to_bytes(2, "big") + kind + payload


CLIENT_HEARTBEAT = _frame(b"R")
LOGOUT = _frame(b"O")


def login(username: str, password: str, position: Position) -> bytes:
    """Encode a login request. Raises `UnsendableError`."""
    for text, limit, message in (
        (username, USERNAME_BYTES, _("A TIP username is up to 6 ASCII characters. Correct it.")),
        (password, PASSWORD_BYTES, _("A TIP password is up to 10 ASCII characters. Correct it.")),
    ):
        if len(text) > limit or not (text.isascii() and text.isprintable()):
            raise UnsendableError(message)
    fields = (
        username.ljust(USERNAME_BYTES),
        password.ljust(PASSWORD_BYTES),
        position.session.rjust(SESSION_BYTES),
        str(position.sequence).rjust(SEQUENCE_BYTES),
    )
    return _frame(b"L", "".join(fields).encode())


def read_accepted(payload: bytes) -> Position:
    session = payload[:SESSION_BYTES]
    sequence = payload[SESSION_BYTES:].strip()
    if not (session.isascii() and sequence.isdigit() and len(sequence) <= SEQUENCE_BYTES):
        raise NotSoupError
    return Position(session.decode().strip(), max(int(sequence), 1))


class Framer:
    """Splits bytes, cut anywhere, into frames. The two-byte length bounds what it buffers."""

    def __init__(self) -> None:
        self._pending = b""
        self.broken = False
        """Whether what followed the frames returned so far is not SoupBinTCP."""

    def feed(self, data: bytes) -> list[Frame]:
        data = self._pending + data
        start = 0
        frames: list[Frame] = []
        size = len(data)
        while (payload := start + 3) <= size:
            kind = data[start + 2]
            end = start + 2 + data[start] * 256 + data[start + 1]
            if end < payload or kind not in _SERVERS_TYPES:
                self.broken = True
                break
            if end > size:
                break
            frames.append((kind, data[payload:end]))
            start = end
        self._pending = data[start:]
        return frames
