"""The exchange's own feed, BISTECH TIP, and its analytics."""
