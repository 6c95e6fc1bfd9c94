"""Projections of the studies: warrants, options, futures and greeks."""
