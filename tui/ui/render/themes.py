"""Theme files, Tahta's and the user's, and the styles that their colours make."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec
from rich.style import Style

from tui.config.toml_errors import TomlError, read_toml
from tui.core.encoding import read_saved
from tui.core.os_errors import cause_of
from tui.core.text import _, clean, fold
from tui.ui.errors import OptionsError, suggestion

DEFAULT_THEME = "night"
FORMAT = 1
MAX_THEME_BYTES = 100_000
_PACKAGE = Path(__file__).resolve().parents[2]
_FOLDERS = (_PACKAGE / "themes", _PACKAGE.parent / "themes")
"""Where the shipped themes are: in a wheel, or else in a checkout."""
_OTHER_NAMES = {"dark": "night", "light": "day", "color-blind": "colour-blind"}
_SETTINGS = ("format", "base", "colours")
_COLOUR = re.compile(r"#(?:[0-9a-f]{3}){1,2}")


class Colours(msgspec.Struct, frozen=True):
    """A theme's colour for each role, as `#rrggbb`."""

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


ROLES = Colours.__struct_fields__


class Theme:
    """A named set of colours, and the styles made from them."""

    def __init__(self, name: str, colours: Colours) -> None:
        self.name = name
        self.colours = colours
        self._styles: dict[str, Style] = {}

    def style(self, style: str) -> Style:
        """Return the style for words such as "up bold on_cursor". Of two colours, the later
        wins. "on_heat0" to "on_heat8" are the heat map's grounds, and go last.
        """
        if style not in self._styles:
            words = style.split()
            fore = self.colours.text
            back = self.colours.background
            for word in words:
                if word.startswith("on_heat"):
                    from tui.ui.render.heat_colours import heat_colour, legible

                    back = heat_colour(int(word.removeprefix("on_heat")), self.colours.background)
                    fore = legible(fore, back)
                elif word.startswith("on_"):
                    back = getattr(self.colours, word.removeprefix("on_"))
                elif word not in ("bold", "reverse"):
                    fore = getattr(self.colours, word)
            self._styles[style] = Style(
                color=fore,
                bgcolor=back,
                bold="bold" in words or None,
                reverse="reverse" in words or None,
            )
        return self._styles[style]


class _Fault(Exception):
    """A mistake in a theme file. `load_theme` adds the path to its message."""


def theme_files(own_folder: Path | None = None) -> dict[str, Path]:
    """Return the theme files by name. A user's theme replaces a shipped one of that name."""
    shipped = next((folder for folder in _FOLDERS if folder.is_dir()), _FOLDERS[0])
    return _files_in(shipped) | (_files_in(own_folder) if own_folder else {})


def load_theme(name: str, own_folder: Path | None = None) -> Theme:
    """Load a theme by name, or raise `OptionsError`."""
    files = theme_files(own_folder)
    if (found := _match(name, files)) is None:
        message = _("There is no theme “{name}”.{nearest} Set theme to one of: {names}.")
        nearest = suggestion(name, files)
        raise OptionsError(
            message.format(name=clean(name), nearest=nearest, names=", ".join(files))
        )
    try:
        return Theme(found, Colours(**_colours(_read(files[found]))))
    except _Fault as fault:
        raise OptionsError(f"{clean(str(files[found]))}: {fault}") from None


def _files_in(folder: Path) -> dict[str, Path]:
    """List a folder's themes, `.toml.txt` too: Notepad adds `.txt`, and Explorer hides it."""
    try:
        paths = sorted(folder.iterdir(), reverse=True)
    except OSError:
        return {}
    named = ((re.fullmatch(r"(?i)([^.].*)\.toml(\.txt)?", path.name), path) for path in paths)
    return dict(sorted({clean(name[1]): path for name, path in named if name}.items()))


def _match(name: str, names: Iterable[str]) -> str | None:
    def loosely(text: str) -> str:
        return re.sub(r"[-_ ]|\.TOML$", "", fold(text))

    meanings = {loosely(other): usual for other, usual in _OTHER_NAMES.items()}
    return (meanings | {loosely(one): one for one in names}).get(loosely(name))


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_THEME_BYTES + 1)
    except OSError as error:
        message = _("it cannot be read ({error}). Check its permissions.")
        raise _Fault(message.format(error=cause_of(error))) from None
    if len(data) > MAX_THEME_BYTES:
        raise _Fault(_("it is over 100 kB, so it is not a theme."))
    try:
        return read_toml(read_saved(data), (*_SETTINGS, *ROLES))
    except TomlError as error:
        message = _('{error} A colour goes in quotes: "#1a2b3c".')
        raise _Fault(message.format(error=error)) from None


def _colours(file: dict[str, Any]) -> dict[str, str]:
    if (version := file.get("format", FORMAT)) not in (FORMAT, str(FORMAT)):
        message = _("it has format {version}, and this Tahta reads format 1. Upgrade to use it.")
        raise _Fault(message.format(version=clean(repr(version))))
    given = file.get("colours", {})
    for key in file:
        if key in ROLES or not isinstance(given, dict):
            raise _Fault(_("{key} must stand under the heading [colours].").format(key=clean(key)))
    _require_known(file, _SETTINGS, "")
    _require_known(given, ROLES, "colours.")
    colours = _of_base(str(file["base"])) if "base" in file else {}
    colours |= {role: _colour(role, value) for role, value in given.items()}
    if missing := [role for role in ROLES if role not in colours]:
        message = _('[colours] lacks {keys}. Add them, or put base = "night" on the first line.')
        raise _Fault(message.format(keys=", ".join(missing)))
    return colours


def _require_known(keys: Iterable[str], known: tuple[str, ...], prefix: str) -> None:
    for key in keys:
        if prefix and key in _SETTINGS:
            raise _Fault(_("{key} must stand above the heading [colours].").format(key=key))
        if key not in known:
            message = _("{key} is not a key of a theme.{nearest}")
            raise _Fault(message.format(key=prefix + clean(key), nearest=suggestion(key, known)))


def _of_base(name: str) -> dict[str, str]:
    shipped = theme_files()
    if (found := _match(name, shipped)) is None:
        message = _("base must be one of Tahta's own themes, and “{name}” is not.{nearest}")
        raise _Fault(message.format(name=clean(name), nearest=suggestion(name, shipped)))
    return _colours(_read(shipped[found]))


def _colour(role: str, value: object) -> str:
    if not (isinstance(value, str) and _COLOUR.fullmatch(colour := value.strip().lower())):
        message = _('colours.{key} must be a colour such as "#1a2b3c", and is “{value}”.')
        raise _Fault(message.format(key=role, value=clean(str(value))[:40]))
    return colour if len(colour) == 7 else "#" + "".join(digit * 2 for digit in colour[1:])
