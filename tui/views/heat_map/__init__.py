"""The liquidity heat map's projection: its price rows, resting size and trades."""
