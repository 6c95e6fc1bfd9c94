"""The chart: its pane, and how it is drawn."""
