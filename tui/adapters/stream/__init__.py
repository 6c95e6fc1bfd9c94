"""The Stream Server feed adapter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tui.adapters.common.addresses import host_problems
from tui.adapters.stream.config import StreamConfig
from tui.core.text import N_, _, clean
from tui.ports.adapter import AdapterSpec, Setup
from tui.ports.sections import ConfigError

if TYPE_CHECKING:
    from tui.ports.context import AdapterContext
    from tui.ports.feed import Feed, FeedWriter, RecordingPlayer
    from tui.ports.replay import CaptureFormat
    from tui.system.clock import Clock


def _create(config: StreamConfig, context: AdapterContext) -> Feed:
    from tui.adapters.stream.codec.requests import ALL_MARKETS
    from tui.adapters.stream.feed import StreamFeed
    from tui.adapters.stream.timeouts import StreamTiming

    markets = [market.upper() for market in config.markets or ALL_MARKETS]
    for market in set(markets) - set(ALL_MARKETS):
        message = _("feeds.{name}.markets has {market}. The markets are: {markets}.")
        known = ", ".join(ALL_MARKETS)
        raise ConfigError(message.format(name=context.name, market=clean(market), markets=known))
    return StreamFeed(
        context.name,
        context,
        host=config.host,
        port=config.port,
        username=config.username,
        password=context.secret("password"),
        markets=markets,
        timing=context.timing(StreamTiming()),
    )


def _capture() -> CaptureFormat:
    from tui.adapters.stream.codec.capture import CaptureDecoder
    from tui.ports.replay import CaptureFormat

    # Its own bytes have no lines, and its decoder knows their letters.
    return CaptureFormat(decoder=CaptureDecoder, recognises=None, has_lines=False)


def _player(writer: FeedWriter, clock: Clock) -> RecordingPlayer:
    from tui.adapters.stream.replay import StreamPlayer

    return StreamPlayer(writer, clock)


SPEC = AdapterSpec(
    config=StreamConfig,
    feed=_create,
    validate=lambda key, config: host_problems(key, config.host),
    capture=_capture,
    player=_player,
    setup=Setup(
        question=N_("Do you get prices from a Stream Server?"),
        remark=N_("Prices from a Stream Server: docs/connecting.md"),
        ask=lambda questions: questions.address() | questions.login(),
    ),
)
