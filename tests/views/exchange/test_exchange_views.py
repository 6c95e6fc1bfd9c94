"""Order flow, indices, breadth, groups and news."""

from decimal import Decimal as D

import msgspec
import pytest

from tests.marketdata.market_rig import Rig, quote
from tests.marketdata.tip_rig import BASIC_DATA, TipRig, deal, share
from tui.api.topics import exchange as topics
from tui.api.topics.exchange import Series, Tally
from tui.api.transport import wire
from tui.domain.market.exchange_analytics import READINGS
from tui.domain.status import LinkState, Staleness
from tui.marketdata import news

# In the order of the exchange's document.
ANALYTICS = {
    "DABSRm": "DABTC DASTC DABTQ DASTQ DABSCR DABSQR DATBSCR DATBSQR",
    "DAVWAPm": "DAWT DAWAT DAWBT DAWST",
    "DAARRm": "DAOC DATOC DAOQ DATOQ DABOC DASOC DABOQ DASOQ DAFAKC",
    "DAORDFm": "DAABQ DAASQ DAVBQ DAVSQ",
    "DACXRm": "DACXC DACXQ DACXBC DACXSC DACXBQ DACXSQ DATCXC DAWCX DAWCXB DAWCXS DACXCR DACXQR "
    "DATCXCR DATCXQR",
}


def all_analytics(subject=1846):
    """The nth figure has the value n and a half."""
    numbers = iter(range(39))
    return [
        f"{kind};i{subject};s3;t110000;" + "".join(f"{t}f{next(numbers)}.5;" for t in tags.split())
        for kind, tags in ANALYTICS.items()
    ]


def test_all_39_analytics_arrive_even_before_their_instrument():
    analytics = TipRig(*all_analytics(7), share(7, "THYAO")).snapshot("THYAO")["analytics"]
    assert list(analytics.values()) == [f"{number}.5" for number in range(39)]
    assert (analytics["seller_quantity"], analytics["day_vwap"]) == ("3.5", "9.5")


def test_a_null_clears_one_figure_and_a_flush_one_message():
    rig = TipRig(*all_analytics(), "DABSRm;i1846;DABTCf;", "DAVWAPm;i1846;s3;t110001;Of;")
    cleared = [name for name, value in rig.snapshot()["analytics"].items() if value is None]
    assert cleared == ["buyer_trades", "vwap", "day_vwap", "buyer_vwap", "seller_vwap"]


def test_order_flow_has_a_bounded_history_and_the_price_at_each_reading():
    rig = TipRig(deal(1, "66", at="105959"), *all_analytics(), deal(2, "67", at="110001"))
    flow = rig.tip("DAVWAPm;i1846;t110002;DAWTf;").view(topics.OrderFlow("GARAN"))
    assert flow.vwaps.recent == Series(None, (8.5, None))
    assert flow.vwaps.last == Series(D(67), (66.0, 67.0))
    now = (flow.aggression.buyer_quantity, flow.arrivals.sell_quantity, flow.cancels.orders)
    assert [series.value for series in (*now, flow.cancel_ratio)] == [2.5, 19.5, 25.5, 36.5]
    rig.tip(*(f"DABSRm;i1846;DABTQf{number};" for number in range(500)))
    rig.link.update(analytics=LinkState.DOWN)
    flow = rig.view(topics.OrderFlow("GARAN"))
    assert flow.aggression.buyer_quantity.history == tuple(range(500 - READINGS, 500))
    assert (flow.stale, flow.quote.stale) == (Staleness.DOWN, None)


@pytest.fixture
def rig():
    return TipRig(
        share(2, "THYAO"), share(3, "ASELS"), "BDt;i4;SYmGARAN.R;STy2;", "u;i4;Pl2;Pd1;",
        "w;i1846;Pl110;Pd10;o5;f500;q1;", "r;i1846;UPl110;", "w;i2;Pl95;Pd-5;o7;f700;q2;",
        "w;i3;Pl50;Pd0;o1;f50;q1;", "BDIn;i8;SYmXBANK;", "BDIm;IXi9;IDo3;", "BDIn;i9;SYmXU100;",
        "Iw;i9;IDo1846;WPe20;FFr14;CAp9;", "Iw;i9;IDo2;WPe30;", "BDIm;IXi9;IDo2;", "i;i9;Vc100;f8;",
        "BDs;i1;NAmBanka;", "BDSm;IDo1846;SId1;", "BDSm;IDo2;SId1;", "BDLi;i1;NAmYıldız;",
        "BDLm;IDo3;LSi1;", "l;i1;f900;o8;TNt3;Pp4;Pm5;Pu6;Bp1;Bm2;Bu3;", "l;i1;Pp7;",
    )  # fmt: skip


def test_an_indexs_members_come_by_weight(rig):
    indices = rig.view(topics.Indices()).rows
    assert [(row.quote.symbol, row.members) for row in indices] == [("XU100", 3), ("XBANK", 0)]
    members = rig.view(topics.IndexMembers("xu100")).rows
    assert [(row.quote.symbol, row.weight, row.contribution) for row in members] == [
        ("THYAO", 30, D("-1.5")), ("GARAN", 20, 2), ("ASELS", None, None),
    ]  # fmt: skip
    last = rig.view(topics.IndexMembers("XU100", rows=1, first=9))
    assert (last.first, last.total, last.rows) == (2, 3, members[2:])


