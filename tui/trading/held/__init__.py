"""Stops and brackets, which the exchange lacks and a running engine therefore holds."""
