"""The shared reactive state and the views built from it."""
