"""Tahta, a trading terminal for Borsa İstanbul. Every module under `tui` is private."""

__version__ = "0.2.0"
