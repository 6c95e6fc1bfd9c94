"""An iceberg from the shell: its confirmation, its JSON, and amending and cancelling it."""

from tests.cli.commands.test_dismiss import service
from tests.cli.here import simulator, tables_of


def test_a_parent_is_confirmed_listed_amended_and_cancelled(here):
    with simulator(warrants=1, option_series=0) as sim:
        tables = tables_of(sim)
        # TIP reports continuous trading at any hour.
        del tables["accounts"]["algolab"], tables["feeds"]["stream"]
        here.configure(tables)
        line = "order buy 250 GARAN 65 iceberg 100 --yes --json"
        alone = here.run(line)
        assert (alone.status != 0, "tahta serve" in alone.err) == (True, True)
        with service():
            ran = here.run(line)
            assert ran.status == 0
            assert "100 lots at a time, in 3 orders" in ran.err
            assert "Worst price: 65.00" in ran.err
            keys = ("id", "quantity", "algo", "state", "unsent", "status")
            assert [ran.json[key] for key in keys] == [
                "A1",
                250,
                "iceberg",
                "running",
                150,
                "working",
            ]
            assert here.run("amend A1 --price 65.05 --yes --json").json["price"] == "65.05"
            listed = here.run("orders --json").json
            assert [(one["quantity"], one["price"]) for one in listed] == [
                (100, "65.05"),
                (250, "65.05"),
            ]
            ended = here.run("cancel A1 --json")
            assert (ended.status, ended.json["status"], ended.json["unsent"]) == (
                0,
                "cancelled",
                250,
            )
        assert [one.status for one in sim.matriks.account.orders] == ["cancelled"]
