"""One share trades all the time, so the volume that Tahta shows says how old its price is."""

from decimal import Decimal

SYMBOL = "ASELS"
BEAT = 0.02
OLDEST_ALLOWED = 250
"""In beats. A feed that is half-open and unnoticed passes any bound."""


class Pulse:
    def __init__(self, market):
        self._market = market
        self._beat_of = {}
        self.beats = self.oldest_shown_live = 0
        self._note()

    def _note(self):
        self._beat_of[self._market.listing(SYMBOL).volume] = self.beats

    def beat(self):
        self._market.follow_calendar()
        self._note()
        self.beats += 1
        book = self._market.book(SYMBOL)
        price = Decimal(book.asks[0].price)
        self._market.rest(SYMBOL, "sell", 1, price)
        self._market.trade(SYMBOL, "buy", 1)
        self._note()

    def beat_shown_live(self, row):
        if row is None or row.stale or row.volume is None:
            return None
        assert row.volume in self._beat_of, f"{SYMBOL} never had a volume of {row.volume}"
        return self._beat_of[row.volume]

    def check(self, row):
        if (beat := self.beat_shown_live(row)) is not None:
            age = self.beats - beat
            assert age <= OLDEST_ALLOWED, f"a price {age} trades old is shown as live: {row}"
            self.oldest_shown_live = max(self.oldest_shown_live, age)
