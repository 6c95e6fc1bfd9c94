"""The order ticket: its pane, and the form behind it."""
