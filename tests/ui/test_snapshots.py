"""How each pane and dialog looks on a terminal, through the real painter.

After a deliberate change: pytest tests/ui/test_snapshots.py --snapshot-update
"""

from decimal import Decimal
from string import ascii_letters, digits, punctuation

import pytest
from msgspec.structs import replace
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from tests.ui import views
from tests.ui.emulator import on_emulator
from tui.api.commands import Enquire, PreviewOrder
from tui.api.topics.ladder import Auction, Unpriced
from tui.domain.orders.preview import Refusal, Remedy
from tui.domain.orders.reasons import quoted
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import Alarm, Link, LinkState, Progress, Prompt, Staleness, Waiting

TRADING_PANES = ("watchlist", "ladder", "tape", "warrants", "ticket", "positions", "orders")
LETTERS = ascii_letters + digits + punctuation


class TextFile(SingleFileSnapshotExtension):
    _file_extension = "txt"
    _write_mode = WriteMode.TEXT


def as_text(rows):
    """The signs, then a letter for the look of each, then what the letters stand for."""
    looks = list(dict.fromkeys(cell[1:] for row in rows for cell in row))
    letters = dict(zip(looks, LETTERS[: len(looks)], strict=True))
    signs = ["".join(cell.sign for cell in row).rstrip() for row in rows]
    marks = ["".join(letters[cell[1:]] for cell in row) for row in rows]
    legend = [
        f"{letter} {ink or 'space'}{' bold' * bold} on {ground}"
        for (ground, ink, bold), letter in letters.items()
    ]
    return "\n".join([*signs, "", *marks, "", *legend, ""])


async def picture(api, *keys, size=(80, 24), **options):
    async with on_emulator(api, size, keymap="standard", **options) as viewer:
        await viewer.sees("66.15")
        for key in keys:
            await (viewer.use if key.startswith("app.") else viewer.press)(key)
            # Or quick letters would be taken for a code.
            viewer.app.keyboard.guard.end_word()
            # A frame for each key, so that the picture is the sum of the painter's differences.
            await viewer.until(lambda: viewer.app.renderer.is_idle)
        return await viewer.still()


@pytest.fixture
def looks_right(snapshot, api):
    async def compare(*keys, **options):
        assert as_text(await picture(api, *keys, **options)) == snapshot.use_extension(TextFile)

    return compare


@pytest.mark.parametrize("keys", ["", "3", "l up - 2", "?"])
async def test_textual_paints_the_same_where_it_must_do_the_painting(api, keys):
    expected = await picture(api, *keys.split())
    async with on_emulator(api, by_textual=True, keymap="standard") as viewer:
        await viewer.sees("66.15")
        await viewer.press(*keys.split())
        await viewer.until(lambda: viewer.rows == expected)


@pytest.mark.parametrize(
    ("size", "theme"),
    [((80, 24), "night"), ((80, 24), "day"), ((120, 35), "day"), ((250, 70), "night")],
    ids=["small-night", "small-day", "medium-day", "large-night"],
)
async def test_whole_screen(looks_right, size, theme):
    await looks_right(size=size, theme=theme)


@pytest.mark.parametrize("pane", TRADING_PANES)
async def test_zoomed_pane(looks_right, pane):
    await looks_right("z", f"app.{pane}", size=(80, 18))


@pytest.mark.parametrize(
    "keys",
    [
        "app.flow",
        "z app.flow",
        "app.market",
        "app.market enter app.news",
        "z app.market space",
        "app.news enter",
    ],
    ids=["flow", "flow-zoomed", "indices-breadth", "members-news", "sectors", "story"],
)
async def test_exchange_pane(looks_right, keys):
    await looks_right(*keys.split())


@pytest.mark.parametrize(
    "keys",
    [
        "3",
        "z app.chart left left",
        "z app.dealers",
        "2 app.calculator",
        "4 app.exposure",
        "app.alerts",
        "app.curve z",
        "app.payoff z",
        "app.chain v s",
    ],
    ids=[
        "scanner-chart",
        "chart",
        "dealers",
        "calculator",
        "exposure",
        "alerts",
        "curve",
        "payoff",
        "chain",
    ],
)
async def test_study(looks_right, keys):
    await looks_right(*keys.split())


async def test_an_auction_while_catching_up(looks_right, api):
    progress = Progress(1_240_000, views.NOW, 0.42)
    link = Link("bist", True, LinkState.CATCHING_UP, progress=progress, analytics=LinkState.UP)
    auction = Auction(Decimal("66.20"), 120_000, imbalance=-4_000)
    api.stale, api.cancelled_trade = Staleness.CATCHING_UP, 198
    api.ladder_extras = {"auction": auction, "unpriced_bid": Unpriced(2_500, 3)}
    api.quotes = (replace(api.quotes[0], phase=Phase.CIRCUIT_BREAKER), *api.quotes[1:])
    api.overview = replace(api.overview, links=(link, *api.overview.links[1:]))
    await looks_right("t")


async def test_ticket_from_the_ladder(looks_right):
    await looks_right("l", "up", "-", *"250")


async def test_confirmation(looks_right, api):
    api.notes = ("The daily limits are not known, so the price was not checked against them.",)
    await looks_right(*":buy 100 garan ask", "enter")


async def test_refusal(looks_right, api):
    text = "An order to buy GARAN is still unknown, so this one may double it. Settle that first."
    api.answers[PreviewOrder] = Refusal(quoted("duplicate_order", text), remedy=Remedy.FORCE)
    await looks_right(*":buy 100 garan ask", "enter")


async def test_enquiry(looks_right, api):
    api.answers[Enquire] = views.WIDE_TABLE
    await looks_right("f3", "enter")


@pytest.mark.parametrize("key", ["?", "ctrl+p", "ctrl+w"], ids=["help", "palette", "arrange"])
async def test_list_of_actions(looks_right, key):
    await looks_right(key)


async def test_password_prompt(looks_right, api):
    prompt = Prompt("p", "Log in to deniz", "Type the password of myuser.", secret=True)
    api.overview = replace(api.overview, prompts=(prompt,))
    await looks_right("escape", "f4", *"hunter2")


async def test_a_bad_morning(looks_right, api):
    deniz = replace(api.overview.accounts[0], waiting=(Waiting("cancel", 3), Waiting("order", 8)))
    api.stale = Staleness.DOWN
    api.ladder_extras = {"auction": Auction(Decimal("66.20"), 120_000, 4_000), "partial": True}
    api.quotes = (replace(api.quotes[0], phase=Phase.AUCTION), *api.quotes[1:])
    api.overview = replace(
        api.overview,
        mode="demo",
        stopped=True,
        links=(Link("ideal", True, LinkState.DOWN, bad_packets=3), *api.overview.links[1:]),
        accounts=(deniz,),
        alarms=(Alarm("margin", "MARGIN CALL on deniz: 4,200.00 TL is due."),),
    )
    await looks_right()
