"""`tahta order --json` prints an order with a code, however it fails."""

from operator import itemgetter

from tests.cli.here import simulator, tables_of
from tui.cli import confirmation
from tui.cli.client import cut_short

KEYS = itemgetter("id", "symbol", "status", "code", "key")


def test_every_failure_prints_one_order_with_its_code(here, monkeypatch):
    def failure(arguments, typed=""):
        ran = here.run(f"order {arguments} --key k --json", typed)
        return ran.status, *KEYS(ran.json)

    def interrupt(*_arguments):
        raise cut_short()

    assert failure("buy x") == (2, None, None, "refused", "bad_lots", "k")
    with simulator(warrants=1, option_series=0) as sim:
        tables = tables_of(sim)
        del tables["accounts"]["algolab"], tables["feeds"]
        here.configure(tables)
        line = "buy 1 GARAN 65"
        assert failure(f"{line} --account x") == (
            2,
            None,
            "GARAN",
            "refused",
            "no_such_account",
            "k",
        )
        assert failure(line, "n\n") == (1, None, "GARAN", "refused", "not_done", "k")
        monkeypatch.setattr(confirmation, "submit_order_command", interrupt)
        assert failure(f"{line} -y") == (4, None, "GARAN", "unknown", "outcome_unknown", "k")
