"""The columns of each kind of bulletin, and how one of its lines becomes a row."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from tui.domain.market.bulletins import BulletinKind, BulletinRow, IndexMember
from tui.domain.reference.instruments import BIST, INDEX, VIOP, Kind, code_of
from tui.tabular.bulletins.cells import BadCellError, Cells

# The series that are kept, with their groups. `.TE` is in the group EQT too, and is no share.
_SERIES = {
    "E": (Kind.SHARE, ("EQT",)),
    "F": (Kind.FUND, ("ETF",)),
    "S1": (Kind.SHARE, ("EMS",)),
    "V": (Kind.WARRANT, ("ECW", "EPW")),
}
_CONTRACT_KINDS = {"F": Kind.FUTURE, "O": Kind.OPTION}
_ACTION_CODES = re.compile(r"\d\d?", re.ASCII)
_Price = Decimal | None


class Layout(NamedTuple):
    """One kind of file. `read` gives None for a line that is left out on purpose."""

    kind: BulletinKind
    date_column: str
    needed: tuple[str, ...]
    """The other columns by which it is recognised, and which every line must reach."""
    read: Callable[[Cells], BulletinRow | IndexMember | None]
    slashes: bool = False
    """The file's dates are DD/MM/YYYY."""


def layout_of(columns: Collection[str]) -> Layout | None:
    matches = (one for one in _LAYOUTS if {one.date_column, *one.needed}.issubset(columns))
    return next(matches, None)


def _day_prices(cells: Cells, *names: str) -> tuple[_Price, _Price, _Price, _Price]:
    """The open, high, low and close, all None if nothing traded."""
    first, high, low, close = map(cells.price, names)
    if high and low and high < low:
        raise BadCellError
    return (first, high, low, close) if close else (None, None, None, None)


def _traded_prices(cells: Cells) -> tuple[_Price, _Price, _Price, _Price]:
    return _day_prices(
        cells, "ACILIS FIYATI", "EN YUKSEK FIYAT", "EN DUSUK FIYAT", "KAPANIS FIYATI"
    )


def _share(cells: Cells) -> BulletinRow | None:
    symbol = cells.code("ISLEM KODU")
    stem, _dot, series = symbol.rpartition(".")
    if not stem or series not in _SERIES:
        return None
    kind, groups = _SERIES[series]
    if cells.raw("ENSTRUMAN GRUBU") not in ("", *groups):
        return None
    # A spreadsheet saves 06 as 6.
    actions = [code.zfill(2) for code in _ACTION_CODES.findall(cells.raw("OZSERMAYE HALI")[:30])]
    return BulletinRow(
        BIST,
        code_of(symbol),
        kind,
        cells.text("BULTEN ADI"),
        *_traded_prices(cells),
        vwap=cells.price("A.O.F"),
        previous_close=cells.price("ONCEKI KAPANIS FIYATI"),
        bid=cells.price("BEKLEYEN EN IYI ALIS"),
        ask=cells.price("BEKLEYEN EN IYI SATIS"),
        volume=cells.count("TOPLAM ISLEM ADEDI"),
        turnover=cells.total("TOPLAM ISLEM HACMI"),
        trades=cells.count("TOPLAM SOZLESME SAYISI"),
        corporate_actions="-".join(code for code in actions if code != "00") or None,
        segment=cells.text("PAZAR"),
        trading_method=cells.text("ISLEM YONTEMI"),
        gross_settlement=cells.flag("BRUT TAKAS"),
        suspended=cells.flag("GECICI DURDURMA"),
        in_bist30=cells.flag("BIST 30 ENDEKS"),
        in_bist100=cells.flag("BIST 100 ENDEKS"),
    )


def _contract(cells: Cells) -> BulletinRow:
    code = cells.code("SOZLESME KODU")
    return BulletinRow(
        VIOP,
        code,
        _CONTRACT_KINDS.get(code.removeprefix("TM_").partition("_")[0], Kind.OTHER),
        cells.text("SOZLESME ADI"),
        *_traded_prices(cells),
        vwap=cells.price("AGIRLIKLI ORTALAMA FIYAT"),
        volume=cells.count("ISLEM MIKTARI"),
        turnover=cells.total("ISLEM HACMI"),
        trades=cells.count("ISLEM SAYISI"),
        underlying=cells.text("DAYANAK VARLIK"),
        expiry=cells.day("VADE TARIHI"),
        settlement=cells.price("UZLASMA FIYATI"),
        previous_settlement=cells.price("ONCEKI UZLASMA FIYATI"),
        premium=cells.total("PRIM HACMI"),
        open_interest=cells.count("ACIK POZISYON"),
        open_interest_change=cells.count("ACIK POZISYON DEGISIMI", signed=True),
    )


def _index(cells: Cells) -> BulletinRow:
    return BulletinRow(
        INDEX,
        cells.code("ENDEKS KODU"),
        Kind.INDEX,
        cells.text("ENDEKSLER"),
        *_day_prices(cells, "ACILIS", "EN YUKSEK", "EN DUSUK", "KAPANIS"),
        english_name=cells.text("ENDEKSLERIN INGILIZCE ISIMLERI"),
        currency=cells.text("KUR TURU"),
    )


def _member(cells: Cells) -> IndexMember:
    member = code_of(cells.code("BILESEN KODU"))
    return IndexMember(cells.code("ENDEKS KODU"), member, cells.text("ENDEKS ADI"))


_LAYOUTS = (
    Layout(BulletinKind.SHARES, "TARIH", ("ISLEM KODU", "KAPANIS FIYATI"), _share),
    Layout(BulletinKind.VIOP, "TARIH", ("SOZLESME KODU", "UZLASMA FIYATI"), _contract),
    Layout(BulletinKind.INDICES, "TARIH", ("ENDEKS KODU", "KAPANIS"), _index, slashes=True),
    Layout(
        BulletinKind.MEMBERS,
        "TARIH(GG/AA/YYYY)",
        ("BILESEN KODU", "ENDEKS KODU"),
        _member,
        slashes=True,
    ),
)
