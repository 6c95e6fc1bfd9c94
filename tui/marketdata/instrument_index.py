"""Every instrument that a feed has named, and the ways of finding one."""

from collections.abc import Iterator, Sequence
from datetime import date
from heapq import nsmallest
from typing import NamedTuple

from tui.core.text import fold
from tui.domain.reference.instruments import (
    BIST,
    INDEX,
    TRADABLE,
    VIOP,
    InstrumentId,
    Kind,
    Right,
    WarrantTerms,
    code_of,
)
from tui.domain.reference.underlyings import spot_code
from tui.marketdata.instrument import Instrument

MAX_INSTRUMENTS = 50_000

_MARKET_RANK = {BIST: 0, VIOP: 1, INDEX: 2}
_KIND_ORDER = (
    Kind.SHARE, Kind.INDEX, Kind.FUND, Kind.FUTURE, Kind.CURRENCY, Kind.METAL, Kind.OTHER, None,
    Kind.BOND, Kind.OPTION, Kind.WARRANT,
)  # fmt: skip
_KIND_RANK = {kind: rank for rank, kind in enumerate(_KIND_ORDER)}


class Family(NamedTuple):
    """The warrants on one underlying, or on all."""

    warrants: tuple[Instrument, ...]
    issuers: tuple[str, ...]
    expiries: tuple[date, ...]


class StrikePair(NamedTuple):
    """The calls and puts of one strike, expiry and issuer. It has at least one of each."""

    strike: float
    calls: list[Instrument]
    puts: list[Instrument]


class InstrumentIndex:
    """Instruments by id and by code, with search. Where markets share a code, shares win."""

    def __init__(self) -> None:
        self.by_key: dict[InstrumentId, Instrument] = {}
        self._by_code: dict[str, Instrument] = {}
        self._families: dict[str | None, Family] = {}
        self._contracts: dict[str, list[Instrument]] = {}
        self._pairs: dict[str, list[list[StrikePair]]] = {}
        self.version = 0
        """Rises whenever a search could give another answer."""

    def __iter__(self) -> Iterator[Instrument]:
        return iter(self.by_key.values())

    @property
    def is_full(self) -> bool:
        return len(self.by_key) >= MAX_INSTRUMENTS

    def add(self, instrument: Instrument) -> None:
        self.by_key[instrument.key] = instrument
        rival = self._by_code.get(instrument.code, instrument)
        self._by_code[instrument.code] = min(rival, instrument, key=_market_rank)
        if contract := instrument.contract:
            self._contracts.setdefault(spot_code(contract.underlying), []).append(instrument)
            self._pairs.clear()
        self.version += 1

    def clear(self) -> None:
        for held in (self.by_key, self._by_code, self._families, self._contracts, self._pairs):
            held.clear()
        self.version += 1

    def redefined(self, instrument: Instrument) -> None:
        self.version += 1
        if instrument.warrant is not None:
            self._families.clear()
            self._pairs.clear()

    def find(self, symbol: str) -> Instrument | None:
        """Find by a bare code, the exchange's symbol or MARKET:CODE, in any letter case."""
        market, colon, code = fold(symbol.strip()).rpartition(":")
        if colon:
            return self.by_key.get((market, code)) or self.by_key.get((market, code_of(code)))
        return self._by_code.get(code) or self._by_code.get(code_of(code))

    def symbol_of(self, instrument: Instrument) -> str:
        """Return the shortest symbol that finds the instrument."""
        bare = self._by_code[instrument.code] is instrument
        return instrument.code if bare else ":".join(instrument.key)

    def codes_starting(self, prefix: str, limit: int) -> list[str]:
        prefix = fold(prefix)
        found = (
            (_KIND_RANK[instrument.kind], code)
            for code, instrument in self._by_code.items()
            if code.startswith(prefix) and instrument.kind in TRADABLE
        )
        return [code for _rank, code in nsmallest(limit, found)]

    def search(self, text: str, limit: int) -> list[Instrument]:
        """Return the best matches by code or name."""
        market, _colon, wanted = fold(text.strip()).rpartition(":")
        wanted = code_of(wanted)
        words = wanted.split()
        if not words and not market:
            return []
        ranked = (
            (rank, instrument.key)
            for instrument in self
            if market in ("", instrument.key[0]) and (rank := _rank(instrument, wanted, words))
        )
        return [self.by_key[key] for _rank, key in nsmallest(limit, ranked)]

    def contracts_on(self, underlying: str) -> Sequence[Instrument]:
        """Return an underlying's futures and options, in the order in which feeds named them."""
        return self._contracts.get(spot_code(underlying), ())

    def pairs_on(self, underlying: str) -> list[list[StrikePair]]:
        """Return the pairs of each series, such as one month's options, sorted by strike."""
        if underlying not in self._pairs:
            options = (*self.contracts_on(underlying), *self.family(underlying).warrants)
            self._pairs[underlying] = _paired(options)
        return self._pairs[underlying]

    def family(self, underlying: str | None) -> Family:
        """Return an underlying's warrants, as the same object until a definition changes."""
        if underlying not in self._families:
            pairs = [
                (instrument, terms)
                for instrument in self
                if (terms := instrument.warrant) and underlying in (None, terms.underlying)
            ]
            pairs.sort(key=lambda pair: _listing_order(pair[1], pair[0].code))
            self._families[underlying] = Family(
                tuple(instrument for instrument, _terms in pairs),
                tuple(sorted({terms.issuer for _instrument, terms in pairs if terms.issuer})),
                tuple(sorted({terms.expiry for _instrument, terms in pairs if terms.expiry})),
            )
        return self._families[underlying]


def _paired(options: Sequence[Instrument]) -> list[list[StrikePair]]:
    found: dict[object, dict[float, StrikePair]] = {}
    for option in options:
        terms = option.contract or option.warrant
        if not (terms and terms.strike and terms.right):
            continue
        if isinstance(terms, WarrantTerms):
            series: object = terms.expiry, terms.issuer
        else:
            series = terms.root, terms.period, terms.own_expiry, terms.adjusted
        strike = float(terms.strike)
        pair = found.setdefault(series, {}).setdefault(strike, StrikePair(strike, [], []))
        (pair.calls if terms.right is Right.CALL else pair.puts).append(option)
    return [
        [pair for _strike, pair in sorted(pairs.items()) if pair.calls and pair.puts]
        for pairs in found.values()
    ]


def _listing_order(terms: WarrantTerms, code: str) -> tuple[object, ...]:
    return terms.underlying, terms.expiry or date.max, terms.right or "", terms.strike or 0, code


def _market_rank(instrument: Instrument) -> tuple[int, str]:
    market = instrument.key[0]
    return _MARKET_RANK.get(market, len(_MARKET_RANK)), market


def _rank(instrument: Instrument, wanted: str, words: list[str]) -> tuple[object, ...] | None:
    """Return a search result's sort key, lower being better, or None for no match."""
    code = instrument.code
    name = instrument.folded_name
    if code.startswith(wanted):
        closeness = 0
    elif name.startswith(wanted):
        closeness = 1
    elif wanted in code:
        closeness = 2
    elif words[0] in name and all(word in name for word in words):
        closeness = 3
    else:
        return None
    # Thousands of these carry a share's code, and would bury the shares that match by name.
    numerous = instrument.kind in (Kind.WARRANT, Kind.OPTION, Kind.BOND)
    kind = _KIND_RANK[instrument.kind]
    if code == wanted:
        return 0, _market_rank(instrument)
    return 1, numerous, closeness, kind, code
