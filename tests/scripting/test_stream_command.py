"""`tahta stream`, as a real process on a real pipe."""

import asyncio
import json
import os
import subprocess

import pytest

from tests.real_terminal import TAHTA
from tests.rig import RESTING
from tui.cli.exit_codes import Failure
from tui.cli.scripting.subscription import read_filter


async def read_until(process, kind):
    lines = []
    while not lines or lines[-1]["type"] != kind:
        lines.append(json.loads(await asyncio.to_thread(process.stdout.readline)))
    return lines


def start(*arguments):
    pipe = subprocess.PIPE
    return subprocess.Popen([TAHTA, "stream", *arguments], stdout=pipe, stderr=pipe)


async def test_it_prints_lines_says_where_to_resume_and_leaves_with_its_reader(service):
    await service.start()
    order = await service.place(RESTING)
    with start("quotes", "trades", "fills", "--symbol", "garan") as process:
        (quote,) = await read_until(process, "quote")
        assert (quote["symbol"], quote["ask"], quote["stale"]) == ("GARAN", "66.20", None)
        service.sim.market.trade("GARAN", "buy", 3)
        trade = (await read_until(process, "trade"))[-1]
        assert (trade["price"], trade["quantity"], trade["side"]) == ("66.20", 3, "buy")
        service.broker.fill(order.broker_id, 30)
        first = (await read_until(process, "fill"))[-1]
        assert (first["order"], first["quantity"], first["price"]) == (order.id, 30, "65.00")
        await service.kill()
        _rest, said = await asyncio.to_thread(process.communicate)
    assert process.returncode == 3
    service.broker.fill(order.broker_id, 70)
    await service.start()
    with start("fills", "--since", said.decode().split()[-1]) as process:
        (second,) = await read_until(process, "fill")
        assert (second["quantity"], second["seq"] > first["seq"]) == (70, True)
        process.stdout.close()
        if os.name == "nt":
            await service.place("buy 1 GARAN ask")
        assert (await asyncio.to_thread(process.wait), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    ("kinds", "since"), [(["news"], None), ([], None), (["trades"], 5), (["fills"], -1)]
)
def test_what_cannot_be_streamed_is_bad_input(kinds, since):
    with pytest.raises(Failure) as raised:
        read_filter(kinds, (), since)
    assert raised.value.status == 2
