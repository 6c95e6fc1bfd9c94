"""What one key does, with no confirmation. The checks are the same as for any order."""

from datetime import timedelta

from tui.domain.text import _
from tui.domain.verdicts import Preview, RefusalError
from tui.trading.account_desk import AccountDesk
from tui.trading.desk import Desk

# A scalper repeats orders on purpose, and the ladder itself ignores a key that is held down.
REPEAT_WINDOW = timedelta(seconds=0.25)
LONGEST_PREPARATION = 2.0


async def send(desk: Desk, line: str, name: str | None) -> tuple[AccountDesk, str]:
    account = desk.account(name)
    pressed = account.ledger.store.clock.monotonic()
    preview = await desk.preview_order(line, name, force=False, repeats=REPEAT_WINDOW)
    return _confirm(desk, account, preview, pressed)


async def move(desk: Desk, reference: str, price: str, name: str | None) -> tuple[AccountDesk, str]:
    account, order = await desk.find(reference, name)
    pressed = account.ledger.store.clock.monotonic()
    preview = await desk.preview_amendment(order.id, price, None, account.account.name)
    return _confirm(desk, account, preview, pressed)


def _confirm(
    desk: Desk, account: AccountDesk, preview: Preview, pressed: float
) -> tuple[AccountDesk, str]:
    if account.ledger.store.clock.monotonic() - pressed > LONGEST_PREPARATION:
        raise RefusalError(_("Not sent: the account had to be read first. Press the key again."))
    return account, desk.confirm(preview.id)[1]
