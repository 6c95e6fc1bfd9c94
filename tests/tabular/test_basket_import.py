"""Baskets and weights, as people save them."""

import io
from decimal import Decimal

import openpyxl
import pytest

from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.tabular.basket_import.reader import read_basket

HEADER = "side,quantity,symbol,price\n"
TURKISH = "Gün\n\nHisse;İşlem;Adet;Fiyat (TL)\nGARAN.E;Alış;1.000;66,15 ₺\nthyao;SAT;50,00;alış\n"


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def refusal(data, weights=False):
    with pytest.raises(RefusalError) as raised:
        read_basket(data if isinstance(data, bytes) else data.encode(), weights=weights)
    return raised.value.refusal


@pytest.mark.parametrize(
    "data",
    [
        f"{HEADER}buy,1000,GARAN,66.15\nsell,50,THYAO,bid\n".encode(),
        b"buy\t1,000\tGARAN\t66.15\r\nsell\t50\tTHYAO\tbid",
        TURKISH.encode("utf-16"),
        f"{TURKISH}Toplam;;1.050;\n".replace("₺", "TL").encode("cp1254"),
    ],
)
def test_each_form_gives_the_same_orders(data):
    found = [row.request for row in read_basket(data, weights=False).orders]
    assert found == [parse("buy 1000 GARAN 66.15"), parse("sell 50 THYAO bid")]


def test_a_workbooks_numbers_have_one_reading():
    rows = [HEADER.strip().split(","), ["buy", 1000, "GARAN", 1.125]]
    [row] = read_basket(workbook([["notes"]], rows), weights=False).orders
    assert (row.request.size.amount, row.request.price) == (1000, Decimal("1.125"))
    assert refusal(workbook(rows, rows)).code == "basket_several_sheets"
    assert "Line 2" in refusal(workbook([rows[0], ["buy", 1.125, "GARAN", 66]])).message


@pytest.mark.parametrize(
    "row",
    [
        "buy,100,GARAN,66,15",
        "buy,100,GARAN,",
        "hold,100,GARAN,66",
        "buy,-100,GARAN,66",
        "buy,1.5,GARAN,66",
        "buy,100.000,GARAN,66.15",
        "#N/A,100,GARAN,66",
    ],
)
def test_one_unreadable_row_refuses_the_file(row):
    assert "Line 3" in refusal(f"{HEADER}buy,1,AKBNK,60\n{row}\n").message


def test_a_decimal_comma_does_not_spill_into_a_column_of_notes():
    assert "Line 2" in refusal(f"{HEADER.strip()},note\nbuy,1,GARAN,66,15,\n").message


def test_a_short_sale_and_its_cover_are_sides():
    found = read_basket("Açığa sat;5;GARAN;66\ncover;5;AKBNK;60".encode(), weights=False).orders
    expected = [parse("sell 5 GARAN 66 short"), parse("buy 5 AKBNK 60 cover")]
    assert [row.request for row in found] == expected


def test_the_limit_is_500_rows():
    assert len(read_basket(b"buy,1,GARAN,66\n" * 500, weights=False).orders) == 500
    assert refusal("buy,1,GARAN,66\n" * 501).code == "basket_too_large"


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("25", "12,5", ["25", "12.5"]),
        ("25%", "%0,5", ["25", "0.5"]),
        ("0,25", "0,75", ["25", "75"]),
        ("99,5", "0,5", ["99.5", "0.5"]),
        ("0,25", "0,25", "basket_ambiguous_weight"),
        ("25%", "0,25", "basket_ambiguous_weight"),
        ("1", "0", "basket_ambiguous_weight"),
        ("60", "50", "basket_overweight"),
    ],
)
def test_weights_are_read_in_percent_or_refused(one, other, expected):
    data = f"Sembol;Ağırlık\nGARAN;{one}\nNakit;{other}\n".encode()
    if isinstance(expected, str):
        assert refusal(data, weights=True).code == expected
    else:
        found = read_basket(data, weights=True).weights
        assert [row.weight for row in found] == list(map(Decimal, expected))
        assert [row.symbol for row in found] == ["GARAN", None]
