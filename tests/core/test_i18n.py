import gettext
from io import BytesIO
from string import Formatter

import pytest
from babel.messages.pofile import read_po

from tools import messages
from tui.core.i18n import catalogue_path, locale_language, use_language
from tui.core.text import NP_, _, ngettext

SAMPLE = r"""# A comment
#, fuzzy
msgid ""
msgstr ""
"Language: tr\n"
"Content-Type: text/plain; charset=utf-8\n"
"Plural-Forms: nplurals=2; plural=(n > 1);\n"

#, fuzzy
#~ msgid "Gone"
#~ msgstr "Gitti"

msgid ""
"Say \"{what}\"\n"
"in C:\\new"
msgstr "“{what}” de\n"
  "C:\\new içinde"

#, fuzzy, python-brace-format
msgid "Buy"
msgstr "Sat"

msgid "Sell"
msgstr ""

msgid "One order"
msgid_plural ""
"{count} orders"
msgstr[0] "Tek emir"
msgstr[1] ""
"{count} emir"
"""


def compiled(path):
    messages.compile_catalogue(path)
    return gettext.GNUTranslations(BytesIO(path.with_suffix(".mo").read_bytes()))


def test_a_catalogue_is_compiled_without_its_guesses_and_again_once_it_changes(tmp_path):
    (path := tmp_path / "tahta.po").write_text(SAMPLE, "utf-8")
    catalogue = compiled(path)
    assert catalogue.gettext('Say "{what}"\nin C:\\new') == "“{what}” de\nC:\\new içinde"
    for left_in_english in ("Buy", "Sell", "Gone", "Absent"):
        assert catalogue.gettext(left_in_english) == left_in_english
    path.write_text(SAMPLE.replace('"Sell"\nmsgstr ""', '"Sell"\nmsgstr "Sat"'), "utf-8")
    assert compiled(path).gettext("Sell") == "Sat"


def fields(text):
    return {name for _text, name, _format, _conversion in Formatter().parse(text) if name}


def test_every_message_is_shown_as_the_translator_wrote_it_and_keeps_every_field():
    written = read_po(BytesIO(catalogue_path("tr").read_bytes()), abort_invalid=True)
    use_language("tr")
    try:
        assert _("") == ""
        for message in filter(lambda one: one.id, written):
            if message.pluralizable:
                for count in (0, 1, 2):
                    shown = ngettext(*message.id, count)
                    assert shown in message.string
                    assert fields(shown) <= fields(" ".join(message.id))
            else:
                shown = _(NP_(message.context, message.id) if message.context else message.id)
                assert shown == message.string
                assert fields(shown) == fields(message.id)
    finally:
        use_language("en")


@pytest.mark.parametrize(
    ("variables", "language"),
    [
        ({"LANG": "tr_TR.UTF-8"}, "tr"),
        ({"LANG": "tr_TR.UTF-8", "LC_MESSAGES": "en_US.UTF-8"}, "en"),
        ({"LANG": "tr_TR.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "tr_TR.UTF-8", "LANGUAGE": "en_GB:tr"}, "en"),
        ({"LANG": "de_DE.UTF-8", "LANGUAGE": "de:tr:en"}, "tr"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
    ],
)
def test_the_language_follows_the_locale(monkeypatch, variables, language):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert locale_language() == language


def test_the_config_wins_over_the_locale(monkeypatch):
    message = "Give --price, --quantity or both."
    monkeypatch.setenv("LANGUAGE", "tr")
    try:
        assert use_language(None) == "tr"
        assert _(message) != message
    finally:
        use_language("en")
    assert _(message) == message


def test_updating_adds_new_messages_keeps_translations_and_then_changes_nothing(tmp_path):
    (tmp_path / "code.py").write_text(
        'a = _("5% below")\nb = N_("Sell")\nc = ngettext("One order", "{count} orders", n)\n'
    )
    path = tmp_path / "tahta.po"
    path.write_text(SAMPLE, "utf-8")
    messages.update(path, messages.messages_in(tmp_path))
    text = path.read_text("utf-8")
    assert 'msgid "5% below"\nmsgstr ""' in text
    assert 'msgid "Sell"' in text
    assert '#~ msgid "Buy"' in text
    assert compiled(path).ngettext("One order", "{count} orders", 2) == "{count} emir"
    assert not any(word in text for word in ("code.py", "Date", "python-format"))
    messages.update(path, messages.messages_in(tmp_path))
    assert path.read_text("utf-8") == text


def test_the_catalogue_passes_the_checks_with_which_make_compiles_it():
    with catalogue_path("tr").open("rb") as file:
        assert [(message.id, errors) for message, errors in read_po(file).check()] == []
