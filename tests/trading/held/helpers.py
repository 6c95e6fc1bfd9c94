"""Each account holds 500 THYAO, at 312.00 to 312.25."""

STOP = "sell 500 THYAO stop 311"
THYAO, WARRANT = ("BIST", "THYAO"), ("BIST", "GAIAAV")


def sales(desk):
    return [(one.quantity, one.price) for one in desk.broker.account.orders if one.side == "sell"]


def legs(desk, parent):
    held = [one for one in desk.account.orders.values() if one.hold and one.hold.group == parent.id]
    return sorted(held, key=lambda one: one.hold.role)


def hear(desk, *events):
    desk.store.market.apply("stream", events)
