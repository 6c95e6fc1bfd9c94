"""Stops through many trading days, on each broker and each feed."""

import os

import pytest

from tests.trading import events
from tests.trading.days import Days
from tests.trading.events import EVENTS, live_through
from tui.domain.orders.protection import NewFills
from tui.state.notices import Notices
from tui.trading.emulation.corporate_actions import CorporateActionWatch
from tui.trading.emulation.trigger_monitor import TriggerMonitor
from tui.trading.entry import trigger_prices
from tui.trading.protection import position_audit
from tui.trading.protection.position_audit import Finding, PositionAudit

SEEDS = int(os.environ.get("TAHTA_DAY_SEEDS", "1"))


@pytest.mark.timeout(240)
@pytest.mark.parametrize("seed", range(SEEDS))
async def test_a_protected_position_is_always_in_one_of_the_four_states(
    tmp_path, broker_name, seed
):
    # A broker meets each feed in turn.
    feed = ("stream", "tip")[(seed + (broker_name == "algolab")) % 2]
    async with Days(tmp_path, broker_name, feed, seed) as days:
        await live_through(days, days.chance.sample(EVENTS, len(EVENTS)))
    assert days.counts["trading days"] >= 9
    assert all(any(order.filled for order in cover.exits) for cover in days.covers.values())


@pytest.mark.timeout(240)
@pytest.mark.parametrize("seed", range(SEEDS))
async def test_so_it_is_with_its_take_profit_in_the_book(tmp_path, seed):
    broker_name = ("matriks", "algolab")[seed % 2]
    async with Days(tmp_path, broker_name, ("stream", "tip")[seed // 2 % 2], seed) as days:
        days.forms = ("resting pair", "resting bracket")
        stories = events.BESIDE_RESTING_TARGETS
        await live_through(days, days.chance.sample(stories, len(stories)))
    assert all(any(order.filled for order in cover.exits) for cover in days.covers.values())


def nothing(*_arguments, **_keywords):
    return None


def believe_an_empty_list(audit, protection, _orders, verified):
    return Finding.CLOSED if audit.listed(protection) == 0 else Finding.NOTHING


PLANTS = {
    "no trade is heard": (
        {(TriggerMonitor, "_act"): nothing, (TriggerMonitor, "note_unseen_trades"): nothing},
        events.a_quiet_night,
        "none of the four states: its trigger was passed",
    ),
    "an alarm stands in for the order": (
        {(TriggerMonitor, "_act"): nothing},
        events.a_quiet_night,
        "an alarm that has no cause",
    ),
    "the alarm reaches only the screen": (
        {(Notices, "notify"): nothing},
        events.a_restart,
        "none of the four states: the engine restarted",
    ),
    "an empty list is believed": (
        {(PositionAudit, "check"): believe_an_empty_list},
        events.an_empty_position_list,
        "none of the four states: its trigger was passed",
    ),
    "any print is believed": (
        {(trigger_prices, "is_possible"): lambda *_arguments: True},
        events.a_low_misprint,
        "no true trade at a trigger",
    ),
    "base prices are ignored": (
        {(CorporateActionWatch, "check"): nothing},
        events.a_dividend,
        "no true trade at a trigger|its price was adjusted",
    ),
    "the fills are ignored": (
        {(position_audit, "new_fills"): lambda *_arguments: NewFills(0, 0, 0)},
        events.a_later_purchase,
        "were sold where 0 were protected",
    ),
}


@pytest.mark.parametrize("plant", PLANTS)
async def test_the_check_notices_a_planted_fault(tmp_path, monkeypatch, plant):
    patches, event, complaint = PLANTS[plant]
    for (owner, name), replacement in patches.items():
        monkeypatch.setattr(owner, name, replacement)
    async with Days(tmp_path, "matriks", "stream", seed=0) as days:
        days.patience = 2
        with pytest.raises(AssertionError, match=complaint):
            await live_through(days, [event])
