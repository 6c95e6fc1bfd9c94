"""`make soak`: the long bad-day campaign."""

import argparse
import asyncio
import shutil
import tempfile
import time
from pathlib import Path

from tests.soak.campaign import Campaign
from tests.soak.pulse import BEAT

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--orders", type=int, default=10_000)
parser.add_argument("--faults", type=int, default=1_000)
asked = parser.parse_args()
home, began = Path(tempfile.mkdtemp(prefix="tahta-soak-")), time.monotonic()
print(f"Seed {asked.seed}. After a failure, the journal and the log stay in {home}", flush=True)
campaign = Campaign(home, asked.seed)
try:
    asyncio.run(campaign.run(asked.orders, asked.faults))
finally:
    print(f"{time.monotonic() - began:.0f} s, {campaign.faults.total():,} faults")
    for name, count in sorted(campaign.faults.items()) + sorted(campaign.counts.items()):
        print(f"{count:8,}  {name}")
    reached = sum(len(trader.broker.account.orders) for trader in campaign.traders)
    oldest = campaign.pulse.oldest_shown_live
    print(f"{reached:8,}  orders that reached a broker")
    print(f"{oldest:8,}  trades ({oldest * BEAT:.1f} s) behind: the oldest price shown as live")
shutil.rmtree(home)
print("No order lost or doubled, and no crash.")
