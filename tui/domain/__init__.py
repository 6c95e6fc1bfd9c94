"""Prices, instruments, orders and exchange rules. No I/O."""
