"""`--key`, `--dry-run`, `--wait` and the codes of refusals."""

from tests.cli.here import simulator, tables_of


def test_a_script_checks_sends_and_repeats_an_order(here):
    with simulator(warrants=1, option_series=0) as sim:
        tables = tables_of(sim)
        del tables["accounts"]["algolab"], tables["feeds"]["tip"]
        here.configure(tables)
        dry = here.run("order buy 100 GARAN 65 --key a --dry-run --json").json
        assert (dry["id"], dry["status"], dry["value"]) == (None, "dry_run", "6500.00")
        assert not sim.matriks.account.orders
        first = here.run("order buy 10 GARAN ask --key a --yes --wait 20 --json").json
        assert (first["status"], first["key"], first["code"]) == ("filled", "a", None)
        again = here.run("order buy 10 GARAN ask --key a --json")
        assert (again.status, again.json, "nothing new" in again.err) == (0, first, True)
        other = here.run("order buy 11 GARAN ask --key a --yes --json")
        assert (other.status, other.json["code"]) == (1, "key_reused")
        assert other.json.keys() == first.keys()
        assert len(sim.matriks.account.orders) == 1
        assert here.run("cancel T9 --json").err.endswith("\ncode: no_such_order\n")
        assert here.run("order buy 1 GARAN 65 --yes --wait nan").status == 2
