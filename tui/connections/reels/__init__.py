"""Each kind of file that can be replayed, as a generator that puts it into the store.

A reel yields the seconds that pass before what it will apply next, or 0 just to give way.
"""
