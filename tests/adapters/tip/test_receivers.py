"""What a replay has gathered reaches the store, though no further read comes."""

import pytest

from tests.marketdata.tip_rig import BASIC_DATA, deal
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.receivers import BatchingReceiver
from tui.adapters.tip.timeouts import TipTiming
from tui.domain.status import LinkState
from tui.state.store import Store
from tui.system.clock import Clock


@pytest.mark.parametrize(
    "push",
    [
        BatchingReceiver.settle,
        BatchingReceiver.in_the_present,
        lambda receiver: receiver.report(LinkState.DOWN),
        lambda receiver: receiver.begin(from_start=False),
    ],
)
def test_gathered_trades_are_not_lost_and_are_history(push):
    store = Store(Clock())
    receiver = BatchingReceiver(store.open_feed("feed"), Clock(), Decoder(), TipTiming())
    receiver.begin(from_start=True)
    for read in BASIC_DATA, [deal(1)], [deal(2), deal(3)]:
        receiver.apply(receiver.decode([one.encode() for one in read]), replaying=True)
    assert not receiver.is_settled
    push(receiver)
    assert receiver.is_settled
    trades = store.market.find("GARAN").tape.recent
    assert [(one.id, one.replayed) for one in trades] == [("1", True), ("2", True), ("3", True)]
