"""The feeds' links as the user sees them, with any delay put into words."""

from collections.abc import Iterator
from datetime import timedelta

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.reference.instruments import BIST, VIOP
from tui.domain.status import Delay, Link, LinkState, Staleness
from tui.marketdata.feeds.feed_state import Feed
from tui.state.store import Store

CLOCKS_DIFFER = timedelta(minutes=2)


def feed_links(store: Store) -> Iterator[Link]:
    """Yield each feed's link. One that is up and not live has a `delay`, and says so."""
    for link in store.links.feeds.values():
        feed = store.market.feed(link.name)
        if link.state is not LinkState.UP or not feed.delay.is_measured:
            yield link
            continue
        shares = store.market.delay_of(feed, BIST)
        viop = store.market.delay_of(feed, VIOP)
        # With no VIOP trade yet, the feed may simply not be used for VIOP.
        delay = shares or (viop if viop and viop.seconds is not None else None)
        note = _describe(delay, only_viop=not shares) if delay else _clock_note(store, feed)
        detail = " ".join(filter(None, (note, link.detail)))
        yield replace(link, delay=delay, detail=detail or None)


def _describe(delay: Delay, *, only_viop: bool) -> str:
    if delay.seconds is None:
        message = _("No trade has come yet, so the delay is not known.")
    elif delay.stale is Staleness.DELAY_UNKNOWN:
        message = _(
            "The feed's time and this machine's are {time} apart, so the delay is not known. "
            "Correct this machine's clock and time zone."
        )
    elif only_viop:
        message = _("VIOP prices are {time} late. Check your data licence.")
    else:
        message = _("Prices are {time} late. Check your data licence, and this machine's clock.")
    consequence = _("On a live account these prices fire no stop, and price no bid or ask.")
    # To the minute, so that the words stay still.
    seconds = round(abs(delay.seconds or 0) / 60) * 60
    return f"{message.format(time=formatting.duration(seconds))} {consequence}"


def _clock_note(store: Store, feed: Feed) -> str | None:
    theirs = feed.clock.now()
    if store.mode != "replay" and theirs and theirs - store.clock.now() > CLOCKS_DIFFER:
        return _("This machine's clock is behind the feed's. Correct it, and its time zone.")
    return None
