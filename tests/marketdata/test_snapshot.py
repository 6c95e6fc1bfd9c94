"""A market that is read from a snapshot holds the same, and goes on in the same way."""

from random import Random

import pytest
from msgspec.structs import replace

from tests.marketdata.market_rig import GARAN, Rig, book, quote, trade
from tests.marketdata.tip_rig import TipRig, deal, share
from tests.marketdata.whole_state import attributes, differences, whole_state
from tui.adapters.tip.codec import saved
from tui.adapters.tip.codec.decoder import Decoder
from tui.domain.market.bars import BarSeries
from tui.domain.market.quote_fields import Spark
from tui.domain.market.tape import Tape
from tui.domain.status import LinkState
from tui.marketdata.snapshot import feeds, file, instruments, tapes
from tui.marketdata.snapshot.file import SnapshotError, dump, load

MORNING = (
    "BDTs;i7;NAmPAY;", "BDTz;i7;TSz0.05;PFr0;PTo100;", "BDTd;i288;Dt20261231;TDt1;",
    "BDTm;TRId1;Dt20261224;Ms2;St100000;", "BDs;i5;SYmXBANK;NAmBANKA;", "BDSm;IDo1846;SId5;",
    "BDIn;i800;SYmXU030;INnBIST 30;", "BDIm;IXi800;IDo1846;", "i;i800;t105900;Vc11471.49;",
    share(2, "THYAO"), "BDt;i3;Mk288;SYmTRT010127T19;STy5;PRt2;LTRd20270101;HOt;",
    "z;i3;t105900;b1:-0.5;g1:10;h1:1;Yb1:41.5;", "z;i2;t105900;g1:500;h1:2;a1:300;j1:5;k1:1;",
    "s;i288;t105901;Ms2;Sl1;", "s;i2;t105902;Ms13;Sl2;", "c;i2;t105903;EQp300;EQv5;",
    "z;i1846;t105904;b1:66.1;g1:10;h1:1;a1:66.15;j1:20;k1:2;",
    "z;i1846;t105905;Bw66;Bt30;Aw67;At20;b2:66.05;g2:20;h2:1;",
    "k;i1846;t105905;Bf1:66.1;Bh1:10;Bo1:41;", "w;i1846;t105906;Pl66.15;Pd0.8;o1000;f66150;",
    "n;NWi1;t105907;NHlKâr;TExMetin;i1846;", "DAVWAPm;i1846;t105908;", "u;i99;t105909;Pl1;",
    *(deal(10**25 + n, "66", 9000 if n == 40 else 1, more="TbAKM;TsGDK;") for n in range(1020)),
    deal(10**25 + 3, lots=4, more="TClY;"), deal(10**25 + 990, "66.2", more="ReY;"),
)  # fmt: skip
AFTERNOON = (
    deal(10**25 + 5), deal(10**25 + 1019), deal(10**25 + 2000, "66.3", at="110100"),
    "z;i1846;t110101;c1;", "z;i2;t110101;c1;", "w;i1846;t110102;Of;", share(99, "AKBNK"),
)  # fmt: skip


class Spill:
    def put(self, data):
        return lambda: data


def empty_like(rig):
    new = Rig(spill_store=Spill())
    for name, link in rig.store.links.feeds.items():
        own = new.link if name == "main" else new.store.links.add(name, is_feed=True)
        own.set(link.state)
    return new.market


@pytest.fixture(scope="module")
def small():
    return dump(TipRig(*MORNING[:25]).market)


def test_a_restored_market_and_decoder_hold_everything_and_go_on_alike():
    rig = TipRig(*MORNING, spill_store=Spill())
    market, decoder = empty_like(rig), Decoder()
    load(market, dump(rig.market))
    saved.load(decoder, saved.dump(rig.decoder))
    # What has not been read yet is stored again as it is.
    again = empty_like(rig)
    load(again, dump(market))
    assert not differences(whole_state(rig.market, rig.decoder), whole_state(again, decoder))
    rig.tip(*AFTERNOON)
    market.apply("main", decoder.read([one.encode() for one in AFTERNOON]))
    assert not differences(whole_state(rig.market, rig.decoder), whole_state(market, decoder))
    assert len(list(market.find("GARAN").tape.backwards())) == 1022
    assert market.find("AKBNK").primary.figures["last"] == 1


