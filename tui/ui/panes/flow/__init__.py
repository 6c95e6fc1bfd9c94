"""The order flow: its pane, and the three contests that it shows."""
