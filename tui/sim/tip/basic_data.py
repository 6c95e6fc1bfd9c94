"""The definitions with which a session begins."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import count, groupby, pairwise
from math import sqrt

from tui.domain.reference.members import MEMBERS
from tui.domain.reference.tick_sizes import TickTable
from tui.sim.market import indices
from tui.sim.market.instruments import Instrument, Kind
from tui.sim.market.market import Market
from tui.sim.market.phases import Segment, segment_of
from tui.sim.market.restrictions import Restriction
from tui.sim.tip import directory as names
from tui.sim.tip.directory import LIST_IDS, MARKET_IDS, Directory, isin, source, symbol
from tui.sim.tip.grammar import BARE, Fields, message

GROSS_SETTLEMENT_NOTE = "BT"
DIVIDEND_NOTE = "TM"
BONUS_ISSUE_NOTE = "BS"
_EXCHANGE_ID = 200
_RIGHT_ID = 900
_AVERAGE_PRICE_ID = 902
_UNDEFINED_ID = 999
_FIRST_TICK_TABLE_ID = 300
_FIRST_SECTOR_ID = 500
_FIRST_MEMBER_ID = 600
_FIRST_ISSUER_ID = 900_000

_SOURCES = {
    names.EQUITY_SOURCE: "Equity Market",
    names.VIOP_SOURCE: "Derivatives Market",
    names.ANALYTICS_SOURCE: "Data Analytics",
    names.INDEX_SOURCE: "Index Calculation",
}
_MARKETS = {
    Segment.SHARES: ("MSPOT", "PAY PİYASASI"),
    Segment.WARRANTS: ("MWRNT", "YAPILANDIRILMIŞ ÜRÜNLER"),
    Segment.VIOP: ("MVIOP", "VADELİ İŞLEM VE OPSİYON PİYASASI"),
}
_SECTORS = {
    10: ("GIDA", "GIDA, İÇECEK"),
    50: ("KIMYA", "KİMYA, PETROL, PLASTİK"),
    60: ("TAST", "TAŞ, TOPRAK"),
    70: ("MANA", "METAL ANA"),
    80: ("MESY", "METAL EŞYA, MAKİNA"),
    110: ("TCRT", "TİCARET"),
    130: ("ULAS", "ULAŞTIRMA, HABERLEŞME"),
    150: ("BANKA", "BANKALAR"),
    180: ("HOLD", "HOLDİNGLER"),
    210: ("GMYO", "GAYRİMENKUL YATIRIM ORTAKLIKLARI"),
    220: ("TEKNO", "TEKNOLOJİ"),
    230: ("SPOR", "SPOR"),
    1000: ("DIGER", "DİĞER"),
}
_SECTOR_IDS = {sector: _FIRST_SECTOR_ID + place for place, sector in enumerate(_SECTORS)}
_NOTE_CODE = 2
_TRADE_TYPE = 3
_SEGMENT = 6
_SESSION = 7
_TABLE_ENTRIES = (
    (_SEGMENT, "YILDIZ", "YILDIZ PAZAR"),
    (_SEGMENT, "ANA", "ANA PAZAR"),
    (_SESSION, "P_GUN", "TAM GÜN"),
    (_TRADE_TYPE, "1", "NORMAL İŞLEM"),
    (_TRADE_TYPE, "2", "ÖZEL İŞLEM BİLDİRİMİ"),
    (_NOTE_CODE, GROSS_SETTLEMENT_NOTE, "BRÜT TAKAS"),
    (_NOTE_CODE, DIVIDEND_NOTE, "TEMETTÜ"),
    (_NOTE_CODE, BONUS_ISSUE_NOTE, "BEDELSİZ SERMAYE ARTIRIMI"),
)
_SCHEME = (
    (4, "094000"), (3, "095500"), (2, "100000"), (6, "180000"),
    (5, "180100"), (3, "180500"), (7, "180800"), (1, "181000"),
)  # fmt: skip
_BAND_STARTS = tuple(map(Decimal, (0, 20, 50, 100, 250, 500, 1000, 2500)))
_NO_END = Decimal(1_000_000)
_SECURITY_TYPES = {Kind.SHARE: 1, Kind.FUND: 3}
_SHORT_SALE_RULES = {"allowed": 1, "forbidden": 2, "uptick": 3}
_DERIVATIVE = 4
_DERIVATIVE_TYPES = {Kind.WARRANT: 1, Kind.OPTION: 3, Kind.FUTURE: 4}

Bands = tuple[tuple[Decimal, Decimal], ...]


def basic_data(market: Market, directory: Directory) -> Iterator[str]:
    yield from _exchange(market.today)
    bands = {ticks: _bands(ticks) for ticks in {each.ticks: None for each in directory.tradables}}
    tables = dict(zip(dict.fromkeys(bands.values()), count(_FIRST_TICK_TABLE_ID)))
    for table, table_id in tables.items():
        yield from _tick_table(table_id, table)
    issuers = dict(filter(None, map(_issuer, directory.tradables)))
    issuer_ids = dict(zip(issuers, count(_FIRST_ISSUER_ID)))
    for code, name in issuers.items():
        yield message("BDIs", i=issuer_ids[code], s=1, SYm=code, NAm=name, CNy="TR")
    # Each source ends its own basic data, so more follows the first EOBd.
    for system in (names.EQUITY_SOURCE, names.VIOP_SOURCE):
        for each in directory.tradables:
            if source(each) == system:
                issuer = _issuer(each)
                issuer_id = issuer_ids[issuer[0]] if issuer else None
                yield from _tradable(
                    directory,
                    each,
                    market.restrictions.of(each),
                    tables[bands[each.ticks]],
                    issuer_id,
                )
        yield message("EOBd", s=system)
    yield from _groups(directory)
    yield from _indices(market, directory)
    yield message("EOBd", s=names.INDEX_SOURCE)


def oddities(today: date) -> Iterator[str]:
    """Two series that only TIP carries. Neither may be mistaken for its share."""
    right: Fields = {"i": _RIGHT_ID, "HOt": BARE}
    undefined: Fields = {"Mk": _UNDEFINED_ID, "ITSz": _UNDEFINED_ID}
    yield message("BDt", SYm="HEKTS.R", NAm="HEKTAŞ RÜÇHAN", STy=2, **undefined, **right)
    yield message("BDRi", **right, CSz=1, EXb=today, EXe=today, EXc="TRY")
    average: Fields = {"i": _AVERAGE_PRICE_ID, "s": 1}
    shares = MARKET_IDS[Segment.SHARES]
    yield message("BDt", **average, SYm="VESTL.AOF", NAm="VESTEL AOF", STy=1, Mk=shares)
    yield f"z;i{_AVERAGE_PRICE_ID};s1;b1:0;g1:5000;h1:1;Bt5000;At0;"


def issued(share: Instrument) -> int:
    """A share's issued count, sized so that market values are in proportion to index weights."""
    return int(round(6e10 * sqrt(share.activity) / float(share.price), -3))


