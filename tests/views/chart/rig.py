"""A chart's projection over a market, a history and a broker, with no engine."""

from tui.analytics.charting.bars import BrokerBars
from tui.api.topics.chart import Chart
from tui.engine.history.queries import Answer
from tui.storage.errors import StorageError
from tui.storage.history.store import History
from tui.views.chart.projection import ChartProjection
from tui.views.chart.series import ChartSources


class Broker:
    history = BrokerBars()

    def get(self, symbol, minutes):
        return self.history, False


class Queries:
    """Answers at once, and remembers as the engine's own does."""

    edition = ledger_edition = 0

    def __init__(self, history):
        self.history = history
        self.answers = {}

    def ask(self, key, query, *, edition=None):
        if key not in self.answers or self.answers[key][0] != edition:
            try:
                self.answers[key] = edition, Answer(query(self.history))
            except StorageError as error:
                self.answers[key] = edition, Answer(problem=str(error))
        return self.answers[key][1]

    def forget(self, key):
        self.answers.pop(key, None)


def sources(store, folder, broker=None):
    return ChartSources(store, broker or Broker(), Queries(History(folder)))


def finished(projection):
    for _frame in range(10_000):
        if not (view := projection.build()).loading:
            return view
    raise AssertionError("The chart never finished")


def seen(given, symbol="GARAN", **topic):
    return finished(ChartProjection(given, Chart(symbol, **topic)))


def shape(candle):
    return candle.open, candle.high, candle.low, candle.close, candle.volume
