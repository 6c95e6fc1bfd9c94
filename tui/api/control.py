"""The state of the engine itself, and of a replay."""
