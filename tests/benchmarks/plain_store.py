"""The baseline's store: a dict and a Decimal for each packet, as one would first write it.

It keeps every book, quote and tape. It checks nothing, and so does less than Tahta's.
"""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from decimal import Decimal

QUOTE_TAGS = {
    "3": "last", "4": "last_size", "5": "last_value", "6": "bid", "7": "bid_size", "8": "bid_value",
    "9": "ask", "10": "ask_size", "11": "ask_value", "12": "open", "13": "limit_up",
    "14": "limit_down", "17": "high", "18": "low", "19": "previous_close", "20": "change",
    "21": "percent", "22": "volume", "23": "turnover", "24": "average", "52": "maker_ask",
    "53": "maker_bid", "108": "average_bid", "109": "average_ask", "110": "bids", "111": "asks",
}  # fmt: skip
GREEK_TAGS = {
    "3": "delta", "4": "theta", "5": "rho", "6": "vega", "7": "gamma", "8": "volatility",
    "9": "break_even",
}  # fmt: skip
TIP_TAGS = {
    "Pl": "last", "Pd": "change", "Dd": "percent", "Pf": "open", "Ph": "high", "LOp": "low",
    "o": "volume", "f": "turnover", "q": "trades", "Lv": "last_size", "Wp": "average",
    "Pb": "maker_bid", "Pa": "maker_ask", "Vb": "maker_bid_size", "Va": "maker_ask_size",
    "Bw": "average_bid", "Aw": "average_ask", "Bt": "bids", "At": "asks", "Vc": "last",
}  # fmt: skip
TIP_LEVELS = {
    "b": ("B", "price"), "g": ("B", "size"), "h": ("B", "orders"), "c": ("B", None),
    "a": ("A", "price"), "j": ("A", "size"), "k": ("A", "orders"), "e": ("A", None),
}  # fmt: skip
TIP_ORDERS = ("Bf", "Bh", "Bo", "Af", "Ah", "Ao")


@dataclass
class Level:
    price: Decimal
    size: int
    orders: int


@dataclass
class Trade:
    time: str
    price: Decimal
    size: int
    side: str
    buyer: str
    seller: str


@dataclass
class Instrument:
    quote: dict = field(default_factory=dict)
    book: dict = field(default_factory=lambda: {"B": {}, "A": {}})
    lesser_books: dict = field(default_factory=lambda: defaultdict(lambda: {"B": {}, "A": {}}))
    """TIP repeats the top of the book, with less detail, in two more kinds of message."""
    queue: dict = field(default_factory=dict)
    tape: deque = field(default_factory=lambda: deque(maxlen=500))
    traded: Counter = field(default_factory=Counter)
    terms: dict = field(default_factory=dict)

    def set_level(self, side, row, price, size, orders):
        if price and size:
            self.book[side][row] = Level(price, size, orders)
        else:
            self.book[side].pop(row, None)

    def add_trade(self, trade):
        self.tape.append(trade)
        self.traded[trade.price] += trade.size
        self.quote["last"] = trade.price


class StreamStore:
    def __init__(self):
        self.instruments = defaultdict(Instrument)
        self.changed = set()
        self.time = ""
        self._pending = b""

    def feed(self, data):
        *packets, self._pending = (self._pending + data).split(b"|")
        for packet in packets:
            self._apply(packet.decode().strip())

    def _apply(self, packet):
        kind, _, body = packet.partition(";")
        fields = _stream_fields(body.partition("/")[0].replace("~", ";") if kind == "DR" else body)
        if kind == "DT":
            self.time = fields["1"][8:]
        if "2" not in fields:
            return
        instrument = self.instruments[fields["1"]]
        self.changed.add(fields["1"])
        if kind == "DU":
            self._level(instrument, fields)
        elif kind in ("YU", "YR", "WU", "VG"):
            names = GREEK_TAGS if kind == "VG" else QUOTE_TAGS
            for tag, value in fields.items():
                if tag in names:
                    instrument.quote[names[tag]] = Decimal(value)
        elif kind == "TU":
            members = fields.get("106", ""), fields.get("107", "")
            price, size = Decimal(fields["3"]), int(fields["4"])
            instrument.add_trade(Trade(fields.get("29", ""), price, size, fields["104"], *members))
        elif kind == "DR":
            instrument.book = {"B": {}, "A": {}}
            for row in body.split("/") if "100" in fields else ():
                self._level(instrument, _stream_fields(row.replace("~", ";")))
        elif kind == "VARANTDEF":
            instrument.terms = fields

    def _level(self, instrument, fields):
        price, size, orders = Decimal(fields["3"]), int(fields["4"]), int(fields["102"])
        instrument.set_level(fields["101"], int(fields["100"]), price, size, orders)


def _stream_fields(body):
    fields = {}
    for part in body.split(";"):
        tag, _, value = part.partition("=")
        fields[tag.lstrip("0")] = value
    return fields


class TipStore:
    def __init__(self):
        self.instruments = defaultdict(Instrument)
        self._pending = b""

    def feed(self, data):
        data, start = self._pending + data, 0
        while start + 2 <= len(data):
            end = start + 2 + int.from_bytes(data[start : start + 2], "big")
            if end > len(data):
                break
            self._apply(data[start + 3 : end].decode())
            start = end
        self._pending = data[start:]

    def _apply(self, message):
        kind, *parts = message.split(";")
        fields, ranked = {}, defaultdict(dict)
        for part in parts[:-1]:
            cut = len(part) - len(part.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")) + 1
            tag, value = part[:cut], part[cut:]
            if kind in ("z", "p", "o") and tag in TIP_LEVELS:
                side, name = TIP_LEVELS[tag]
                level, _, value = value.partition(":")
                ranked[side, int(level) - 1][name] = value
            elif kind == "k" and tag in TIP_ORDERS:
                rank, _, value = value.partition(":")
                ranked[tag[0], int(rank)][tag[1]] = value
            else:
                fields[tag] = value
        if "i" in fields:
            self._change(self.instruments[fields["i"]], kind, fields, ranked)

    def _change(self, instrument, kind, fields, ranked):
        if kind == "t":
            members = fields.get("Tb", ""), fields.get("Ts", "")
            price, size = Decimal(fields["p"]), int(fields["v"])
            instrument.add_trade(Trade(fields["t"], price, size, fields.get("Ag", ""), *members))
        elif kind == "k":
            instrument.queue = {
                place: (Decimal(order.get("f") or 0), int(order.get("h") or 0), order.get("o"))
                for place, order in ranked.items()
            }
        elif kind == "BDt":
            instrument.terms = fields
        elif not kind.startswith("BD"):
            for (side, row), level in ranked.items():
                book = instrument.book if kind == "z" else instrument.lesser_books[kind]
                if price := level.get("price"):
                    size, orders = int(level.get("size") or 0), int(level.get("orders") or 0)
                    book[side][row] = Level(Decimal(price), size, orders)
                else:
                    book[side].pop(row, None)
            for tag, value in fields.items():
                if tag in TIP_TAGS and value:
                    instrument.quote[TIP_TAGS[tag]] = Decimal(value)