def _exchange(today: date) -> Iterator[str]:
    yield message("BDBu", Dt=today)
    for system, name in _SOURCES.items():
        yield message("BDSr", i=system, NAm=name)
    yield message("BDx", i=_EXCHANGE_ID, s=1, SYm="BI", NAm="BORSA İSTANBUL", CNy="TR", MIc="XIST")
    # The clearing venue is in the exchange's flow, with tags that a client cannot know.
    yield message("BDCv", i=_EXCHANGE_ID + 1, s=1, SYm="TVS", NAm="TAKASBANK")
    for segment, (code, name) in _MARKETS.items():
        market: Fields = {"i": MARKET_IDS[segment], "s": 2 if segment is Segment.VIOP else 1}
        yield message("BDm", **market, Ex=_EXCHANGE_ID, SYm=code, NAm=name, TOTa="+0300")
        yield message("BDTd", **market, Dt=date(today.year + 1, 1, 1), TDt=1)
    for place, (table, code, name) in enumerate(_TABLE_ENTRIES, 700):
        yield message("BDTe", i=place, s=1, TEt=table, SYm=code, NAm=name)
    for state, start in _SCHEME:
        yield message("BDTm", s=1, TRId="P_GUN", Dt=today, Ms=state, St=start)
    for place, (code, name) in enumerate(MEMBERS.items(), _FIRST_MEMBER_ID):
        yield message("BDp", i=place, s=1, SYm=code, NAm=name, PAt=1, GRs=False)


def _bands(ticks: TickTable) -> Bands:
    return tuple((next(starts), step) for step, starts in groupby(_BAND_STARTS, ticks.step_at))


def _tick_table(table_id: int, bands: Bands) -> Iterator[str]:
    yield message("BDTs", i=table_id, s=1, NAm=f"TICKS {table_id}")
    for (start, step), (end, _next_step) in pairwise((*bands, (_NO_END, Decimal(0)))):
        yield message("BDTz", i=table_id, s=1, TSz=step, PFr=start or step, PTo=end - step)


def _issuer(instrument: Instrument) -> tuple[str, str] | None:
    if instrument.viop:
        return None
    if instrument.terms:
        return instrument.terms.issuer, MEMBERS.get(instrument.terms.issuer, "Goldman Sachs")
    return instrument.code, instrument.name


def tradable_info(head: str, rule: Restriction) -> str:
    return f"Ti;{head}SSr{_SHORT_SALE_RULES[rule.short_sales]};PIo{1 if rule.new_positions else 4};"


