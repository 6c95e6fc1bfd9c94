"""Choosing the language. Text without a translation stays in English."""

import gettext
from pathlib import Path

from tui.domain.text import use_translations

CATALOGUES = Path(__file__).parent.parent / "locale"


def use_language(language: str | None) -> None:
    """None follows the locale."""
    languages = [language] if language else None
    use_translations(gettext.translation("tahta", CATALOGUES, languages, fallback=True))
