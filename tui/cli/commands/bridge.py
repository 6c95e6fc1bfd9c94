"""Printing the strategy that passes MatriksIQ's prices to Tahta."""

from tui.cli import output


def bridge() -> None:
    """Print the C# strategy that passes MatriksIQ's prices to Tahta. See docs/matriksiq.md.

    Example: tahta bridge
    """
    from tui.adapters.stream.bridge import strategy_source

    output.emit_bytes(strategy_source().encode())


COMMANDS = (bridge,)
