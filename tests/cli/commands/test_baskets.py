"""`tahta basket`, from the shell to the broker."""

from tests.cli.here import simulator, tables_of


def test_a_basket_goes_whole_and_once_or_not_at_all(here):
    def run(text, flags="--yes"):
        (here.folder / "b.csv").write_text(f"Yön;Adet;Sembol;Fiyat\n{text}", "cp1254")
        return here.run(f"basket {here.folder / 'b.csv'} --json {flags}", "n\n")

    good = "Al;10;GARAN;alış\nSat;5;THYAO;satış\n"
    with simulator(tip=False, warrants=1) as sim:
        tables = tables_of(sim)
        del tables["accounts"]["algolab"]
        here.configure(tables)
        assert run(f"{good}Al;on;AKBNK;60").status == 2
        refused = run(f"{good}Al;1;GARAN;65,01")
        assert (refused.status, refused.json[2]["code"]) == (1, "off_tick")
        assert (run(good, "").status, len(sim.matriks.account.orders)) == (1, 0)
        first, second = run(good), run(good)
        assert (first.status, second.status, "--again" in second.err) == (0, 0, True)
        assert [(one["side"], one["line"]) for one in first.json] == [("sell", 3), ("buy", 2)]
        assert [one["id"] for one in first.json] == [one["id"] for one in second.json]
        assert len(sim.matriks.account.orders) == 2
