"""The panes, one to a file."""
