"""The depth ladder, and trading from it."""
