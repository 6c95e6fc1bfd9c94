"""Tahta's own format for what the feeds sent, and when."""
