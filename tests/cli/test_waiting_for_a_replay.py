"""A shell command waits for a replay that moves on, and not for one whose time stands still."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from tests.rig import MORNING
from tui.api.topics.snapshot import Snapshot
from tui.cli.commands.market import from_the_feeds
from tui.cli.exit_codes import Exit, Failure
from tui.domain.status import Link, LinkState, Progress

PICTURE = object()


def shell_that_sees(minutes):
    """Each wait ends with more messages read, and at the next of these minutes. Then it is up."""
    replaying = (
        Link(
            "tip",
            True,
            LinkState.CATCHING_UP,
            progress=Progress(count, MORNING + timedelta(minutes=at)),
        )
        for count, at in enumerate(minutes, 1)
    )
    links = *replaying, Link("tip", True, LinkState.UP)
    views = iter([*(SimpleNamespace(links=[link], prompts=()) for link in links), PICTURE])
    return SimpleNamespace(do=lambda *_command: None, view_when=lambda *_wait: next(views))


def test_it_waits_for_as_long_as_the_replay_moves_on():
    assert from_the_feeds(shell_that_sees(range(9)), Snapshot(("GARAN",)), 0) is PICTURE


def test_it_gives_up_when_messages_come_and_their_time_stands_still():
    with pytest.raises(Failure, match="tip: catching up") as failure:
        from_the_feeds(shell_that_sees([0, 1, 1, 1]), Snapshot(("GARAN",)), 0)
    assert failure.value.status is Exit.NO_CONNECTION
