"""Which column of a basket's file is which, by its English or Turkish heading."""

import re
from typing import NamedTuple

from tui.core.text import clean, fold
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.tabular.rows import Row

ORDER_FIELDS = ("side", "quantity", "symbol", "price")
WEIGHT_FIELDS = ("symbol", "weight")
_HEADINGS = {
    "side": "side action direction buysell bs yön işlem işlemyönü işlemtürü işlemtipi emiryönü "
    "alsat alışsatış alımsatım as taraf",
    "quantity": "quantity qty lots lot size shares adet miktar lotadedi lotsayısı emiradedi",
    "symbol": "symbol ticker code stock instrument sembol kod hisse hissekodu hissesenedi senet "
    "menkul menkulkıymet enstrüman paykodu sözleşme",
    "price": "price limit limitprice fiyat limitfiyat limitfiyatı emirfiyatı",
    "weight": "weight weights target targetweight allocation percent percentage ağırlık hedef "
    "hedefağırlık oran hedeforan yüzde dağılım",
}
_FIELDS = {fold(word): field for field, words in _HEADINGS.items() for word in words.split()}
_DECORATION = re.compile(r"\(.*?\)|[^A-Z]")
_ROWS_SEARCHED = 30


class Columns(NamedTuple):
    """The place of each field, and the header that gave them, if the file has one."""

    places: dict[str, int]
    header: Row | None = None

    @property
    def unread(self) -> list[str]:
        cells = self.header.cells if self.header else []
        read = self.places.values()
        return [clean(cell)[:40] for place, cell in enumerate(cells) if cell and place not in read]


def _field_of(cell: str) -> str | None:
    return "weight" if cell == "%" else _FIELDS.get(_DECORATION.sub("", fold(cell[:60])))


def header_of(rows: list[Row]) -> Row | None:
    """Return the first row that names two fields."""
    named = (row for row in rows[:_ROWS_SEARCHED] if len({*map(_field_of, row.cells)} - {None}) > 1)
    return next(named, None)


def find_columns(rows: list[Row], needed: tuple[str, ...]) -> Columns:
    """Go by the header or, with none, by the order of `needed`. Raises `RefusalError`."""
    if (header := header_of(rows)) is None:
        first = min(next(n for n, cell in enumerate(row.cells) if cell) for row in rows)
        return Columns({field: first + place for place, field in enumerate(needed)})
    places: dict[str, int] = {}
    for place, cell in enumerate(header.cells):
        field = _field_of(cell)
        # Beside weights, a plain price is what the sheet valued a holding at, and no limit.
        is_limit = field == "price" and "LIMIT" in fold(cell)
        if field is None or not (field in needed or is_limit):
            continue
        if field in places:
            reason = Reason(
                "basket_column_twice", "“{one}” and “{other}” head the same thing. Rename one."
            )
            one = clean(header.cells[places[field]])
            raise RefusalError(reason.bind(one=one, other=clean(cell)), Cause.INPUT)
        places[field] = place
    if missing := [field for field in needed if field not in places]:
        reason = Reason(
            "basket_columns_missing",
            "The header on line {line} lacks: {missing}. A basket has side, quantity, symbol and "
            "price, and a rebalance has symbol and weight.",
        )
        raise RefusalError(reason.bind(line=header.line, missing=", ".join(missing)), Cause.INPUT)
    return Columns(places, header)
