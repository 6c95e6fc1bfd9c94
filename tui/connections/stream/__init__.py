"""The Stream Server's worker."""
