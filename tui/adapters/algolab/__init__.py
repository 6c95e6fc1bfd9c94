"""The AlgoLab broker adapter: one login and one rate limit for its sub-accounts."""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING

from tui.adapters.algolab.config import AlgoLabConfig, address, problems
from tui.core.text import N_, _
from tui.ports.adapter import AdapterSpec, Answers, Questions, Setup

if TYPE_CHECKING:
    from tui.ports.broker import Broker
    from tui.ports.context import AdapterContext
    from tui.ports.feed import FeedWriter, RecordingPlayer
    from tui.system.clock import Clock

REQUEST_INTERVAL = Decimal("5.0")


def _create(config: AlgoLabConfig, context: AdapterContext) -> Broker:
    from tui.adapters.algolab.broker import AlgoLabAccount
    from tui.adapters.algolab.omissions import Omissions
    from tui.adapters.algolab.session import AlgoLabSession
    from tui.adapters.algolab.timeouts import AlgoLabTiming
    from tui.adapters.algolab.websocket import PushSocket
    from tui.storage.state import LoginStore

    def open_login() -> tuple[AlgoLabSession, PushSocket]:
        memory = LoginStore(context.state, config.url, config.username)
        session = AlgoLabSession(config, context, memory, context.timing(AlgoLabTiming()))
        socket = PushSocket(session, context)
        session.started.subscribe(lambda: context.tasks.start(socket.run()))
        return session, socket

    session, socket = context.shared((config.url, config.username), open_login)
    session.links.append(context.link)
    if config.market_data:
        context.offer_recording(socket.serve_as_feed(), socket.sink)
    return AlgoLabAccount(config, session, socket, Omissions(context.name, context.notices))


async def _doctor(name: str, config: AlgoLabConfig) -> str | None:
    from tui.adapters.algolab.credentials import obstacle_to_login

    return await obstacle_to_login(name, config)


def _ask(questions: Questions) -> Answers:
    questions.explain(
        _("AlgoLab very probably closed on 2025-12-31, so ask your broker for its address.")
    )
    return (
        questions.text("url", _("Address, as https://HOST/api"))
        | questions.secret("api_key", _("Where does the API key come from?"))
        | questions.login()
        | questions.text("sub_account", _("Sub-account, if not the active one"), "")
        | {"request_interval": REQUEST_INTERVAL}
    )


def _player(writer: FeedWriter, clock: Clock) -> RecordingPlayer:
    from tui.adapters.algolab.replay import AlgoLabPlayer

    return AlgoLabPlayer(writer, clock)


SPEC = AdapterSpec(
    config=AlgoLabConfig,
    broker=_create,
    validate=problems,
    address=address,
    player=_player,
    setup=Setup(
        question=N_("Do you trade through AlgoLab?"),
        remark=N_("Orders through AlgoLab: docs/connecting.md"),
        ask=_ask,
        remarks={
            "request_interval": N_("seconds between requests"),
            "market_data": N_("true: its socket is also a feed"),
        },
    ),
    doctor=_doctor,
    logs_in_by_sms=True,
    gives_prices=True,
    feed_switch="market_data",
)
