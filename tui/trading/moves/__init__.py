"""The ladder's one-key moves on a position: close half, reverse, and stop to break-even."""
