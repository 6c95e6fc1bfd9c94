"""Text on its way in from outside, and on its way out through gettext."""

import gettext
import re
import unicodedata

_translations: gettext.NullTranslations = gettext.NullTranslations()

_LINE_BREAKS = re.compile(r"[\t\n\r\u2028\u2029]+")
# Control characters, direction overrides and lone surrogates all corrupt a terminal's screen.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff\ud800-\udfff]"
)
MAX_OUTSIDE_TEXT = 500


def use_translations(translations: gettext.NullTranslations) -> None:
    global _translations
    _translations = translations


def _(message: str) -> str:
    return _translations.gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return _translations.ngettext(singular, plural, count)


def N_(message: str) -> str:
    """Mark a constant for translation; `_` translates it where it is shown."""
    return message


def clean(text: str) -> str:
    """Outside text as one printable line of bounded length."""
    return _UNPRINTABLE.sub("", _LINE_BREAKS.sub(" ", text[:MAX_OUTSIDE_TEXT])).strip()


def fold(text: str) -> str:
    """Upper case without Turkish marks, so that `isctr`, `İSCTR` and `ısctr` are equal."""
    if text.isascii():
        return text.upper()
    letters = unicodedata.normalize("NFKD", text.upper())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
