"""Arming again the held orders that were disarmed, and the parents that have paused."""

from tui.domain.orders.algo import Algo
from tui.domain.orders.order import OrderStatus
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason, joined
from tui.trading.account_session import AccountSession
from tui.trading.service import TradingService

_ACCEPTS_ALARM = Reason(
    "arming_accepts_alarm",
    "Arming {id} would accept what its alarm says, so name it: tahta arm {id}",
)


async def arm(service: TradingService, reference: str | None, name: str | None) -> None:
    """Arm one held order, or all that wait for it. Those that fail are named in one refusal."""
    if reference and (found := service.find_algo(reference, name)):
        await _arm_algo(service, *found)
        return
    if reference is None:
        chosen = [
            (session, order)
            for session in service.chosen(name)
            for order in session.account.orders.values()
            if order.status is OrderStatus.HELD and order.hold and order.hold.needs_arming
        ]
    else:
        chosen = [await service.find(reference, name)]
    problems = []
    for session, order in chosen:
        try:
            if reference is None and order.hold and order.hold.adjustment:
                reason = Reason(
                    "arming_adjusts_trigger",
                    "Arming {id} would adjust its trigger, so name it: tahta arm {id}",
                )
                raise RefusalError(reason.bind(id=order.id))
            if reference is None and order.hold and order.hold.armed:
                raise RefusalError(_ACCEPTS_ALARM.bind(id=order.id))
            session.risk_engine.require_open()
            session.risk_engine.require_lasting()
            await service.prepare(session, order.terms.symbol, needs_holding=True)
            session.emulator.arm(session.account.orders[order.id])
        except RefusalError as error:
            problems.append(error.refusal.reason)
    for session in service.chosen(name) if reference is None else ():
        for algo in [one.algo for one in session.account.algos.values() if one.awaits_arming]:
            try:
                if not algo.paused_by_restart:
                    raise RefusalError(_ACCEPTS_ALARM.bind(id=algo.id))
                await _arm_algo(service, session, algo)
            except RefusalError as error:
                problems.append(error.refusal.reason)
    if problems:
        raise RefusalError(joined(*dict.fromkeys(problems), separator="\n"))


async def _arm_algo(service: TradingService, session: AccountSession, algo: Algo) -> None:
    session.risk_engine.require_open()
    session.risk_engine.require_lasting()
    for symbol in algo.plan.symbols:
        await service.prepare(session, symbol, needs_holding=True)
    # What it owes must rest on the broker's list, and not on the reports that happened to come.
    await session.refresh(orders=True, positions=False)
    session.algos.arm(algo, session.is_uncounted)
