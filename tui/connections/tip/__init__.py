"""The worker that keeps BISTECH TIP and its analytics connected."""
