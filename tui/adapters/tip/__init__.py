"""The BISTECH TIP feed adapter, with its analytics."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tui.adapters.tip.config import TipConfig, problems, read_endpoints
from tui.core.text import N_, _
from tui.ports.adapter import AdapterSpec, Answers, Questions, Setup

if TYPE_CHECKING:
    from tui.ports.context import AdapterContext
    from tui.ports.feed import Feed, FeedWriter, RecordingPlayer
    from tui.ports.replay import CaptureFormat
    from tui.system.clock import Clock


def _create(config: TipConfig, context: AdapterContext) -> Feed:
    from tui.adapters.tip.feed import TipFeed
    from tui.adapters.tip.timeouts import TipTiming

    return TipFeed(
        context.name,
        context,
        endpoints=read_endpoints(config.endpoints),
        analytics_endpoints=read_endpoints(config.analytics_endpoints),
        username=config.username,
        password=context.secret("password"),
        timing=context.timing(TipTiming()),
    )


def _ask(questions: Questions) -> Answers:
    return (
        questions.words("endpoints", _("Addresses, as HOST:PORT, the primary first"))
        | questions.words("analytics_endpoints", _("Addresses of the analytics, if any"), "")
        | questions.login()
    )


def _capture() -> CaptureFormat:
    from tui.adapters.tip.codec.capture import CaptureDecoder, looks_like_tip
    from tui.ports.replay import CaptureFormat

    return CaptureFormat(decoder=CaptureDecoder, recognises=looks_like_tip, has_lines=True)


def _player(writer: FeedWriter, clock: Clock) -> RecordingPlayer:
    from tui.adapters.tip.replay import TipPlayer

    return TipPlayer(writer, clock)


SPEC = AdapterSpec(
    config=TipConfig,
    feed=_create,
    validate=problems,
    capture=_capture,
    player=_player,
    setup=Setup(
        question=N_("Do you get prices from the exchange's TIP feed?"),
        remark=N_("Prices from the exchange: docs/connecting.md"),
        ask=_ask,
        remarks={"endpoints": N_("the primary first")},
    ),
)
