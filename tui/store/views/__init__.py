"""One projection for each topic."""
