"""The costly views of the first workspace rest while nothing trades."""

import pytest

from tests.marketdata.market_rig import GARAN, Rig, trade
from tests.views.chart.rig import finished, sources
from tui.api.topics.chart import Chart
from tui.api.topics.member_flow import MemberFlow
from tui.domain.status import LinkState
from tui.marketdata.dirty import SECOND
from tui.views.chart.projection import ChartProjection
from tui.views.member_flow.projection import MemberFlowProjection


@pytest.mark.parametrize("name", ["chart", "member flow"])
def test_a_second_rebuilds_only_after_a_trade_or_a_lost_feed(name, tmp_path):
    rig = Rig().send(GARAN, trade(1, "66.00", 10))
    if name == "chart":
        projection = ChartProjection(sources(rig.store, tmp_path / "none", None), Chart("GARAN"))
        finished(projection)
    else:
        projection = MemberFlowProjection(rig.store, MemberFlow("GARAN"))
        projection.build()
    projection.touched_by({SECOND})
    for change in (lambda: rig.send(trade(2, "66.00", 10)), lambda: rig.link.set(LinkState.DOWN)):
        assert not projection.touched_by({SECOND})
        change()
        assert projection.touched_by({SECOND})
