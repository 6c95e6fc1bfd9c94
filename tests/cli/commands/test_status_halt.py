"""What `tahta status` says of a halted market."""

from datetime import datetime
from types import SimpleNamespace

import pytest

from tui.api.topics.accounts import OverviewView
from tui.cli.commands.service import _as_lines
from tui.domain.reference.exchange_rules import ISTANBUL, Phase


@pytest.mark.parametrize(
    ("phase", "said"),
    [
        (Phase.CIRCUIT_BREAKER, ["The share market is halted: Circuit breaker."]),
        (Phase.SUSPENDED, ["The share market is halted: Suspended."]),
        (Phase.CONTINUOUS, []),
        (None, []),
    ],
)
def test_status_names_a_halt(phase, said):
    since = datetime(2026, 12, 24, 9, tzinfo=ISTANBUL)
    engine = SimpleNamespace(
        role="service", process=1, since=since, clients=1, held=0, in_flight=0, recording=None
    )
    assert _as_lines(engine, OverviewView(phase=phase))[2:] == said
