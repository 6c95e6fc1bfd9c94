"""BISTECH TIP and its analytics, and the SoupBinTCP frames that carry them."""
