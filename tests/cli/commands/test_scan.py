"""`tahta scan` and `tahta filter`."""

import csv

from tests.cli.here import simulator, tables_of


def test_a_saved_filter_and_a_ranking_print_their_rows(here):
    with simulator(option_series=0) as sim:
        tables = tables_of(sim)
        here.configure({"feeds": {"tip": tables["feeds"]["tip"]}})
        assert here.run('filter add Dear "price > 311, price < 313" --alert').status == 0
        (row,) = here.run("scan dear --json").json
        assert (row["symbol"], row["relative_volume"], row["stale"]) == ("THYAO", None, None)
        ran = here.run("scan turnover --top 3 --csv")
        rows = list(csv.DictReader(ran.out.splitlines()))
        assert rows[0].keys() == row.keys() and len(rows) == 3
        turnovers = [float(one["turnover"]) for one in rows]
        assert turnovers == sorted(turnovers, reverse=True)
        ran = here.run("scan cheap")
        assert ran.status == 2 and "movers_5m" in ran.err and "Dear" in ran.err


def test_filters_are_kept_and_a_damaged_file_is_left_alone(here):
    assert "names another scan" in here.run("filter add new-highs 'new high'").err
    assert here.run("filter add a 'rvol > 2'").status == 0
    assert here.run("filter add A 'rvol > 3'").status == 0
    assert here.run("filter list --json").json == [
        {"name": "A", "filter": "rvol > 3", "alert": False}
    ]
    (path,) = here.folder.rglob("filters.json")
    assert here.run("filter remove a").status == 0
    assert "There is no filter" in here.run("filter remove a").err
    path.write_text('{"version": 2}')
    for line in ("filter add b 'new low'", "filter list"):
        ran = here.run(line)
        assert ran.status == 2 and "later Tahta" in ran.err
    assert path.read_text() == '{"version": 2}'


def test_the_gaps_of_an_auction(here):
    (capture := here.folder / "open.stream").write_text(
        "DT;1=20261224094500|YU;1=GARAN;2=IMKBH;3=66;19=66;30=62.7;31=900;32=0;33=40|"
    )
    (row,) = here.run(f"scan gaps --from {capture.as_posix()} --json").json
    keys = "last", "equilibrium", "gap_percent", "matched", "imbalance"
    assert [row[key] for key in keys] == ["66.00", "62.70", "-5.00", 900, -40]
