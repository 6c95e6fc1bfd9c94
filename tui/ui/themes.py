"""Theme files, and the styles that their colours make."""

import re
import tomllib
from pathlib import Path

import msgspec
from rich.style import Style

from tui.domain.text import _
from tui.ui.errors import OptionsError, suggestion

DEFAULT_THEME = "night"
_PACKAGE = Path(__file__).resolve().parent.parent
FOLDERS = (_PACKAGE / "themes", _PACKAGE.parent / "themes")
"""In a wheel, then in a checkout."""


class Colours(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    background: str
    surface: str
    cursor: str
    border: str
    text: str
    muted: str
    ink: str
    accent: str
    up: str
    down: str
    warning: str
    error: str
    bid_bar: str
    ask_bar: str
    traded_bar: str
    live: str
    paper: str


class ThemeFile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    dark: bool
    colours: Colours


class Theme:
    def __init__(self, name: str, file: ThemeFile) -> None:
        self.name = name
        self.colours = file.colours
        self._styles: dict[str, Style] = {}

    def style(self, look: str) -> Style:
        """A look is words such as "up bold on_cursor". Of two colours, the later wins."""
        if look not in self._styles:
            words = look.split()
            fore, back = self.colours.text, self.colours.background
            for word in words:
                if word.startswith("on_"):
                    back = getattr(self.colours, word.removeprefix("on_"))
                elif word not in ("bold", "reverse"):
                    fore = getattr(self.colours, word)
            self._styles[look] = Style(
                color=fore,
                bgcolor=back,
                bold="bold" in words or None,
                reverse="reverse" in words or None,
            )
        return self._styles[look]


def theme_files() -> dict[str, Path]:
    folder = next((folder for folder in FOLDERS if folder.is_dir()), FOLDERS[0])
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_theme(name: str) -> Theme:
    files = theme_files()
    if name not in files:
        message = _("There is no theme “{name}”.{nearest} Set theme to one of: {names}.")
        raise OptionsError(
            message.format(name=name, nearest=suggestion(name, files), names=", ".join(files))
        )
    broken = _("The theme file {path} cannot be used: {cause}. Mend it, or pick another theme.")
    try:
        file = msgspec.convert(tomllib.loads(files[name].read_text("utf-8")), ThemeFile)
    except (OSError, ValueError, msgspec.ValidationError) as error:
        raise OptionsError(broken.format(path=files[name], cause=error)) from None
    for role, colour in msgspec.structs.asdict(file.colours).items():
        if not re.fullmatch("#[0-9a-fA-F]{6}", colour):
            cause = _("“{role}” must be a colour such as #1a2b3c").format(role=role)
            raise OptionsError(broken.format(path=files[name], cause=cause))
    return Theme(name, file)
