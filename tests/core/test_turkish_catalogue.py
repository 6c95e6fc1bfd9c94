"""Every message has its Turkish, and no sentence gets past the catalogue."""

import ast
import re
from decimal import Decimal
from io import BytesIO

import pytest
from babel.messages.pofile import read_po

from tools import messages
from tui.core.i18n import CATALOGUES, catalogue_path
from tui.domain.orders.order_line import MODIFIERS, parse
from tui.domain.user.alerts import EXAMPLES, read_alert

SOURCE = CATALOGUES.parent
SENTENCE = re.compile(r"\b[A-Za-z][a-z']* (a|an|the|is|are|has|no|not|of|to|in|on|or|and|it|be)\b")
CAPITALISED = re.compile(r"^[A-Z][a-z]+(,? [a-z]+)*[.?!…]$|^[A-Z][a-z]+( [a-z]+)+$")
# What only the log, or a report of a vendor's malformed answer, repeats.
DIAGNOSTICS = re.compile(r"log(ging)?\..+|Unreadable|FrameTooLong|(Value|Runtime|Snapshot)Error")
# The comment that ends the simulator's config, which programs wait for, and a member's name.
NOT_MESSAGES = {"# That is all of the config.", "Bank of America"}


@pytest.fixture(scope="module")
def turkish():
    return read_po(BytesIO(catalogue_path("tr").read_bytes()), abort_invalid=True)


def test_no_message_lacks_its_turkish(turkish):
    """To mend it: `make messages`, then fill in each empty msgstr."""

    def is_translated(wanted):
        found = turkish.get(wanted.id, wanted.context)
        return (
            found
            and not found.fuzzy
            and all(found.string if found.pluralizable else [found.string])
        )

    assert [one.id for one in messages.every_message() if one.id and not is_translated(one)] == []


def test_a_translation_keeps_flags_and_commands_and_glues_no_suffix_to_a_field(turkish):
    """A suffix follows the vowels of its word, which a field does not know."""
    typed = re.compile(r"(?<![\w-])--[a-z-]+|\b[a-z]+_[a-z_]+\b|docs/[\w-]+\.md")
    for message in filter(lambda one: one.id, turkish):
        english, ours = (
            one[-1] if message.pluralizable else one for one in (message.id, message.string)
        )
        assert set(typed.findall(english)) <= set(typed.findall(ours)), ours
        assert not re.search(r"\}['’]", ours), ours


def test_the_words_that_turkish_messages_offer_are_understood(turkish):
    offered = turkish["ioc, fok, gtc, until DATE, evening, short, cover, credit, tp, sl"].string
    assert {word.split()[0] for word in offered.split(", ")} - {"ka", "zd"} <= MODIFIERS.keys()
    line = turkish["An order starts with buy or sell (al, sat): buy 100 GARAN 66.15"].string
    assert parse(line.partition(": ")[2]).price == Decimal("66.15")
    alerts = turkish[EXAMPLES].string
    conditions = map(read_alert, alerts.partition(": ")[2].rstrip(".").split(", "))
    found = [(one.measure, one.condition(None, (None, None)).level) for one in conditions]
    totals = [("volume", 5e6), ("turnover", 5e8), ("queue", 5e5)]
    assert found == [("price", 70), ("change", -3), *totals]


def test_the_catalogue_keeps_to_the_words_that_turkish_traders_use(turkish):
    dropped = re.compile(r"motor|netleş|kesinleşen|yetişiyor|kurulu\b|\bçal(dı|mış|ar|acak)", re.I)
    assert [one.string for one in turkish if dropped.search(str(one.string))] == []


def unmarked(source):
    tree, excused = ast.parse(source), set()
    for node in ast.walk(tree):
        match node:
            case ast.Expr(value=ast.Constant()) | ast.Assert() | ast.keyword(arg="help"):
                excused.update(ast.walk(node))
            case ast.Call(func=ast.Name(id=name)) if name in messages.MARKS:
                excused.update(one for one in node.args if isinstance(one, ast.Constant))
            case ast.Call(func=called) if DIAGNOSTICS.fullmatch(ast.unparse(called)):
                excused.update(ast.walk(node))
    texts = (n.value for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in excused)
    return [
        text
        for text in texts
        if isinstance(text, str) and (SENTENCE.search(text) or CAPITALISED.search(text))
    ]


def test_english_that_was_never_marked_is_found():
    source = 'say("Not sent.")\nsay(_(f"{n} is not up"))\nsay(_("It is up."))\nlog.info("it is up")'
    assert unmarked(source) == ["Not sent.", " is not up"]


def test_no_sentence_in_the_source_gets_past_the_catalogue():
    found = {
        str(path.relative_to(SOURCE)): set(unmarked(path.read_bytes())) - NOT_MESSAGES
        for path in SOURCE.rglob("*.py")
        if "sim" not in path.relative_to(SOURCE).parts
    }
    assert {path: texts for path, texts in found.items() if texts} == {}
