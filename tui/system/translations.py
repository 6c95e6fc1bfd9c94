"""Choosing the language. Text without a translation stays in English.

A catalogue is read as the `.po` text that a translator edits, so nothing is ever compiled. Babel
can read it too, but too slowly for the start of every command.
"""

import gettext
import locale
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from tui.domain.saved_text import read_saved
from tui.domain.text import CONTEXT_END, use_translations

CATALOGUES = Path(__file__).parent.parent / "locale"
SOURCE_LANGUAGE = "en"
LANGUAGES = (SOURCE_LANGUAGE, "tr")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}
_PLURAL_RULE = re.compile(r"^Plural-Forms:.*\bplural=([^;\n]+)", re.MULTILINE)
_LANGUAGE_LINE = re.compile(r"""^\s*language\s*=\s*["']?(\w+)""", re.MULTILINE)
_CONFIG_HEAD = 16_384


class Catalogue(gettext.NullTranslations):
    def __init__(self, text: str) -> None:
        super().__init__()
        self._forms = dict(_translated(text))
        rule = _PLURAL_RULE.search(self._forms.pop("", [""])[0])
        self._form_for = gettext.c2py(rule[1] if rule else "n != 1")

    def __contains__(self, message: str) -> bool:
        return message in self._forms

    def gettext(self, message: str) -> str:
        return self._forms[message][0] if message in self._forms else message

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        try:
            return self._forms[msgid1][self._form_for(n)]
        except LookupError:
            return super().ngettext(msgid1, msgid2, n)


def _translated(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each message with its forms, less those that are unfinished or marked as a guess."""
    entries: list[list[str]] = []
    guessed: set[int] = set()
    parts, context = [""], ""
    for line in map(str.strip, text.split("\n")):
        if line.startswith('"'):
            parts[-1] += line[1:-1]
        elif line.startswith("msgstr"):
            (parts := entries[-1]).append(line.partition('"')[2][:-1])
        elif line.startswith("msgid_plural"):
            parts = [""]
        elif line.startswith("msgctxt"):
            context = line.partition('"')[2][:-1] + CONTEXT_END
        elif line.startswith("msgid"):
            entries.append(parts := [context + line.partition('"')[2][:-1]])
            context = ""
        elif line.startswith("#,") and "fuzzy" in line:
            guessed.add(len(entries))
        elif line.startswith("#~"):
            # The mark was an obsolete entry's.
            guessed.discard(len(entries))
    for number, (message, *forms) in enumerate(entries):
        if forms and all(forms) and (number not in guessed or not message):
            yield _unescaped(message), [_unescaped(form) for form in forms]


def _unescaped(text: str) -> str:
    if "\\" not in text:
        return text
    return _ESCAPE.sub(lambda found: _ESCAPED.get(found[1], found[1]), text)


def catalogue_path(language: str) -> Path:
    return CATALOGUES / language / "LC_MESSAGES" / "tahta.po"


@cache
def _translations(language: str) -> gettext.NullTranslations:
    try:
        return Catalogue(read_saved(catalogue_path(language).read_bytes()))
    except OSError:
        return gettext.NullTranslations()


def locale_language() -> str:
    """The first that Tahta has, of those that the environment asks for."""
    variables = map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    wanted = next(filter(None, variables), "")
    if not wanted:
        # Windows sets no variable, and spells the language out.
        with suppress(ValueError):
            wanted = (locale.getlocale()[0] or "").replace("Turkish", "tr")
    codes = (re.split(r"[-_.@]", name)[0].lower() for name in wanted.split(":"))
    return next((code for code in codes if code in LANGUAGES), SOURCE_LANGUAGE)


def language_in(config: Path) -> str | None:
    """Without parsing it, so that help and the config's own faults can be told in it."""
    with suppress(OSError):
        # A pipe can be read only once.
        if config.is_file():
            with config.open("rb") as file:
                found = _LANGUAGE_LINE.search(read_saved(file.read(_CONFIG_HEAD)))
            return found[1] if found and found[1] in LANGUAGES else None
    return None


def use_language(language: str | None) -> str:
    """None follows the locale. Gives the language that is now in use."""
    language = language or locale_language()
    use_translations(_translations(language), language)
    return language