def _tradable(
    directory: Directory,
    instrument: Instrument,
    rule: Restriction,
    table_id: int,
    issuer_id: int | None,
) -> Iterator[str]:
    share = instrument.kind is Kind.SHARE
    who: Fields = {"i": directory.ids[instrument], "Si": symbol(instrument)}
    who["s"] = source(instrument)
    yield message(
        "BDt",
        **who,
        Mk=MARKET_IDS[segment_of(instrument) or Segment.SHARES],
        SYm=symbol(instrument),
        NAm=instrument.name,
        SNm=instrument.code,
        ITSz=table_id,
        STy=_SECURITY_TYPES.get(instrument.kind, _DERIVATIVE),
        MSe=names.list_of(instrument) if share else None,
        ISi=issuer_id,
        CUt=instrument.currency,
        CUi=instrument.currency,
        NDp=max(instrument.decimals, 3),
        PRt=1,
        LSz=1,
        MLm=1,
        MLt=rule.max_lots,
        MOv=rule.max_value,
        SSr=_SHORT_SALE_RULES[rule.short_sales],
        TRId="P_GUN" if share else None,
        MMk=instrument.terms.market_maker if instrument.terms and instrument.has_maker else None,
        GRs=instrument.gross_settlement,
        NMv=1 if share else None,
        LTRd=instrument.expiry,
        CVi=_EXCHANGE_ID + 1,
    )
    yield message("BDTr", **who, ISn=isin(instrument))
    if share:
        yield message("BDSh", **who, TIs=issued(instrument), AVq=issued(instrument) * 2 // 5)
    elif instrument.kind is Kind.FUND:
        yield message("BDEt", **who)
    else:
        yield from _derivative(directory, instrument, who)


def _derivative(directory: Directory, instrument: Instrument, who: Fields) -> Iterator[str]:
    terms = instrument.terms
    # An option's strike is for as many units as its premium: 52000 for 1,000 dollars at 52.
    units = terms.ratio if terms and instrument.viop else 1
    yield message(
        "BDDe",
        **who,
        DTy=_DERIVATIVE_TYPES[instrument.kind],
        DXt=(1 if terms.call else 2) if terms else None,
        STp=terms.strike * units if terms else None,
        CSz=terms.ratio if terms and not instrument.viop else instrument.multiplier * units,
        PQf=1,
        SEt=2 if instrument.delivered else 1,
        EXb=instrument.expiry,
        EXe=instrument.expiry,
    )
    underlying = directory.find(instrument.underlying)
    yield message(
        "BDUi",
        **who,
        ULi=directory.ids[underlying] if underlying else None,
        USi=symbol(underlying) if underlying else instrument.underlying,
        DSc=underlying.name if underlying else instrument.underlying,
    )


def _groups(directory: Directory) -> Iterator[str]:
    for sector, (code, name) in _SECTORS.items():
        yield message("BDs", i=_SECTOR_IDS[sector], s=1, SYm=code, NAm=name, CDLv=1)
    whole = names.ALL_SHARES_LIST
    yield message("BDLi", i=whole, s=1, SYm="PAY", NAm="TÜM PAYLAR", LCy="TRY", TCe=True)
    for code, list_id in LIST_IDS.items():
        yield message(
            "BDLi", i=list_id, s=1, SYm=code, NAm=f"{code} PAZAR", PAi=whole, LCy="TRY", TCe=True
        )
    for share in directory.shares:
        yield message("BDSm", s=1, IDo=directory.ids[share], SId=_SECTOR_IDS[share.sector])
        for list_id in (whole, LIST_IDS[names.list_of(share)]):
            yield message("BDLm", s=1, IDo=directory.ids[share], LSi=list_id)


def _indices(market: Market, directory: Directory) -> Iterator[str]:
    for index in directory.indices:
        who: Fields = {"i": directory.ids[index], "s": names.INDEX_SOURCE}
        # One index is named as older feeds name it, so that a client meets both.
        name: Fields = {"INn": index.name, "ENn": index.name}
        if index.code == "XBANK":
            name = {"NAm": index.name, "SId": _SECTOR_IDS[indices.BANKS]}
        base: Fields = {"IBv": Decimal("9.76"), "IBd": date(1996, 12, 27)}
        yield message("BDIn", **who, SYm=index.code, **name, LCy="TRY", Di=1, **base)
        yield message("BDIp", **who, ISn=isin(index))
        for share in indices.members(index, market.instruments):
            member: Fields = {"IDo": directory.ids[share], "SYm": symbol(share), "ISn": isin(share)}
            yield message("BDIm", s=names.INDEX_SOURCE, IXi=directory.ids[index], **member)
