"""The Stream Server market data feed."""
