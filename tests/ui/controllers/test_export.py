"""Exporting from the keyboard, with the simulator's broker at the other end."""

from tests.ui.trader import terminal_on


async def test_each_table_is_saved_from_its_pane_and_the_choices_are_kept(make_rig, tmp_path):
    rig = await make_rig("matriks")
    await rig.reaches(await rig.place("buy 100 GARAN 66.20"), "filled")
    await rig.holds("GARAN", 100)
    (folder := tmp_path / "out").mkdir()

    async def saved(pattern):
        await trader.until(lambda: any(path.stat().st_size for path in folder.glob(pattern)))
        return next(folder.glob(pattern)).read_text("utf-8-sig")

    async with terminal_on(rig, "66.20") as trader:
        await trader.press("ctrl+s", "tab", "right", "tab")
        assert "Fills" in trader.dialog and "66,15" in trader.dialog
        trader.app.keyboard.paste(str(folder), trader.app.keyboard.last_press)
        await trader.press("enter")
        assert ";matriks;LIVE;GARAN;BUY;100;66,20;6620,00;T1;" in await saved("tahta-fills-*.csv")
        await trader.sees("Saved 1 row")
        await trader.press("o", "ctrl+s", "enter")
        assert ";GARAN;BUY;100;66,20;;filled;100;66,20;T1;" in await saved("tahta-orders-*.csv")
        await trader.press("p", "ctrl+s", "enter")
        assert "matriks;LIVE;GARAN;100;66,20;66,20;6620,00;" in await saved("tahta-positions-*")
        await trader.press("t", "ctrl+s", "enter")
        assert ";GARAN;66,20;100;6620,00;BUY;" in await saved("tahta-GARAN-*.csv")
        await trader.sees("It covers")

        await trader.press("ctrl+s", "left", "left", "left", "up", "up", *"31.02.2026", "enter")
        await trader.sees("is not a date")
        assert "Fills" in trader.dialog and "31.02.2026" in trader.dialog
        next(folder.glob("tahta-fills-*")).unlink()
        await trader.press("up", "up", "ctrl+u", *"1.1.2026", "enter")
        today = rig.clock.now().date()
        assert f";GARAN;BUY;100;66,20;6620,00;T1;{today};" in await saved("tahta-fills-*.csv")
        await trader.use("app.review")
        await trader.press("ctrl+s", "enter")
        assert f"{today};matriks;0,00;0,00;" in await saved("tahta-pnl-*.csv")

        await trader.press("ctrl+s", "tab", "tab", "end", *"/x", "enter")
        await trader.sees("There is no folder")
