"""Damage that keeps a message's shape, and so gets past its framing to the fields."""

import re

HOSTILE = tuple(
    text.encode()
    for text in (
        *("NaN", "Infinity", "1e999999", "1e-999999", "1e17", "1e-39", "-1", "-0.01", "0", "-0"),
        *("1000000000", "999999999999999999", "9" * 40, "9" * 5000, "0." + "0" * 29 + "1"),
        *("66." + "1" * 200, "0.000001", "0.5", "1,5", "٣", "²", "", " ", "-", "null", "true"),
        *("[]", "{}", "[[]]", '{"a":1}', "[" * 3000, "[bold red]x[/]", "{0}%s", "x" * 3000),
        *("\x1b[2J\x07", r"\u001b[2J", "\x9b2J", "\u202e", r"\ud800", "漢字😀", "e\u0301", "İı"),
        *("00010101", "99991231", "9999-12-31T23:59:59-23:59", "0001-01-01", "235960", "240000"),
    )
)
# A JSON value, or what follows a tag of the Stream Server's or of TIP's.
_JSON_VALUE = re.compile(rb'(?<=":)(?:"((?:[^"\\]|\\.)*)"|([^,{}\[\]"]+))')
_FEED_VALUE = re.compile(rb"(?:[;~/]\d+=|;[A-Z]{0,3}[a-z](?:\d+:)?)([^;~/|\n]*)")
_XML_VALUE = re.compile(rb'(?:>(?=[^<])|=")([^<>"]+)')
_WORD = re.compile(rb'([^\s,;="]+)')


def fields_of(message):
    """Where each value lies. A JSON string counts twice: with its quotes and without."""
    if spans := [
        span
        for found in _JSON_VALUE.finditer(message)
        for span in dict.fromkeys((found.span(), found.span(found.lastindex)))
    ]:
        return spans
    if message.startswith(b"<"):
        pattern = _XML_VALUE
    else:
        pattern = _FEED_VALUE if _FEED_VALUE.search(message) else _WORD
    return [found.span(1) for found in pattern.finditer(message)]


def damaged(message, field, value):
    if not (spans := fields_of(message)):
        return message + value
    start, end = spans[field % len(spans)]
    return message[:start] + value + message[end:]
