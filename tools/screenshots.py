"""Makes screenshots/ from the real engine, on a simulated morning: `make screenshots`.

`python -m tools.screenshots NAME...` makes only those.
"""

import asyncio
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.ui.emulator import on_emulator
from tools.png import save_picture
from tui.api import commands
from tui.api.base import Api
from tui.api.topics.alerts import AddAlert
from tui.cli.commands.demo import prepare_demo
from tui.config.loader import parse_config
from tui.core.i18n import use_language
from tui.core.text import _
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Preview
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.engine.engine import Engine
from tui.engine.host.thread import EngineThread
from tui.engine.options import EngineOptions
from tui.sim.market.flow import Flow
from tui.sim.market.option_series import FULL_CHAINS
from tui.sim.simulator import SimOptions, Simulator
from tui.system.clock import ShiftedClock
from tui.ui.input.typing_guard import WORD_GAP
from tui.ui.saved_state import UiState

FOLDER = Path(__file__).parent.parent / "screenshots"
START = datetime(2026, 12, 15, 10, 20, tzinfo=ISTANBUL)
STEP = timedelta(seconds=2)
EARLY_ORDERS = (
    ("algolab", "buy 1500 GARAN ask+1"),
    ("algolab", "buy 400 ASELS ask+1"),
    ("algolab", "buy 20000 GAIAAV ask+1"),
    ("algolab", "buy 15000 GAGAAV ask+1"),
    ("algolab", "buy 15 O_GARANE0127P64.00 ask"),
    ("algolab", "sell 15 O_GARANE0127C72.00 bid"),
)
LATE_ORDERS = (
    ("matriks", "sell 100 THYAO ask+6"),
    ("algolab", "buy 1000 GARAN bid-4"),
    ("algolab", "sell 750 GARAN ask+4"),
    ("algolab", "sell all GARAN stop 0.7%"),
    ("algolab", "buy 500 GARAN bid-2"),
)
SHOTS = (
    ("terminal", (196, 52), "night", ("l", "n", "n", "f9", "down", "down", "down")),
    ("small", (80, 24), "night", (*":buy 100 garan bid-1",)),
    ("day", (132, 38), "day", ("l",)),
    ("market", (236, 62), "night", ("g", "f")),
    ("studies", (176, 48), "night", ("3", "g", "c")),
    ("warrants", (176, 48), "night", ("2", "down", *"gW", *["right"] * 6, "down", *["right"] * 5)),
    ("chain", (150, 38), "night", ("g", "O", "y", "v", "up")),
    ("columns", (80, 24), "high-contrast", ("2", "z", "V", "down", "down", "down", "space")),
    ("export", (80, 24), "colour-blind", ("l", "ctrl+s")),
)
IN_TURKISH = ("warrants", "export")
ALERTS = ("GARAN > 68", "THYAO < -3%", "ASELS volume > 50m")
NEWS = (
    ("ASELS", "Yeni iş ilişkisi"),
    ("THYAO", "Kasım ayı trafik sonuçları"),
    ("EREGL", "Kapasite artışı yatırımı"),
    ("GARAN", "Sendikasyon kredisi yenilendi"),
    ("TUPRS", "Kâr payı avansı dağıtımı"),
)


async def let_time_pass(
    clock: ShiftedClock, simulator: Simulator, flow: Flow, minutes: int
) -> None:
    for _step in range(timedelta(minutes=minutes) // STEP):
        clock.move_to(clock.now() + STEP)
        flow.run(400)
        simulator.tip.publish_figures()
        await asyncio.sleep(0.03)


async def place(api: Api, orders: tuple[tuple[str, str], ...]) -> None:
    for account, line in orders:
        preview = await api.submit(commands.PreviewOrder(parse(line), account))
        assert isinstance(preview, Preview), preview
        result = await api.submit(commands.Confirm(preview.id, wait=True))
        assert isinstance(result, commands.OrderResult) and not result.failure, result


async def shoot(
    api: Api, name: str, size: tuple[int, int], theme: str, keys: tuple[str, ...]
) -> None:
    use_language("tr" if name in IN_TURKISH else "en")
    async with on_emulator(api, size, symbol="GARAN", theme=theme, keymap="standard") as trader:
        app = trader.app
        await trader.sees("GARAN", _("Day P&L"))
        await trader.until(lambda: app._saver)
        app.ui_state = UiState()
        app.panes.restore()
        app.arrange()
        await trader.sees(_("B {lots}").format(lots=500), _("working"))
        for key in keys:
            await trader.press(key)
            # Quicker letters could be taken for a code.
            await asyncio.sleep(WORD_GAP if key.isalpha() and len(key) == 1 else 0.1)
        await asyncio.sleep(1.5)
        path = FOLDER / f"{name}.png"
        save_picture(trader.rows, app.colour_theme.colours.background, path)
    # A palette makes the file a third of the size.
    if shutil.which("pngquant"):
        subprocess.run(["pngquant", "--nofs", "--force", "--output", path, path], check=True)


async def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    clock = ShiftedClock(START)
    market = SimOptions(
        seed=3,
        flow=False,
        tip=True,
        algolab_interval=0.05,
        clock=clock,
        option_series=FULL_CHAINS,
        morning=True,
    )
    async with Simulator(market) as simulator:
        config, flow = parse_config(simulator.config_text()), Flow(simulator.market)
        with TemporaryDirectory() as state:
            options = EngineOptions(config, Path(state), "demo", role="service", clock=clock)
            with EngineThread(lambda: Engine(options)) as api:
                await asyncio.to_thread(prepare_demo, api, config)
                await let_time_pass(clock, simulator, flow, 1)
                await place(api, EARLY_ORDERS)
                for symbol, headline in NEWS:
                    simulator.tip.publish_news(f"{symbol}: {headline}", headline, [symbol])
                    await let_time_pass(clock, simulator, flow, 4)
                await place(api, LATE_ORDERS)
                for line in ALERTS:
                    await api.submit(AddAlert(line))
                for shot in SHOTS:
                    if shot[0] in sys.argv[1:] or not sys.argv[1:]:
                        await shoot(api, *shot)


if __name__ == "__main__":
    asyncio.run(main())