def test_breadth_counts_shares_and_not_their_rights(rig):
    breadth = rig.view(topics.Breadth(leaders=1))
    assert breadth.shares == Tally(1, 1, 1, volume=13, turnover=D(1250), trades=4)
    assert (breadth.at_limit_up, breadth.at_limit_down, breadth.down_turnover) == (1, 0, 700)
    leaders = (*breadth.gainers, *breadth.losers, *breadth.most_traded)
    assert [row.symbol for row in leaders] == ["GARAN", "THYAO", "THYAO"]


def test_a_sector_is_counted_from_its_members_and_a_list_by_the_exchange(rig):
    (sector,), (stars,) = rig.view(topics.Sectors()).rows, rig.view(topics.Lists()).rows
    assert (sector.name, sector.members, sector.change_percent) == ("Banka", 2, D("2.5"))
    assert (stars.tally, stars.bids) == (Tally(7, 5, 6, 8, D(900), 3), Tally(1, 2, 3))
    members = rig.view(topics.GroupMembers("sector", sector.id)).rows
    assert [row.quote.symbol for row in members] == ["GARAN", "THYAO"]


def test_a_stream_server_alone_fills_indices_breadth_and_sectors():
    rig = Rig().send("DEF;1=GARAN;2=IMKBH;4=E;5=Y;12=S_00150", quote("3=66;19=60"))
    rig.send(quote("3=100", "XU100", prefix="IMKBX"))
    assert rig.view(topics.Indices()).rows[0].quote.last == 100
    assert rig.view(topics.Breadth()).shares.up == 1
    assert [rig.view(t).rows[0].name for t in (topics.Sectors(), topics.Lists())] == [
        "Banks", "Stars market",
    ]  # fmt: skip
    for topic in (topics.OrderFlow("GARAN"), topics.IndexMembers("XU100"), topics.News()):
        assert "TIP" in rig.view(topic).note


def test_every_view_crosses_the_local_socket(rig):
    rig.tip(*all_analytics(), "n;NWi1;NHlA;TExB;", "k;i1846;Bh1:5;")
    for topic in (
        topics.OrderFlow("GARAN"), topics.OrderQueue("GARAN"), topics.Indices(), topics.Breadth(),
        topics.IndexMembers("XU100"), topics.Sectors(), topics.Lists(), topics.News(),
        topics.GroupMembers("list", "1"), topics.Story("20261224-1"), topics.Story("gone"),
    ):  # fmt: skip
        assert wire.topic_decoder().decode(msgspec.json.encode(topic)) == topic
        assert wire.view_decoder().decode(msgspec.json.encode(rig.view(topic))) == rig.view(topic)


def test_long_news_is_joined_cleaned_and_kept_through_a_restart():
    first = f"n;i1846;t110000;NWi5;NHlKâr\x1b[2J;NMsKAP;BLi1;TEx{'a' * 900}\r\n\r\nNet ;"
    rig = TipRig("n;NWi4;NHlOther;TExShort;", first)
    (headline,) = rig.view(topics.News("garan.e")).rows
    assert (headline.headline, headline.symbols, headline.source) == ("Kâr[2J", ("GARAN",), "KAP")
    assert not rig.view(topics.Story(headline.id)).complete
    rig.tip("n;NWi5;BLi2;BLlY;TExkâr\\; arttı\x07;URlhttps://example.com/5;")
    story = rig.restart(*BASIC_DATA, first).view(topics.Story(headline.id))
    assert (story.text, story.complete) == ("a" * 900 + "\n\nNet kâr; arttı", True)
    assert [row.headline for row in rig.view(topics.News()).rows] == ["Kâr[2J", "Other"]


def test_news_is_bounded_in_count_and_length():
    rig = TipRig(*(f"n;NWi{number};NHlA;" for number in range(news.MAX_STORIES + 5)))
    rig.tip(*(f"n;NWi0;BLi{part};TEx{'x' * 4000};" for part in range(1, 30)), "n;NWi0;BLi30;BLlY;")
    story = rig.view(topics.Story("20261224-0"))
    assert (len(story.text), story.complete) == (news.MAX_STORY_CHARACTERS, False)
    assert rig.view(topics.News()).total == news.MAX_STORIES


def test_an_indexs_turnover_comes_from_whichever_healthy_feed_gives_it():
    rig = TipRig("BDIn;i900;SYmXU030;", "i;i900;Vc11500;f7500000000;", beside=True)
    rig.send("DEF;1=XU030;2=IMKBX;3=BIST 30", quote("3=11501", "XU030", prefix="IMKBX"))

    def shown():
        row = next(one for one in rig.view(topics.Indices(9)).rows if one.quote.symbol == "XU030")
        return row.quote.last, row.turnover

    assert shown() == (11501, 7_500_000_000)
    rig.tip_link.set(LinkState.DOWN)
    assert shown() == (11501, None)
