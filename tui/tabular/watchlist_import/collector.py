"""Picks the symbols out of a file's rows, and tells them from titles, names and prose."""

import re
from itertools import pairwise

from tui.core.text import N_, _, clean, fold
from tui.domain.orders.preview import RefusalError
from tui.domain.user.watchlists import MAX_NAME, read_symbol
from tui.tabular.rows import Row
from tui.tabular.watchlist_import import codes, stop_words
from tui.tabular.watchlist_import.codes import Likeness, Reading, read_word
from tui.tabular.watchlist_import.columns import (
    Layout,
    code_in,
    heading_rank,
)
from tui.tabular.watchlist_import.native import SECTION
from tui.tabular.watchlist_import.results import Imported, Skipped

SHOWN_TEXT = 50
_BULLET = re.compile(r"^(?:\d{1,4}[.)-]|[-–*•])\s*(?=[^\d\s])")
_HEADING = N_("a title or heading")


class SymbolCollector:
    """Collects symbols by section, and what was skipped, from the rows of one file."""

    def __init__(self) -> None:
        self.symbols: dict[str, None] = {}
        self.lists: dict[str | None, dict[str, None]] = {}
        self.skipped: list[Skipped] = []
        self._section: str | None = None
        self._sheet: str | None = None
        self._one_a_line = self._described = False

    def result(self, *, own: bool = False) -> Imported:
        lists = {name: tuple(symbols) for name, symbols in self.lists.items()}
        return Imported(tuple(self.symbols), lists, tuple(self.skipped), own)

    def start_sheet(self, name: str, *, as_section: bool) -> None:
        self._sheet = clean(name)[:MAX_NAME].strip()
        self._section = (self._sheet or None) if as_section else None

    def skip(self, line: int, text: str, reason: str) -> None:
        self._note(line, text, _(reason))

    def read_own(self, text: str) -> None:
        for line, entry in enumerate(map(str.strip, text.split("\n")), 1):
            if entry.startswith(SECTION):
                self._open(entry)
            elif entry and not entry.startswith("#"):
                try:
                    self._take(read_symbol(clean(entry)))
                except RefusalError:
                    self.skip(line, entry, codes.NOT_A_CODE)

    def read(self, rows: list[Row], layout: Layout | None) -> None:
        alone = [row.filled[0] for row in rows if len(row.filled) == 1]
        self._one_a_line = len(alone) == len(rows) and all(map(_as_tahta_prints, alone))
        phrases = [_words_of(cell) for cell in alone if " " in cell and SECTION not in cell]
        named = [
            not all(one.is_any_code for one in words)
            for words in phrases
            if _starts_with_code(words)
        ]
        # When most lines read "CODE Company Name", a name that looks like a code is still a name.
        self._described = 2 * sum(named) > len(named)
        for place, row in enumerate(rows):
            header = layout.header if layout else None
            if row.filled[0].startswith(SECTION) and len(row.filled) == 1:
                self._open(row.filled[0])
            elif row is header:
                continue
            elif (header and row.line < header.line) or (place == 0 and _is_title(rows)):
                self.skip(row.line, " ".join(row.filled), _HEADING)
            elif layout and (header or len(row.filled) > 1):
                self._read_table_row(row, layout)
            else:
                self._read_cells(row)
        if layout:
            self._name_rivals(rows, layout)

    def _read_table_row(self, row: Row, layout: Layout) -> None:
        found = [code_in(row.cells[at]) for at in layout.columns if any(row.cells[at : at + 1])]
        abroad = any(fold(cell) in stop_words.FOREIGN_EXCHANGES for cell in row.cells)
        for one in found:
            if abroad and one.likeness is not Likeness.CERTAIN:
                self.skip(row.line, one.text, codes.FOREIGN)
            elif one.is_code or (
                one.likeness is Likeness.UNUSUAL and layout.header and _as_tahta_prints(one.text)
            ):
                self._take(one.symbol)
            elif layout.header and _stands_as_a_code(one.text, row, layout.header):
                self._take(one.text)
            else:
                self.skip(row.line, one.text, one.reason)
        if not found:
            self.skip(row.line, " ".join(row.filled), N_("nothing in the column of codes"))

    def _name_rivals(self, rows: list[Row], layout: Layout) -> None:
        for at in layout.rivals:
            cells = [
                row for row in rows if any(row.cells[at : at + 1]) and row is not layout.header
            ]
            reason = _("column {number} may hold codes too; if so, choose that column")
            text = ", ".join(row.cells[at] for row in cells)
            self._note(cells[0].line, text, reason.format(number=at + 1))

    def _read_cells(self, row: Row) -> None:
        cells = row.filled
        if heading_rank(cells[0]) and not any(read_word(cell).is_code for cell in cells[1:]):
            return
        for cell in cells:
            if cell.startswith(SECTION):
                self._open(cell)
                continue
            for part in re.split(r"[;|]|(?<!\d),|,(?!\d)", cell):
                self._read_phrase(row.line, _BULLET.sub("", part.strip()))

    def _read_phrase(self, line: int, phrase: str) -> None:
        label, colon, rest = f"{phrase} ".partition(": ")
        if (
            colon
            and fold(label.strip()) not in stop_words.FOREIGN_EXCHANGES | stop_words.HOME_EXCHANGES
        ):
            if (
                _starts_with_code(_words_of(label))
                and not _starts_with_code(_words_of(rest))
                and rest
            ):
                phrase = label
            else:
                self.skip(line, label, _HEADING)
                phrase = rest.strip()
        whole = code_in(phrase)
        if whole.is_code or (whole.likeness is Likeness.UNUSUAL and self._one_a_line):
            self._take(whole.symbol)
        elif whole.likeness is Likeness.WORD and " " in phrase:
            self._read_words(line, phrase)
        elif whole.likeness is not Likeness.NOTHING:
            self.skip(line, whole.text, whole.reason)

    def _read_words(self, line: int, phrase: str) -> None:
        words = _words_of(phrase)
        labels = _labels(phrase)
        likely = [one for one in words if one.is_any_code and one.text not in labels]
        if len(likely) == len(words) and not self._described and not phrase.istitle():
            chosen = likely
        elif len(likely) >= max(4, 0.75 * len(words)) and not phrase.istitle():
            chosen = [one for one in words if one.text not in labels]
        elif _starts_with_code(words) and words[0].text not in labels:
            chosen = words[:1]
        else:
            # Beside a name in small letters, the code is the word in capitals.
            capitals = [one for one in likely if one.text.isupper() and not phrase.isupper()]
            chosen = capitals or [one for one in likely if one.likeness is Likeness.CERTAIN]
        for one in chosen:
            if one.is_code:
                self._take(one.symbol)
            else:
                self.skip(line, one.text, one.reason)
        taken = set(chosen)
        left = [one for one in words if one not in taken]
        if not chosen:
            self.skip(line, phrase, codes.NOT_A_CODE)
        elif any(one.is_any_code and not one.text.istitle() for one in left):
            self.skip(line, " ".join(one.text for one in left), N_("taken for a name"))

    def _open(self, heading: str) -> None:
        # TradingView puts an invisible separator before some of its own sections' names.
        name = clean(heading.removeprefix(SECTION).replace("\u2064", ""))[:MAX_NAME].strip()
        self._section = name or None
        self.lists.setdefault(self._section, {})

    def _take(self, symbol: str) -> None:
        self.symbols[symbol] = None
        self.lists.setdefault(self._section, {})[symbol] = None

    def _note(self, line: int, text: str, reason: str) -> None:
        text = clean(text)
        shown = text if len(text) <= SHOWN_TEXT else f"{text[: SHOWN_TEXT - 1]}…"
        self.skipped.append(Skipped(line, shown, reason, self._sheet))


