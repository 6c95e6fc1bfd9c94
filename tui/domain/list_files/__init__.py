"""Watchlists in files: reading them as people have them, and writing them to be read again."""
