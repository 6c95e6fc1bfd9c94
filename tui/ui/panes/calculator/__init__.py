"""The what-if calculator: its pane, and its two tables."""