def _words_of(phrase: str) -> list[Reading]:
    return [one for one in map(read_word, phrase.split()) if one.likeness is not Likeness.NOTHING]


def _labels(phrase: str) -> set[str]:
    """Codes that are plain words here, as in `GARAN hedef 70` and `HEDEF FİYAT`."""
    return {
        one.text
        for place, (one, after) in enumerate(pairwise(map(read_word, phrase.split())))
        if one.may_be_a_word
        and not after.may_be_a_word
        and (
            stop_words.is_a_heading(fold(after.text))
            or (place and after.likeness is Likeness.NOTHING)
        )
    }


def _stands_as_a_code(word: str, row: Row, header: Row) -> bool:
    """A word with a share's shape, in the column of codes of a full row that is no heading."""
    others = (fold(cell) for cell in row.filled if cell != word)
    return (
        re.fullmatch("[A-Z]{4,5}", word) is not None
        and word not in stop_words.NEVER_LISTED
        and not heading_rank(word)
        and len(row.filled) >= len(header.filled) > 1
        and not any(cell in map(fold, header.cells) for cell in others)
    )


def _starts_with_code(words: list[Reading]) -> bool:
    """Whether a phrase starts with a code, and not with a sentence's first word."""
    return bool(words) and words[0].is_any_code and not words[0].text.istitle()


def _as_tahta_prints(text: str) -> bool:
    return text.isascii() and text.isupper() and " " not in text


def _is_title(rows: list[Row]) -> bool:
    """A first line that is underlined, or a name such as `Deniz` over codes in capitals."""
    first, *rest = (row.filled for row in rows)
    if len(first) > 1 or not rest:
        return False
    if re.fullmatch(r"[-=_]{3,}", rest[0][0]):
        return True
    below = [cell for cells in rest[:20] for cell in cells]
    is_name = first[0].isalpha() and first[0].istitle()
    return (
        is_name and len(below) >= 3 and not any(cell.islower() or cell.istitle() for cell in below)
    )
