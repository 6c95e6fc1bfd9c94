"""The liquidity heat map pane."""
