"""The heat map's colours, for a dark theme and for a light one.

Lightness runs one way along each ramp, so it reads without telling hues apart, and each step stays
a different colour when it is rounded to a terminal's 256.
"""

_DARK = ("#101d38", "#122c74", "#17489a", "#1c66b8", "#2590c8", "#5cbfd0", "#f2c94c", "#fff4c2")
_LIGHT = ("#e2eefa", "#c6dcf4", "#a0c8ee", "#78aee4", "#5590d6", "#4a68c4", "#5a3fa8", "#45126e")
_MID_LUMINANCE = 0.18
_MIN_CONTRAST = 3
_STEPS = 10


def heat_colour(level: int, background: str) -> str:
    """Return the ground of a level. Level 0 is the theme's own."""
    ramp = _DARK if _luminance(background) < _MID_LUMINANCE else _LIGHT
    return (background, *ramp)[level]


def legible(ink: str, ground: str) -> str:
    """Return the ink, made as much darker or lighter as it takes to stand out on the ground."""
    goal = 255 if _luminance(ground) < _MID_LUMINANCE else 0
    channels = bytes.fromhex(ink[1:])
    for step in range(_STEPS + 1):
        mixed = "#" + bytes(one + (goal - one) * step // _STEPS for one in channels).hex()
        darker, lighter = sorted((_luminance(mixed), _luminance(ground)))
        if (lighter + 0.05) / (darker + 0.05) >= _MIN_CONTRAST:
            break
    return mixed


def _luminance(colour: str) -> float:
    """Relative luminance, as WCAG defines it."""
    parts = (one / 255 for one in bytes.fromhex(colour[1:]))
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
