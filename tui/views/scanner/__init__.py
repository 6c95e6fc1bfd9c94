"""The scanner: rankings of the whole market, and the saved filters."""
