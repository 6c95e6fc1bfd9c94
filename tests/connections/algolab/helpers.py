"""What the tests of AlgoLab's client share."""

from tui.api import commands
from tui.domain.reports import Table


def sent(desk, *endpoints):
    return [call for call in desk.broker.requests if call.endpoint in endpoints]


async def ask(desk, name, **arguments):
    table = await desk.submit(commands.Enquire("algolab", name, arguments))
    assert isinstance(table, Table), table
    return [dict(zip((c.key for c in table.columns), row, strict=True)) for row in table.rows]
