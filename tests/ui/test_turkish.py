"""The screen in Turkish."""

import ast
import gettext
import re
from decimal import Decimal
from pathlib import Path

import pytest

from tests.rig import FUTURE, MORNING
from tests.ui import views
from tests.ui.trader import running
from tui.core import formatting
from tui.core.i18n import use_language
from tui.core.text import use_translations
from tui.domain.orders.order import Side
from tui.domain.reference.members import MEMBERS
from tui.ui.input.words import turkish_word
from tui.ui.panes.registry import ACTIONS, PANES

# With no dialog open, each of these only shows something.
TOUR = [
    *(["z", f"app.{pane}", "z"] for pane in PANES if pane != "members"),
    ["app.go"], ["app.arrange"],
    ["W", "space", "enter"], ["T", "space"], ["l", "q"], ["l", "v"], ["l", "!"], ["h", "enter"],
    ["o", "v"], ["o", "r"], ["o", "x"], ["g", "s"], ["g", "y"], ["g", "V"], ["w", "v"], ["8", "u"],
    ["0", "enter"], ["f"], ["U"], ["f3"], ["f6"], ["ctrl+s"], ["?"], ["+", "enter"], [":"],
]  # fmt: skip
KEY_NAMES = {"Enter", "Esc", "Tab", "Ctrl", "Shift", "Del", "Ins", "PgUp", "PgDn", "Home", "End"}
# A code keeps its decimal point in every language.
OPTION_CODE = re.compile(r"O_[A-Z0-9]+\.\d\d")
ENGLISH_NUMBER = re.compile(r"(?<![\d.])\d+\.\d\d?(?![\d.])|\d,\d{3}\.\d|\d%(?!\d)|\d{4}-\d\d-\d\d")


class Blanks(gettext.NullTranslations):
    """Every letter and digit that has been through the catalogue becomes `ç`."""

    def gettext(self, message):
        shown = message.rpartition("\x04")[2]
        return re.sub(r"(\{.*?\})|[A-Za-z0-9]", lambda found: found[1] or "ç", shown)

    def ngettext(self, singular, _plural, _count):
        return self.gettext(singular)


@pytest.fixture
def turkish():
    use_language("tr")
    yield
    use_language("en")


def words_in(text):
    return set(re.findall(r"[^\W\d_]{2,}", text))


def data_words():
    """What the stand-in engine says, which is not the screen's to translate."""
    sources = [*Path(__file__).parent.glob("*views.py"), Path(__file__).with_name("fake.py")]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    comments = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in comments)
    return words_in(" ".join([*map(str, texts), *MEMBERS, *MEMBERS.values()]))


async def tour(trader):
    for keys in TOUR:
        for key in keys:
            await (trader.use if key.startswith("app.") else trader.press)(key)
            await trader.until(lambda: trader.app.panes.focused.view is not None)
            yield trader.dialog if trader.app.dialogs.top else trader.screen
        trader.app.command_line.close()
        while trader.app.dialogs.top:
            trader.app.dialogs.top.close()
        await trader.press("escape")


async def test_no_word_or_number_on_any_pane_or_dialog_gets_past_the_language(terminal, turkish):
    use_translations(Blanks(), "tr")
    words, numbers = set(), set()
    async with terminal((150, 30), symbol="GARAN") as trader:
        async for screen in tour(trader):
            words |= words_in(re.sub(r"\S*…", "", screen).replace("ç", " "))
            numbers |= set(ENGLISH_NUMBER.findall(OPTION_CODE.sub("", screen)))
    known = {part for word in data_words() for part in word.split("ç")} | KEY_NAMES
    # Help shows the words of the `:` line, which are Turkish in the source.
    known |= words_in(" ".join(map(turkish_word, ACTIONS)).replace("ç", " "))
    # The order line has Turkish words of its own, which the ticket offers as a price.
    assert words - known <= {"TAHTA", "Mr", "ΣΔ", "alış", "satış"}
    assert numbers <= {f"{views.NOW:%d.%m}"}


