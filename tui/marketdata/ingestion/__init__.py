"""Applying the feeds' events to the instruments, and choosing between feeds."""
