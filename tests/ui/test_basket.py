"""A basket from the `:` line, on a small screen."""


async def test_a_long_basket_is_read_to_its_end_before_it_goes(scalping, tmp_path):
    file = tmp_path / "Sepetim 1.csv"
    file.write_text("".join(f"al;{lots};GARAN;65\n" for lots in range(1, 21)))
    async with scalping(armed=False, small=True) as trader:
        orders = trader.rig.broker.account.orders
        await trader.tap(":")
        trader.app.command_line.paste(f"sepet {file}")
        await trader.tap("enter")
        await trader.sees("purchases 13,650.00 TL")
        await trader.sees("read on")
        dialog = trader.app.dialogs.top
        dialog.guarded = False
        await trader.tap("enter")
        await trader.sees("1,300.00")
        assert (dialog.is_open, len(orders)) == (True, 0)
        await trader.tap("enter")
        await trader.sees("Sent 20 of 20.")
        assert len(orders) == 20
