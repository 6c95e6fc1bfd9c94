"""The screen in ASCII, cell for cell, for a terminal that is not set to UTF-8.

Not in the locale's own code page: tmux reads UTF-8 whatever the locale, and ASCII suits both.
"""

import codecs
import unicodedata

from rich.cells import cell_len

_HANDLER = "tahta-ascii"
_LOOK_ALIKES = {
    " ": "\N{NO-BREAK SPACE}",
    "^": "▲▴↑↥",
    "v": "▼▾↓↧",
    "<": "‹←≤",
    ">": "›→≥▸",
    "-": "─┄╴–−",
    "=": "━╺╸▄▅░",
    "|": "│╵╷▏▎▍",
    "#": "┃╹╻╽╿▌▐▗▖▝▘▋▊▉█▆▇■",
    "%": "▒",
    "&": "▓",
    "/": "╱",
    ":": "┊",
    "+": "┏┓┗┛╭╮╯╰└±",
    "_": "▁▂▃",
    "'": "‘’▀",
    '"': "“”„",
    ".": "·" + "".join(map(chr, range(0x2801, 0x2900))),  # and the Braille dots of a plot
    "~": "…≈",
    "*": "●◆•▪",
    "o": "○",
    "x": "×",
    "i": "ı",
    "d": "Δ",
    "S": "Σ",
    "L": "₺",
}
_PLAIN = {sign: plain for plain, signs in _LOOK_ALIKES.items() for sign in signs}


def _plain(sign: str) -> str:
    letter = _PLAIN.get(sign) or unicodedata.normalize("NFD", sign)[0]
    return (letter if letter.isascii() else "?") * cell_len(sign)


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _replace)


def in_ascii(text: str) -> bytes:
    """Encode text as ASCII, replacing each other character with a look-alike of its width."""
    return text.encode("ascii", _HANDLER)
