"""The keys that `--json` prints, found by running each command that has it."""

import ast
import inspect
import re
import sys
from unittest.mock import patch

from tests.cli.commands.test_dismiss import service
from tests.cli.here import simulator, tables_of
from tests.cli.test_manual import COMMANDS
from tests.fuzz.targets import lines_of
from tui.cli import confirmation, output
from tui.cli.commands import bars, scan
from tui.cli.scripting import event_records
from tui.engine.bulletins import site
from tui.engine.review import tables

FILES = {
    "day.stream": b"|".join([*lines_of("stream"), b"YR;1=O_GARANE0127C68.00;2=VIP;25=3.1|"]),
    "day.tip": b"\n".join(lines_of("tip")),
    "members.stream": b"TU;1=GARAN;2=IMKBH;3=66;4=5;29=100005;103=1;106=AKM;107=YKR|",
    "GARAN.csv": b"Date,Open,High,Low,Close\n2026-03-02,66,67,65,66\nsoon,1,1,1,1\n",
    "orders.csv": b"side,quantity,symbol,price\nbuy,1,GARAN,bid\n",
    "weights.csv": b"symbol,weight\nGARAN,1%\n",
}
ALONE = (
    "doctor --offline",
    "notify-test",
    "snapshot GARAN --from day.stream",
    "snapshot GARAN --from day.tip",
    "chain GARAN --from day.stream",
    "scan gainers --from day.stream",
    "history sync --url {url} --from {day} --to {day} --dry-run",
    "history sync --url {url} --from {day} --to {day}",
    "history import members.stream --date 2026-03-02",
    "history import GARAN.csv",
    "history status",
    "bars GARAN",
    "members GARAN",
)
ATTACHED = (
    "order buy 10 GARAN ask --yes --wait 20",
    "order sell 10 GARAN bid --yes --wait 20",
    "order buy 10 GARAN ask --yes --wait 20",
    "order buy 10 GARAN ask tp 2% sl 2% --dry-run",
    "basket orders.csv --dry-run",
    "rebalance weights.csv --dry-run",
    "positions --detail",
    "balances",
    "statement",
    "fills --detail",
    *(f"pnl --by {by} --detail" for by in ("day", "symbol", "hour", "trade")),
    "alert list",
    "filter list",
    "status",
)
OCCASIONAL = {
    "order later_parts": confirmation,
    "bars partial": bars,
    "bars adjusted": bars,
    "pnl remark": tables,
}
"""Keys that depend on the hour or on rare data, each with the module that writes it."""
OF_ORDERS = {"orders", "amend", "cancel", "resolve", "flatten", "roll"}
"""They print what `order` does."""
WITHOUT_OWN_KEYS = {"ask", "settle", "watch list", "watch export"}
"""They print the broker's columns, or a list of symbols."""


def paths_in(value, path=""):
    """A key that is data, such as a symbol, is written as a star."""
    if isinstance(value, list):
        for item in value:
            yield from paths_in(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            name = path + (key if re.fullmatch(r"[a-z][a-z0-9_]*", key) else "*")
            yield name
            yield from paths_in(item, f"{name}.")


def written_in(*sources):
    """Yield the keys of each dict in the source, with its `type` if it has one."""
    for source in sources:
        for node in ast.walk(ast.parse(inspect.getsource(source))):
            if isinstance(node, ast.Dict):
                pairs = zip(node.keys, node.values, strict=True)
                named = {key.value: value for key, value in pairs if isinstance(key, ast.Constant)}
                yield from ((getattr(named.get("type"), "value", ""), key) for key in named)


def json_keys(here):
    for name, data in FILES.items():
        (here.folder / name).write_bytes(data)
    ran = {"stream", *OF_ORDERS, *WITHOUT_OWN_KEYS}

    def keys_of(line):
        command = max((" ".join(path) for path in COMMANDS), key=lambda one: _match(one, line))
        ran.add(command)
        result = here.run(f"{line} --json")
        assert result.out and result.json, (line, result.err)
        return {f"json {command} {path}" for path in paths_in(result.json)}

    keys = set()
    with simulator(tip=False, warrants=1, option_series=0) as sim:
        config = tables_of(sim) | {"accounts": {"practice": {"kind": "paper"}}}
        here.configure(config | {"notify_command": [sys.executable, "-S", "-c", ""]})
        web = sim.bulletins
        with service():
            assert here.run("alert add GARAN above 99").status == 0
            assert here.run("filter add mine last above 1").status == 0
            keys.update(*map(keys_of, ATTACHED))
        with patch.object(site, "PAUSE_SECONDS", 0):
            keys.update(*(keys_of(one.format(url=web.url, day=web.past.days[-1])) for one in ALONE))
    with_json = {
        " ".join(path)
        for path, command in COMMANDS.items()
        if any("--json" in option.opts for option in command.params)
    }
    assert with_json == ran, "run each command that has --json"
    # Only some orders, scans and events have these, so they are read from the source.
    orders = output.order_record, output._algo_record, output._hold_record
    for name, source in OCCASIONAL.items():
        if f'"{name.split()[-1]}"' in inspect.getsource(source):
            keys.add(f"json {name}")
    keys |= {f"json order {key}" for _type, key in written_in(*orders, confirmation.preview_record)}
    keys |= {f"json scan {key}" for _type, key in written_in(scan._record)}
    return keys | {f"json stream {kind}.{key}" for kind, key in written_in(event_records)}


def _match(command, line):
    return len(command) if f"{line} ".startswith(f"{command} ") else -1
