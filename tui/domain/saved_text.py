"""Text files as editors, spreadsheets and Windows save them."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCED = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.DOTALL)


def read_saved(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows' Turkish, with any line ending. Lines keep their numbers."""
    if encoding := wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        # Line by line, since one editor may have added to what another saved.
        text = "".join(map(_narrow, data.splitlines(keepends=True)))
    # Files that were joined have a mark at each seam, and `copy` ends them with Ctrl+Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    fenced = _FENCED.fullmatch(text)
    return fenced[1] + fenced[2] if fenced else text


def wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # The high byte of a Latin or Turkish letter is 0 or 1.
    head = data[:200]
    even, odd = (half.count(0) + half.count(1) for half in (head[::2], head[1::2]))
    if max(even, odd) * 4 <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _narrow(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.removeprefix(codecs.BOM_UTF8).decode("cp1254", errors="replace")