async def test_every_action_is_named_whole_at_eighty_wide(terminal, turkish):
    async with terminal(symbol="GARAN") as trader:
        for pane in PANES:
            trader.app.panes.focus(pane)
            await trader.press("f1")
            dialog = trader.app.dialogs
            room = dialog.area.width - 4
            lines = ["".join(text for text, _look in line) for line in dialog.top.body(room, 999)]
            assert [line for line in lines if len(line) > room] == []
            await trader.press("escape")


def test_numbers_are_written_as_turks_write_them(turkish):
    assert formatting.number(Decimal("-1234567.891")) == "-1.234.567,89"
    assert formatting.percent(Decimal("-1.5"), signed=True) == "-%1,50"
    assert (formatting.lots(250_000), formatting.compact(3_400_000_000)) == ("250.000", "3,4Mr")
    assert [formatting.average(Decimal(one)) for one in ("0.226", "66.126")] == ["0,226", "66,13"]


async def test_a_warrant_is_found_bought_protected_and_watched_at_eighty_wide(make_rig, turkish):
    rig = await make_rig("algolab")
    async with running(rig.engine, symbol="GARAN") as trader:
        app = trader.app
        await trader.sees("algolab GERÇEK", "Takip · Ana", "66,15")
        await trader.press("2")
        await trader.sees("GARAN varantları", "Kaldıraç", "Makas", "Erime", "Delta", "Teorik fiyat")
        await trader.press("enter", "U", *"> 9", "enter")
        await trader.sees(f"Alarm 1: {app.symbol} > 9,00")
        await trader.press("+", *"30000")
        await trader.sees("Fiyat        alış", "ALIŞ 30.000")
        await trader.press("tab", *"satış", "enter")
        await trader.sees("Emir onayı")
        await trader.press_after_reading("enter")
        await rig.holds(app.symbol, 30_000)

        await trader.press("1", "l")
        await trader.sees("UZUN 30.000")
        await trader.press("U", *"< 0,01", "enter")
        await trader.sees(f"Alarm 2: {app.symbol} < 0,01")
        await trader.press("down", "down", "s")
        await trader.sees("piyasa yapıcıya göre")
        await trader.press_after_reading("enter")
        await trader.sees("ZD 30,0k", "stop 30.000/30.000")
        await trader.until(lambda: re.search(r"S 30\.000 +GAIAAV +0,42 +stop ", trader.screen))
        assert "K/Z" in trader.pane("ladder")
        await trader.press("o")
        await trader.sees("şartlı stop")
        await trader.press("l")
        await trader.press("f")
        await trader.until(lambda: "Kullanım fiyatı" in trader.dialog and "Vade" in trader.dialog)


async def test_an_expiry_is_told_as_a_turkish_date(make_rig, turkish):
    rig = await make_rig("matriks", at=MORNING.replace(day=28))
    rig.engine.service.accounts["matriks"].tick()
    assert f"{FUTURE} için vade sonu 31.12.2026. Vadede" in rig.alarms
    notes = " ".join(map(str, (await rig.preview(f"al 1 {FUTURE} alış")).notes))
    assert f"FİZİKİ TESLİMAT: {FUTURE} için vade sonu 31.12.2026." in notes
    refusal = await rig.refusal(f"al 1 {FUTURE} alış until 2027-01-04")
    assert "28.12.2026 ile sözleşmenin vade sonu olan 31.12.2026" in refusal


async def test_a_market_maker_that_has_gone_is_named_whole_at_eighty_wide(make_rig, turkish):
    rig = await make_rig("algolab")
    async with running(rig.engine, symbol="GAIAAV") as trader:
        await trader.sees("yapıcı")
        for side in Side:
            rig.sim.market.withdraw_maker("GAIAAV", side)
        await trader.sees("PY KOTASYONU YOK")
