import gettext
from io import BytesIO
from string import Formatter

import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import messages
from tui.domain.text import NP_, _
from tui.system.translations import Catalogue, catalogue_path, locale_language, use_language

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


def test_a_catalogue_is_read_as_a_translator_writes_it():
    catalogue = Catalogue(SAMPLE)
    assert catalogue.gettext('Say "{what}"\nin C:\\new') == "“{what}” de\nC:\\new içinde"
    for left_in_english in ("Buy", "Sell", "Gone", "Absent", ""):
        assert catalogue.gettext(left_in_english) == left_in_english
    forms = [catalogue.ngettext("One order", "{count} orders", count) for count in (0, 1, 2)]
    assert forms == ["Tek emir", "Tek emir", "{count} emir"]
    assert [catalogue.ngettext("lot", "lots", count) for count in (1, 2)] == ["lot", "lots"]


TEXTS = st.text('ab ığİ"\\\n\t#{}', min_size=1, max_size=60)


@settings(max_examples=40)
@given(st.dictionaries(TEXTS, TEXTS, max_size=4))
def test_whatever_babel_writes_is_read_back(pairs):
    written, file = Catalog("tr"), BytesIO()
    for message, translation in pairs.items():
        written.add(message, translation)
    write_po(file, written, width=20)
    catalogue = Catalogue(file.getvalue().decode())
    assert {message: catalogue.gettext(message) for message in pairs} == pairs


def fields(text):
    return {name for _text, name, _format, _conversion in Formatter().parse(text) if name}


def test_the_turkish_catalogue_reads_as_if_compiled_and_keeps_every_field():
    data, compiled = catalogue_path("tr").read_bytes(), BytesIO()
    theirs, ours = read_po(BytesIO(data), abort_invalid=True), Catalogue(data.decode())
    write_mo(compiled, theirs)
    reference = gettext.GNUTranslations(BytesIO(compiled.getvalue()))
    for message in filter(lambda one: one.id, theirs):
        if message.pluralizable:
            for count in (0, 1, 2):
                shown = ours.ngettext(*message.id, count)
                assert shown == reference.ngettext(*message.id, count)
                assert fields(shown) <= fields(" ".join(message.id))
        elif message.context:
            shown = ours.gettext(NP_(message.context, message.id))
            assert shown == reference.pgettext(message.context, message.id)
            assert fields(shown) == fields(message.id)
        else:
            assert ours.gettext(message.id) == reference.gettext(message.id)
            assert fields(ours.gettext(message.id)) == fields(message.id)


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
    assert Catalogue(text).ngettext("One order", "{count} orders", 2) == "{count} emir"
    assert not any(word in text for word in ("code.py", "Date", "python-format"))
    messages.update(path, messages.messages_in(tmp_path))
    assert path.read_text("utf-8") == text