def test_a_standby_feed_takes_over_after_a_snapshot_as_it_would_have():
    rig = TipRig(deal(1), deal(2, lots=7), beside=True, spill_store=Spill())
    rig.send(GARAN, quote("3=66.15;20=0.8"), book("66.1 66.05", "66.15"), trade(1))
    rig.tip(deal(3, lots=9, at="110001"))
    market = empty_like(rig)
    load(market, dump(rig.market))
    assert not differences(whole_state(rig.market), whole_state(market))
    for one in (rig.market, market):
        one._links.feeds["main"] = replace(one._links.feeds["main"], state=LinkState.DOWN)
        assert one.find("GARAN").tape.recent[-1].quantity == 9
    assert not differences(whole_state(rig.market), whole_state(market))


class Shelf(list):
    def put(self, block):
        self.append(block.fetch)
        return len(self) - 1

    def get(self, reference):
        return self[reference]


def test_what_is_restored_only_when_first_used_goes_on_alike(monkeypatch):
    rig, shelf, filled, read = TipRig(*MORNING, spill_store=Spill()), Shelf(), [], []
    fill, trades = file.fill, tapes._trades
    monkeypatch.setattr(file, "fill", lambda one, *to: filled.append(one.code) or fill(one, *to))
    monkeypatch.setattr(tapes, "_trades", lambda stored: read.append(stored) or trades(stored))
    market, decoder = empty_like(rig), Decoder()
    load(market, dump(rig.market, shelf), shelf)
    saved.load(decoder, saved.dump(rig.decoder))
    assert market.instrument_index.search("THY", 1)[0].code == "THYAO"
    assert not filled
    rig.tip(AFTERNOON[2])
    market.apply("main", decoder.read([AFTERNOON[2].encode()]))
    assert (filled, read) == (["GARAN"], [])
    # What is set before anything has been read must not be overwritten by what was stored.
    for one in (rig.market, market):
        one.instrument_index.find("XU030").spark = Spark()
    assert not differences(whole_state(rig.market), whole_state(market))


def test_spilled_trades_can_stay_on_a_shelf():
    rig, shelf = TipRig(*MORNING, spill_store=Spill()), Shelf()
    market = Rig().market
    load(market, dump(rig.market, shelf), shelf)
    assert len(shelf) == 2
    assert len(list(market.find("GARAN").tape.backwards())) == 1021


def test_any_damage_is_refused_and_leaves_the_market_empty(small):
    random, market = Random(1), Rig().market
    for place in random.sample(range(len(small)), 60):
        flipped = small[:place] + bytes([small[place] ^ 1]) + small[place + 1 :]
        for data in (flipped, small[:place]):
            with pytest.raises(SnapshotError):
                load(market, data)
    assert not market.instrument_index.by_key and not market.news.items


def test_another_version_and_a_market_in_use_are_refused(small):
    with pytest.raises(SnapshotError, match="version"):
        load(Rig().market, small.replace(b"market %d " % file.FORMAT, b"market 0 ", 1))
    with pytest.raises(SnapshotError, match="already"):
        load(TipRig().market, small)


def test_every_attribute_is_stored_or_known_to_need_no_storing():
    """If this fails, store the new attribute and raise the format's number, or list it here."""
    rig = TipRig(*MORNING[:25])
    instrument = rig.market.find("GARAN")
    state = instrument.primary
    listing = rig.decoder.context.listings["1846"]
    defined = " ".join(instruments.StoredInstrument.__struct_fields__[:-1])
    for one, form, others in (
        (state, instruments._FeedState, "feed _lazy_statistics _lazy_totals"),
        (instrument, instruments._State, f"{defined} _fill code contract odd_prices queue_sizes"),
        (state.book, instruments._Book, ""),
        (state.seen_ids, instruments._SeenIds, ""),
        (instrument.trades, instruments._TradeLog, "tape"),
        (instrument.spark, instruments._Spark, ""),
        (Tape(), tapes.StoredTape, "_uncounted"),
        (Tape().spilled, tapes._Spilled, "_spill_store"),
        (BarSeries(), tapes._Candles, ""),
        (state.feed, feeds.StoredFeed, "delay"),
        (state.feed.reference_data, feeds._ReferenceData, ""),
        (state.feed.reference_data.states, feeds._States, ""),
        (rig.decoder, saved._Decoder, "_changed_books _fast_readers"),
        (rig.decoder.context, saved._Context, ""),
        (listing, saved._Listing, ""),
        (listing.books, saved._Books, ""),
        (listing.books.by_kind["z"], saved._Book, ""),
    ):
        assert attributes(one) == sorted([*form.__struct_fields__, *others.split()])
