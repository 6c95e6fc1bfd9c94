"""The topics whose projections need a part of the engine. The registry finds all the others.

Charts and reviews are imported when first asked for, since the first frame needs neither.
"""

from functools import cache, partial
from typing import TYPE_CHECKING, Any

from tui.api.control import EngineState, Replay
from tui.api.topics.accounts import Ticket
from tui.api.topics.alerts import Alerts
from tui.api.topics.chart import Chart
from tui.api.topics.export import DatedExport
from tui.api.topics.review import Review
from tui.api.topics.scanner import Scanner
from tui.config.schema import Config
from tui.engine.feeds import Feeds
from tui.engine.handlers.control import EngineProjection, ReplayProjection
from tui.engine.handlers.studies import Studies
from tui.engine.handlers.ticket import TicketProjection
from tui.engine.history.queries import HistoryQueries
from tui.engine.host.lifecycle import Lifecycle
from tui.engine.recorder import Recorder
from tui.state.store import Store
from tui.trading.service import TradingService
from tui.views.alerts import AlertsProjection
from tui.views.projection import Projection
from tui.views.registry import TopicRegistry

if TYPE_CHECKING:
    from tui.engine.review.projections import Reviews


def engine_topics(
    store: Store,
    service: TradingService,
    studies: Studies,
    feeds: Feeds,
    lifecycle: Lifecycle,
    recorder: Recorder,
) -> TopicRegistry:
    """Return the topic registry, with the engine's own projections added."""
    topics = TopicRegistry(store)
    topics.add(Ticket, partial(TicketProjection, store, service))
    topics.add(Chart, partial(_chart, studies))
    topics.add(Scanner, studies.scans.projection)
    topics.add(Alerts, partial(AlertsProjection, store, evaluator=studies.alerts.evaluator))
    topics.add(EngineState, lambda _topic: EngineProjection(lifecycle, recorder))
    topics.add(Replay, lambda _topic: ReplayProjection(feeds.replay))
    return topics


def add_reviews(
    topics: TopicRegistry, store: Store, config: Config, queries: HistoryQueries
) -> None:
    """Add the review and the dated exports, which share their books."""

    @cache
    def reviews() -> "Reviews":
        from tui.engine.review.projections import Reviews

        return Reviews(store, config, queries)

    topics.add(Review, lambda topic: reviews().projection(topic))
    topics.add(DatedExport, lambda topic: reviews().projection(topic))


def _chart(studies: Studies, topic: Chart) -> Projection[Any]:
    from tui.views.chart.projection import ChartProjection

    return ChartProjection(studies.charts, topic)
