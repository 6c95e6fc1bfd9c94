"""Checkpoints, from which a restart goes on without replaying the day."""
