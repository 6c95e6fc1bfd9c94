"""The names and actions of the panes whose code is imported only when they are first shown."""
